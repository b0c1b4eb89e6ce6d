"""The installer as an algorithm, so that `qgis_process` and scripts can reach it too."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputBoolean

from .host import compat
from .host.text import tr
from .packages import missing_packages, needs_restart
from .packages.installer import install_packages
from .running.base import Algorithm, Group
from .running.job import Job


class InstallPackagesAlgorithm(Algorithm):
    """Downloads the Python packages that the other algorithms need and this QGIS lacks.

    They go into a folder of your QGIS profile, and nothing of QGIS itself is changed. It needs an
    internet connection, and does nothing if no package is missing.
    """

    key = "installpackages"
    title = "Install Python packages"
    category = Group.BUILDINGS
    keywords = "setup, dependencies, missing, pip"
    needs_packages = False

    def flags(self) -> Any:
        flags = super().flags() | compat.HIDE_FROM_MODELER
        return flags if missing_packages() else flags | compat.HIDE_FROM_TOOLBOX

    def define(self) -> None:
        self.addOutput(QgsProcessingOutputBoolean("RESTART", tr("QGIS must be restarted")))

    def compute(self, job: Job) -> None:
        if missing := missing_packages():
            job.progress.info(tr("Installing {names}.").format(names=", ".join(missing)))
            install_packages(job.progress)
        else:
            job.progress.info(tr("No package is missing."))
        job.results["RESTART"] = needs_restart()
        if needs_restart():
            job.progress.warn(tr("Restart QGIS to use the new packages."))
