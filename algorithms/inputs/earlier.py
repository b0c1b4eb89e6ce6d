"""The earlier survey that a survey is compared with."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsProcessingParameterCrs

from ...core.errors import SettingError
from ...core.io.rasters import Surface
from ...core.methods.detect_changes import DetectChanges
from ...core.options import RunOptions
from ..host.text import tr
from ..running.base import Algorithm
from ..running.destinations import Place
from ..running.job import Job
from ..running.parameters import setting_parameter
from .points_parameter import PointsParameter
from .rasters import LayerRaster
from .survey import add_raster, assigned_crs, point_paths


@dataclass(frozen=True)
class Earlier:
    source: list[Path] | Surface
    name: str


def add_earlier(algorithm: Algorithm) -> None:
    algorithm.add(
        PointsParameter("EARLIER", tr("Earlier LiDAR points"), optional=True),
        tr("An older survey of the same place. Its density, CRS, units and extent may differ."),
    )
    help = tr("An older surface model of the same place, if you have no older points.")
    add_raster(algorithm, "EARLIER_DSM", tr("Or an earlier surface model"), help)


def add_change_settings(algorithm: Algorithm) -> None:
    for name, declared in DetectChanges.declared().items():
        if name == "earlier_crs":
            parameter = QgsProcessingParameterCrs("EARLIER_CRS", tr(declared.label), optional=True)
        else:
            parameter = setting_parameter(name, declared)
        algorithm.add(parameter, tr(declared.help), advanced=declared.advanced)


def read_earlier(job: Job, options: RunOptions) -> tuple[Earlier | None, DetectChanges]:
    """The earlier survey, if one was given, and the settings, with what its layer says of it."""
    from ...core.api import describe

    if job.has("EARLIER") and job.has("EARLIER_DSM"):
        message = tr("Both {points} and {surface} were given: clear one of them.")
        labels = {"points": job.label("EARLIER"), "surface": job.label("EARLIER_DSM")}
        raise SettingError(message.format(**labels))
    settings = job.settings(DetectChanges, earlier_crs=assigned_crs(job, "EARLIER_CRS", "EARLIER"))
    if raster := LayerRaster.of(job, "EARLIER_DSM"):
        if raster.z_unit and settings.earlier_z_unit == "auto":
            settings = dataclasses.replace(settings, earlier_z_unit=raster.z_unit)
        return Earlier(Surface(raster), Path(raster.name).name.split(".")[0]), settings
    if not job.has("EARLIER"):
        return None, settings
    paths = point_paths(job, "EARLIER")
    own = dataclasses.replace(options, crs=settings.earlier_crs, extent=None)
    job.protect([Place(path) for path in describe(paths, own).files])
    name = paths[0].parent.name if paths[1:] else paths[0].name.split(".")[0]
    return Earlier(paths, name), settings
