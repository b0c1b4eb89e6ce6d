"""The survey that an algorithm reads, and the options of every run on one."""

from __future__ import annotations

import dataclasses
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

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

_REMOTE = re.compile(r"\w{2,}://|/vsi(curl|s3|gs|az|adls|oss|swift)")


def add_points(algorithm: Algorithm, *, optional: bool = False) -> None:
    algorithm.add(
        PointsParameter("INPUT", tr("LiDAR points"), optional),
        tr(
            "A LAS, LAZ, COPC or VPC file, x y z as text, a folder of tiles, a loaded point cloud "
            "layer, or several of these. Give all the tiles of a survey at once, so that the "
            "buildings on their edges come out whole."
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


def point_paths(job: Job, name: str = "INPUT") -> list[Path]:
    """The files and folders given for a points parameter."""
    paths = []
    for source in split_sources(job.value(name)):
        layer = job.layer_of(source)
        if layer is not None and getattr(layer, "subsetString", str)():
            message = tr("The filter on the layer {name} is ignored: all its points are read.")
            job.progress.warn(message.format(name=layer.name()))
        text = job.source_of(source)
        if layer is not None or text.startswith("file:"):
            text = _file_behind(text)
        if _REMOTE.match(text):
            message = tr(
                "{source} is on a server, and only files on a disk can be read: download it, or "
                "export the part that you need, and give that as {name}."
            )
            shown = text.partition("?")[0] if layer is None else f"“{layer.name()}”"
            raise InputError(message.format(source=shown, name=job.label(name)))
        paths.append(Path(text).expanduser())
    if not paths:
        raise InputError(tr("There is nothing to read: choose {}.").format(job.label(name)))
    return paths


def survey_source(job: Job) -> list[Path] | Surface:
    """The points or the surface model, whichever was given."""
    if not job.algorithm.parameterDefinition("DSM"):
        return point_paths(job)
    points, surface = job.label("INPUT"), job.label("DSM")
    if job.has("INPUT") and job.has("DSM"):
        message = tr("Both {points} and {surface} were given: clear one of them.")
        raise SettingError(message.format(points=points, surface=surface))
    if job.has("FIRST_DSM") and not job.has("DSM"):
        message = tr("{first} needs a last-return DSM under {surface}: give both, or clear it.")
        raise SettingError(message.format(first=job.label("FIRST_DSM"), surface=surface))
    if last := LayerRaster.of(job, "DSM"):
        return Surface(last, LayerRaster.of(job, "FIRST_DSM"))
    if not job.has("INPUT"):
        message = tr("There is nothing to read: choose {points} or {surface}.")
        raise InputError(message.format(points=points, surface=surface))
    return point_paths(job)


def survey_options(job: Job, source: list[Path] | Surface) -> RunOptions:
    """The run's options. It also makes sure that no output replaces a file of the survey."""
    from ...core.api import describe

    folder = str(job.value("TEMP_FOLDER")) if job.has("TEMP_FOLDER") else None
    options = job.settings(RunOptions, crs=assigned_crs(job), extent=None, temp_folder=folder)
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
    if not isinstance(source, Surface):
        remember_points(*source)
    return dataclasses.replace(options, **changes)


def _file_behind(source: str) -> str:
    """A layer of text or of a table has options after its file's name."""
    return QUrl(source).toLocalFile() if source.startswith("file:") else source.partition("|")[0]


def _special_option(name: str, label: str) -> QgsProcessingParameterDefinition | None:
    if name == "crs":
        return QgsProcessingParameterCrs("CRS", label, optional=True)
    if name == "extent":
        return QgsProcessingParameterExtent("EXTENT", label, optional=True)
    if name == "temp_folder":
        return QgsProcessingParameterFile("TEMP_FOLDER", label, compat.FOLDER, optional=True)
    return None


def assigned_crs(job: Job, name: str = "CRS", points: str = "INPUT") -> str | None:
    """The CRS parameter, or else a CRS that the user gave a loaded layer in place of its file's."""
    value = job.value(name)
    if job.has(name):
        crs = job.algorithm.parameterAsCrs(job.parameters, name, job.context)
        if crs.isValid():
            return compat.wkt(crs)
        if not isinstance(value, QgsCoordinateReferenceSystem):  # An empty one means "not set".
            message = tr("{name} is {value}, which QGIS does not know: use a code like EPSG:28992.")
            raise SettingError(message.format(name=job.label(name), value=value))
    for layer in map(job.layer_of, split_sources(job.value(points))):
        if layer is None or not layer.crs().isValid():
            continue
        is_text = isinstance(layer, QgsVectorLayer)  # Its file cannot hold a CRS.
        if is_text or not layer.isValid() or layer.crs() != layer.dataProvider().crs():
            return compat.wkt(layer.crs())
    return None
