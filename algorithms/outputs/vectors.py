"""Vector outputs, in any format that QGIS writes."""

from __future__ import annotations

import contextlib
import itertools
import math
import struct
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.methods.base import Field
from ...core.progress import stop_if_cancelled
from ..host import compat
from ..host.crs import is_undefined, leave_without_crs
from ..host.origin import Origin
from ..host.text import tr
from ..running.arrivals import Level, Style
from ..running.destinations import Place, cannot_write
from ..running.job import Job
from .styles import add_style, by_confidence
from .tables import arrange_table, field_name

if TYPE_CHECKING:
    from ...core.model.features import Feature

_BATCH = 500  # features
_READ_BACK = (".gpkg", ".sqlite", ".shp", ".geojson", ".gml", ".csv", ".xlsx", ".ods")
_NEW_KEYS = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey  # A merged layer repeats its fids.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def sink_parameter(
    name: str, label: str, source_type: Any = compat.POLYGON_SOURCE, *, optional: bool = False
) -> QgsProcessingParameterFeatureSink:
    """An optional output is made only on request."""
    return QgsProcessingParameterFeatureSink(name, label, source_type, None, optional, not optional)


def write_features(
    job: Job,
    name: str,
    features: Iterable[Feature],
    fields: Sequence[Field | QgsField],
    crs: QgsCoordinateReferenceSystem,
    *,
    geometry: Any = compat.WkbType.MultiPolygon,
    style: Style | None = None,
    level: Level = Level.POLYGONS,
) -> None:
    """Fills the sink parameter `name`, if it was asked for, and adds it to the results.

    A `QgsField` is one carried over from an input layer: its values are written as they are.
    """
    if not job.has(name):
        return
    if is_undefined(crs):
        crs = QgsCoordinateReferenceSystem()
    origin = Origin(job.algorithm.name(), is_footprints=level is Level.FOOTPRINTS)
    dress = partial(dress_layer, fields=fields, style=style, origin=origin)
    place = job.place(name)
    with job.way_made(place) if place else contextlib.nullcontext() as free:
        if free and free != place:
            job.parameters[name] = _redirected(job.parameters[name], free.path)
        source, count = _write_sink(job, name, features, fields, crs, geometry)
        if place:
            finish_file(Place.of_source(source), count, dress, crs)
    if not place and not crs.isValid() and (layer := job.layer_of(source)) is not None:
        layer.setCrs(crs)  # Older QGIS takes a temporary layer without a CRS for WGS 84.
    job.present(name, source, dress, level)


def _write_sink(
    job: Job,
    name: str,
    features: Iterable[Feature],
    fields: Sequence[Field | QgsField],
    crs: QgsCoordinateReferenceSystem,
    geometry: Any,
) -> tuple[str, int]:
    """The source of the new layer, and the number of its features."""
    place = job.place(name)
    if place and place.path.suffix.lower() == ".gpkg":
        crs = compat.geopackage_crs(crs)
    if place and place.path.suffix.lower() in (".geojson", ".json") and not crs.authid():
        message = tr("GeoJSON cannot store this CRS, so {path} will open in the wrong place.")
        job.progress.warn(f"{message.format(path=place.path)} {tr('A GeoPackage would keep it.')}")
    if place and not place.path.exists():
        job.written.append(place)  # A format that refuses the fields leaves a stub.
    try:
        sink, source = job.algorithm.parameterAsSink(
            job.parameters, name, job.context, layer_fields(fields), geometry, crs, _NEW_KEYS
        )
    except QgsProcessingException as error:
        raise cannot_write(place.path if place else job.label(name), error) from None
    if place:
        job.written.append(Place.of_source(source))  # Where QGIS really put it.
    try:
        return source, fill(job, sink, source, features, fields, geometry)
    finally:
        del sink  # Closes the file.


def _redirected(destination: Any, path: Path) -> Any:
    if not isinstance(destination, QgsProcessingOutputLayerDefinition):
        return str(path)
    copy = QgsProcessingOutputLayerDefinition(destination)
    copy.sink = QgsProperty.fromValue(str(path))
    return copy


def extended_fields(theirs: QgsFields, ours: Sequence[Field]) -> list[Field | QgsField]:
    """An input's fields and ours. One of ours takes the place of a field of the same name."""
    unplaced = {field.name[:10]: field for field in ours}  # A shapefile keeps ten letters.
    names = {name: field.name[:10] for field in ours for name in (field.name, field.name[:10])}
    merged = [unplaced.pop(names.get(field.name().lower(), ""), field) for field in theirs]
    return [*merged, *unplaced.values()]


def attributes_of(row: QgsFeature) -> dict[str, Any]:
    return dict(zip(row.fields().names(), row.attributes()))


def layer_fields(fields: Sequence[Field | QgsField]) -> QgsFields:
    columns = QgsFields()
    for field in fields:
        is_ours = isinstance(field, Field)
        columns.append(compat.make_field(field.name, field.kind) if is_ours else field)
    return columns


def dress_layer(
    layer: QgsVectorLayer, fields: Sequence[Field | QgsField], style: Style | None, origin: Origin
) -> None:
    if Origin.of(layer) == origin and layer.styleManager().styles()[1:]:
        return  # It was loaded before this run, and the user may have chosen among its styles.
    origin.mark(layer)
    arrange_table(layer, fields)
    if style:
        style(layer)
    confidence = field_name(layer, "split_confidence") or field_name(layer, "confidence")
    if confidence and layer.isSpatial():
        add_style(layer, tr("By confidence"), partial(by_confidence, layer, confidence))


def fill(
    job: Job,
    sink: QgsFeatureSink,
    source: str,
    features: Iterable[Feature],
    fields: Sequence[Field | QgsField],
    geometry: Any,
) -> int:
    """Adds features to a sink, and counts them."""
    import shapely

    columns, count, features = layer_fields(fields), 0, iter(features)
    is_multi, is_csv = QgsWkbTypes.isMultiType(geometry), source.lower().endswith(".csv")
    while batch := list(itertools.islice(features, _BATCH)):
        stop_if_cancelled(job.progress)
        rows = [QgsFeature(columns) for _ in batch]
        for row, feature, wkb in zip(rows, batch, shapely.to_wkb([f.geometry for f in batch])):
            values = [_value(field, feature.attributes) for field in fields]
            row.setAttributes([_as_text(value) for value in values] if is_csv else values)
            row.setGeometry(_geometry(wkb, is_multi))
        if not sink.addFeatures(rows, QgsFeatureSink.Flag.FastInsert):
            raise cannot_write(source, sink.lastError() or tr("a feature was refused"))
        count += len(rows)
    return count


def _geometry(wkb: bytes | None, is_multi: bool) -> QgsGeometry:
    shape = QgsGeometry()
    if wkb:
        shape.fromWkb(wkb)
    if shape.isEmpty():
        return QgsGeometry()
    if is_multi:
        shape.convertToMultiType()
    return shape


def _value(field: Field | QgsField, attributes: dict[str, Any]) -> Any:
    if not isinstance(field, Field):
        return attributes.get(field.name())
    value = attributes.get(field.name)
    if value is None or (field.kind is not str and not math.isfinite(value)):
        return None
    return field.kind(value)  # A numpy scalar would be refused.


def _as_text(value: Any) -> Any:
    """Keeps a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def finish_file(place: Place, count: int, dress: Style, crs: QgsCoordinateReferenceSystem) -> None:
    """Reads the file back, since a full disk goes unreported when a file is closed."""
    suffix = place.path.suffix.lower()
    if suffix not in _READ_BACK or not (count or suffix == ".gpkg"):
        return
    if suffix == ".gpkg" and not crs.isValid():
        with contextlib.suppress(OSError):  # What is wrong with the file is told below.
            leave_without_crs(place.path)
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(place.uri, place.table or place.path.stem, "ogr", options)
    is_cut = suffix == ".shp" and any(map(_is_cut, place.files()))
    if not layer.isValid() or layer.featureCount() < count or is_cut:
        raise cannot_write(place.path, tr("it is incomplete when read back"))
    if suffix == ".gpkg":
        dress(layer)
        compat.save_styles(layer)


def _is_cut(file: Path) -> bool:
    """Whether a part of a shapefile is shorter than its header says. GDAL counts by the index."""
    with file.open("rb") as stream:
        header = stream.read(28).ljust(28, b"\xff")
    if file.suffix.lower() == ".dbf":
        rows, start, width = struct.unpack_from("<IHH", header, 4)
        return file.stat().st_size < start + rows * width
    is_shapes = file.suffix.lower() == ".shp"
    return is_shapes and file.stat().st_size < 2 * int.from_bytes(header[24:], "big")
