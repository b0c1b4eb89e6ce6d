"""Point cloud outputs. They are plain files, because QGIS may be unable to read them."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingParameterFileDestination, QgsProviderRegistry

from ..host.recent import remember_points
from ..host.text import tr
from ..running.arrivals import Level
from ..running.job import Job


def points_destination(name: str, label: str) -> QgsProcessingParameterFileDestination:
    formats = f"{tr('LAZ files')} (*.laz);;{tr('LAS files')} (*.las)"
    return QgsProcessingParameterFileDestination(name, label, formats, None, True, False)


def present_points(job: Job, name: str, path: Path | str) -> None:
    """Offers the points in the dialogs, and loads them with the other outputs if QGIS can."""
    job.results[name] = str(path)
    remember_points(path)
    can_load = Path(path).is_file() and "pdal" in QgsProviderRegistry.instance().providerList()
    if can_load and job.arrivals.are_expected():
        job.arrivals.request(str(path), job.algorithm.parameterDefinition(name).description())
        job.arrivals.dress(str(path), None, Level.POINTS)
