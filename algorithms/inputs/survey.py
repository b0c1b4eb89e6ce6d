"""The survey that an algorithm reads, and the options of every run on one."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointCloudLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
)

from ...core.errors import InputError, SettingError
from ...core.io.rasters import Surface
from ...core.options import MOST_WORKERS, RunOptions
from ..host import compat
from ..host.crs import qgis_crs
from ..host.recent import remember_points
from ..host.text import tr
from ..running.base import Algorithm
from ..running.destinations import Place
from ..running.job import Job
from ..running.parameters import setting_parameter
from .points_parameter import PointsParameter, split_sources
from .rasters import LayerRaster


def add_points(algorithm: Algorithm, *, optional: bool = False) -> None:
    algorithm.add(
        PointsParameter("INPUT", tr("LiDAR points"), optional),
        tr(
            "A LAS, LAZ, COPC or VPC file, a folder of tiles, a loaded point cloud layer, or "
            "several of these. Give all the tiles of a survey at once, so that the buildings on "
            "their edges come out whole."
        ),
    )


def add_raster(
    algorithm: Algorithm, name: str, label: str, help: str, *, advanced: bool = False
) -> None:
    parameter = QgsProcessingParameterRasterLayer(name, label, optional=True)
    algorithm.add(parameter, help, advanced=advanced)


def add_survey_options(algorithm: Algorithm, *, without: tuple[str, ...] = ()) -> None:
    for name, declared in RunOptions.declared().items():
        if name.upper() not in without:
            parameter = _special_option(name, tr(declared.label)) or setting_parameter(
                name, declared
            )
            algorithm.add(parameter, tr(declared.help), advanced=declared.advanced)


def point_paths(job: Job) -> list[Path]:
    """The files and folders given for INPUT."""
    paths = []
    for source in split_sources(job.value("INPUT")):
        layer = job.layer_of(source)
        if isinstance(layer, QgsPointCloudLayer) and getattr(layer, "subsetString", str)():
            message = tr("The filter on the layer {name} is ignored: all its points are read.")
            job.progress.warn(message.format(name=layer.name()))
        paths.append(Path(job.source_of(source)).expanduser())
    return paths


def survey_source(job: Job) -> list[Path] | Surface:
    """The points or the surface model, whichever was given."""
    if job.has("INPUT") and job.has("DSM"):
        raise SettingError(tr("Both points (INPUT) and a DSM were given: clear one of them."))
    if job.has("FIRST_DSM") and not job.has("DSM") and job.algorithm.parameterDefinition("DSM"):
        raise SettingError(tr("FIRST_DSM needs a last-return DSM: give both, or clear it."))
    if last := LayerRaster.of(job, "DSM"):
        return Surface(last, LayerRaster.of(job, "FIRST_DSM"))
    if not job.has("INPUT"):
        raise InputError(tr("There is nothing to read: choose LiDAR points (INPUT) or a DSM."))
    return point_paths(job)


def survey_options(job: Job, source: list[Path] | Surface) -> RunOptions:
    """The run's options. It also makes sure that no output replaces a file of the survey."""
    from ...core.api import describe

    folder = str(job.value("TEMP_FOLDER")) if job.has("TEMP_FOLDER") else None
    options = job.settings(RunOptions, crs=_assigned_crs(job), extent=None, temp_folder=folder)
    changes: dict[str, Any] = {}
    limit = compat.thread_limit(job.context)
    if options.workers is None and limit and limit < MOST_WORKERS:
        changes["workers"] = limit
    surface = source.last if isinstance(source, Surface) else None
    if isinstance(surface, LayerRaster) and surface.z_unit and options.z_unit == "auto":
        changes["z_unit"] = surface.z_unit

    survey = describe(source, options)
    job.protect([Place(path) for path in survey.files])
    if job.has("EXTENT"):
        box = job.algorithm.parameterAsExtent(
            job.parameters, "EXTENT", job.context, qgis_crs(survey.crs)
        )
        changes["extent"] = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())

    paths = [Path(source.last.name)] if isinstance(source, Surface) else source
    job.subject = paths[0].parent.name if paths[1:] else paths[0].name.split(".")[0]
    if not isinstance(source, Surface) and len(source) == 1:
        remember_points(source[0])
    return dataclasses.replace(options, **changes)


def _special_option(name: str, label: str) -> QgsProcessingParameterDefinition | None:
    if name == "crs":
        return QgsProcessingParameterCrs("CRS", label, optional=True)
    if name == "extent":
        return QgsProcessingParameterExtent("EXTENT", label, optional=True)
    if name == "temp_folder":
        return QgsProcessingParameterFile("TEMP_FOLDER", label, compat.FOLDER, optional=True)
    return None


def _assigned_crs(job: Job) -> str | None:
    """The CRS parameter, or else a CRS that the user gave a loaded layer in place of its file's."""
    value = job.value("CRS")
    if job.has("CRS"):
        crs = job.algorithm.parameterAsCrs(job.parameters, "CRS", job.context)
        if crs.isValid():
            return compat.wkt(crs)
        if not isinstance(value, QgsCoordinateReferenceSystem):  # An empty one means "not set".
            message = tr("CRS is {value}, which QGIS does not know: use a code like EPSG:28992.")
            raise SettingError(message.format(value=value))
    for layer in map(job.layer_of, split_sources(job.value("INPUT"))):
        if layer is None or not layer.crs().isValid():
            continue
        if not layer.isValid() or layer.crs() != layer.dataProvider().crs():
            return compat.wkt(layer.crs())
    return None
