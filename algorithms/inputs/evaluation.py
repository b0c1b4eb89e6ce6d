"""A result, its reference and their area, brought into one CRS and then into metres.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsRectangle,
)
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError, SettingError
from ...core.evaluate.layers import Names
from ...core.evaluate.mask import trace_building_mask
from ...core.progress import Progress, Stage
from ..host import compat
from ..host.crs import is_on_earth, known_crs, qgis_crs
from ..host.text import tr
from ..running.job import Job
from ..running.metres import Metres, reproject
from .layers import open_source, read_features, to_shapes
from .rasters import LayerRaster


@dataclass(frozen=True)
class Drawing:
    """A layer in its own CRS. `surveyed` is the ground that was searched, if that is known."""

    shapes: np.ndarray
    names: Names
    crs: QgsCoordinateReferenceSystem
    surveyed: BaseGeometry | None = None


@dataclass(frozen=True)
class Scene:
    """What an evaluation needs, in metres. `metres` leads back to the result's CRS."""

    metres: Metres
    extracted: np.ndarray
    reference: np.ndarray
    reference_names: Names
    area: BaseGeometry | None
    surveyed: BaseGeometry | None


def read_result(job: Job) -> Drawing:
    """The footprints or the mask, whichever was given."""
    if job.has("INPUT") == job.has("MASK"):
        message = tr("Give either {footprints} or {mask}, and leave the other empty.")
        raise SettingError(message.format(footprints=job.label("INPUT"), mask=job.label("MASK")))
    if mask := LayerRaster.of(job, "MASK"):
        shapes, surveyed = trace_building_mask(mask, Stage(job.progress, 0, 0.1))
        name = job.algorithm.parameterAsRasterLayer(job.parameters, "MASK", job.context).name()
        return Drawing(shapes, Names(name), qgis_crs(mask.layout.crs), surveyed)
    return _read(job, open_source(job, "INPUT"), "building_id")


def read_scene(job: Job, result: Drawing, progress: Progress) -> Scene:
    source = open_source(job, "REFERENCE")
    if job.source_of(job.value("INPUT")) == job.source_of(job.value("REFERENCE")):
        progress.warn(tr("The footprints and the reference are the same layer: check both."))
    own = result.shapes if result.surveyed is None else np.array([result.surveyed])
    reference_crs = known_crs(source.sourceCrs(), source.sourceExtent())
    area = _read(job, open_source(job, "AREA")) if job.has("AREA") else None
    layers = [
        (result.names.layer, known_crs(result.crs, _extent(own)), _extent(own)),
        (source.sourceName(), reference_crs, source.sourceExtent()),
        *([(area.names.layer, area.crs, _extent(area.shapes))] if area else []),
    ]
    crs = _shared_crs(layers, progress)

    given = area and shapely.geometrycollections(reproject(job, area.shapes, area.crs, crs))
    focus = result.surveyed if given is None else given
    reference = _read_reference(job, source, reproject(job, _frame(focus), crs, reference_crs))
    shapes = reproject(job, reference.shapes, reference_crs, crs)

    places = (_extent(layer) for layer in (own, shapes, np.array([given])))
    metres = Metres.around(crs, next((box for box in places if not box.isNull()), QgsRectangle()))
    given, surveyed = metres.to_metres(np.array([given, result.surveyed]))
    extracted, shapes = metres.to_metres(result.shapes), metres.to_metres(shapes)
    return Scene(metres, extracted, shapes, reference.names, given, surveyed)


def _shared_crs(
    layers: list[tuple[str, QgsCoordinateReferenceSystem, QgsRectangle]], progress: Progress
) -> QgsCoordinateReferenceSystem:
    """The first CRS that is known, a site grid last. A layer without one is taken to be in it."""
    known = [(name, crs) for name, crs, _ in layers if crs.isValid()]
    if not known:
        progress.warn(tr("No layer has a CRS, so the coordinates are taken to be metres."))
        return QgsCoordinateReferenceSystem()
    lender, shared = max(known, key=lambda layer: is_on_earth(layer[1]))
    for name, crs, extent in layers:
        if is_on_earth(crs) or crs == shared or extent.isNull():
            continue
        names = {"name": name, "other": lender, "crs": shared.authid() or shared.description()}
        if not known_crs(shared, extent).isValid():
            message = tr("“{name}” has no CRS, and is not in degrees like “{other}”: set its CRS.")
            raise InputError(message.format(**names))
        message = tr("“{name}” has no CRS, so it is taken to be in that of “{other}” ({crs}).")
        progress.warn(message.format(**names))
    return shared


def _read_reference(job: Job, source: QgsProcessingFeatureSource, frame: np.ndarray) -> Drawing:
    """Of a country's cadastre, only the part in `frame` is read."""
    field = str(job.value("NAME_FIELD")) if job.has("NAME_FIELD") else ""
    if field and source.fields().lookupField(field) < 0:
        message = tr("“{name}” has no field “{field}”: choose another as {label}, or none.")
        label = job.label("NAME_FIELD")
        raise SettingError(message.format(name=source.sourceName(), field=field, label=label))
    near = _read(job, source, field, QgsFeatureRequest().setFilterRect(_extent(frame)))
    if len(near.shapes):
        return near
    # A few buildings from elsewhere tell an empty place from a wrong CRS.
    return _read(job, source, field, QgsFeatureRequest().setLimit(1000))


def _read(
    job: Job,
    source: QgsProcessingFeatureSource,
    name_field: str = "",
    request: QgsFeatureRequest | None = None,
) -> Drawing:
    """A feature without a name goes by its id."""
    index = source.fields().lookupField(name_field)
    geometries, names = [], []
    for feature in read_features(job, source, request):
        name = feature[index] if index >= 0 else None
        names.append(str(feature.id() if name is None or compat.is_null(name) else name))
        geometries.append(feature.geometry())
    crs = known_crs(source.sourceCrs(), source.sourceExtent())
    return Drawing(to_shapes(geometries), Names(source.sourceName(), names), crs)


def _frame(ground: BaseGeometry | None) -> np.ndarray:
    """A rectangle around the ground, with room for a row of houses that runs out of it."""
    if ground is None or ground.is_empty:
        return np.array([None])
    return np.array([affinity.scale(ground.envelope, 1.5, 1.5)])


def _extent(shapes: np.ndarray) -> QgsRectangle:
    bounds = shapely.bounds(shapes)
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    if not len(bounds):
        return QgsRectangle()
    return QgsRectangle(*bounds[:, :2].min(axis=0), *bounds[:, 2:].max(axis=0))
