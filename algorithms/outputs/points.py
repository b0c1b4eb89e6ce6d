"""Point cloud outputs. They are plain files, because QGIS may be unable to read them."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import QgsProcessingParameterFileDestination, QgsProviderRegistry

from ...core.io.suffixes import LAS
from ...core.methods.base import CLASSIFIED
from ..host.recent import remember_classified, remember_points
from ..host.text import tr
from ..running.arrivals import Level
from ..running.destinations import Place
from ..running.job import Job
from ..running.replacing import is_loaded, released


def points_destination(name: str, label: str) -> QgsProcessingParameterFileDestination:
    formats = f"{tr('LAZ files')} (*.laz);;{tr('LAS files')} (*.las)"
    return QgsProcessingParameterFileDestination(name, label, formats, None, True, False)


def present_points(job: Job, name: str, path: Path | str) -> None:
    """Offers the points in the dialogs, and loads them with the other outputs if QGIS can."""
    job.results[name] = str(path)
    (remember_classified if name == CLASSIFIED.name else remember_points)(path)
    files = [each.path for each in job.written if each.path.suffix.lower() in LAS]
    are_fresh = [_drop_index(job, file) for file in files]
    can_load = Path(path).is_file() and "pdal" in QgsProviderRegistry.instance().providerList()
    if can_load and all(are_fresh) and job.arrivals.are_expected():
        job.arrivals.request(str(path), job.algorithm.parameterDefinition(name).description())
        job.arrivals.dress(str(path), None, Level.POINTS)


def _drop_index(job: Job, file: Path) -> bool:
    """QGIS draws a file from an index beside it, and never checks that the two still agree.

    False if one remains: what lies beside a new file, is an input or is a layer of its own is
    the user's.
    """
    index, older_index = file.with_suffix(".copc.laz"), file.with_name(f"ept_{file.stem}")
    place, project = Place(index), job.context.project()
    is_theirs = any(map(place.overlaps, job.inputs)) or is_loaded(place, project)
    if file.absolute() in job.replaced and not is_theirs:
        with released(Place(file), project):  # Its layer has the index open.
            if index.exists():
                job.progress.info(tr("Removing {}, the index of the old points.").format(index))
                place.remove()
            if (older_index / "ept.json").is_file():
                shutil.rmtree(older_index, ignore_errors=True)
    if index.exists():
        message = tr("QGIS will draw {index} in place of {path}: move or rename one of them.")
        job.progress.warn(message.format(index=index, path=file))
    return not index.exists()
