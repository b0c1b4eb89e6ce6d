"""The layers of an evaluation and of a comparison, and how they look.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsSingleSymbolRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.evaluate.comparison import Trial
from ...core.evaluate.layers import Table
from ...core.methods.compare_methods import METHODS, TABLE_FIELDS
from ...core.methods.evaluate import (
    AGREED,
    COLOURS,
    COMMISSION,
    ERROR_MAP_FIELDS,
    OMISSION,
    PER_BUILDING_FIELDS,
    STATUS_LABELS,
)
from ...core.model.features import Feature
from ...core.report.markup import number
from ..host import compat
from ..host.origin import Origin
from ..host.text import tr
from ..running.arrivals import Level
from ..running.destinations import Place, cannot_write
from ..running.job import Job
from ..running.metres import Metres
from . import styles
from .vectors import dress_layer, fill, finish_file, layer_fields, write_features

# In the order of `METHODS`: outlines that stay apart, on a white map as on an aerial photo.
_METHOD_COLOURS = ("#e6194b", "#1f78ff", "#d32fd3", "#f07800", "#00a36c", "#8a5cf0")


def write_error_map(job: Job, tables: Iterable[Table], metres: Metres) -> None:
    features = (feature for table in tables for feature in _features(table, metres))
    write_features(
        job,
        "ERROR_MAP",
        features,
        ERROR_MAP_FIELDS,
        metres.crs,
        style=_by_error,
        level=Level.DETAILS,
    )


def write_per_building(job: Job, table: Table, metres: Metres) -> None:
    features = _features(table, metres)
    write_features(job, "PER_BUILDING", features, PER_BUILDING_FIELDS, metres.crs, style=_by_status)


def write_scores(job: Job, trials: Sequence[Trial]) -> None:
    rows = (Feature(None, trial.row()) for trial in trials)
    no_crs = QgsCoordinateReferenceSystem()
    write_features(job, "OUTPUT", rows, TABLE_FIELDS, no_crs, geometry=compat.WkbType.NoGeometry)


def ranking(trials: Sequence[Trial]) -> list[str]:
    """A line for the log about each method, the best first."""
    scored = tr("{rank}. {title}: quality {quality}, in {seconds:.1f} s")
    lines = [tr("The methods, best first:")]
    for rank, trial in enumerate(trials, 1):
        title = tr(trial.method.title)
        if trial.evaluation is None:
            lines.append(tr("{title} failed: {cause}").format(title=title, cause=trial.failure))
        else:
            quality = number(trial.evaluation.scores["QUALITY"], "%")
            lines.append(
                scored.format(rank=rank, title=title, quality=quality, seconds=trial.seconds)
            )
    return lines


def write_footprints(job: Job, trials: Sequence[Trial], crs: QgsCoordinateReferenceSystem) -> None:
    """One GeoPackage with a layer for each method, loaded as a group."""
    finished = [trial for trial in trials if not trial.failure]
    with job.file("FOOTPRINTS") as path:
        for trial in finished:
            count = _write_layer(job, path, trial, crs)
            finish_file(
                Place(path, trial.method.id),
                count,
                _dress(job, trial, is_best=trial is finished[0]),
                crs,
            )
    job.results["LAYERS"] = []
    for trial in finished:
        source = Place(Path(job.results["FOOTPRINTS"]), trial.method.id).uri
        job.arrivals.request(source, tr(trial.method.title))
        group = tr("Methods ({})").format(job.subject)
        job.arrivals.dress(
            source, _dress(job, trial, is_best=trial is finished[0]), Level.FOOTPRINTS, group
        )
        job.results["LAYERS"].append(source)


def _write_layer(job: Job, path: Path, trial: Trial, crs: QgsCoordinateReferenceSystem) -> int:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", trial.method.id
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    crs = compat.geopackage_crs(crs)
    fields, shape = trial.method.fields, compat.WkbType.MultiPolygon
    writer = QgsVectorFileWriter.create(
        str(path), layer_fields(fields), shape, crs, job.context.transformContext(), options
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise cannot_write(path.name, writer.errorMessage())
        return fill(job, writer, path.name, trial.buildings, fields, shape)
    finally:
        del writer  # Closes the file.


def _features(table: Table, metres: Metres) -> Iterator[Feature]:
    rows = zip(*(column.tolist() for column in table.columns.values()))
    for shape, row in zip(metres.from_metres(table.shapes), rows):
        yield Feature(shape, dict(zip(table.columns, row)))


def _dress(job: Job, trial: Trial, *, is_best: bool) -> Any:
    colour = _METHOD_COLOURS[METHODS.index(type(trial.method)) % len(_METHOD_COLOURS)]
    opacity, width = (0.25, 0.7) if is_best else (0, 0.35)

    def outlined(layer: QgsVectorLayer) -> None:
        layer.setRenderer(QgsSingleSymbolRenderer(styles.fill(colour, opacity, colour, width)))

    origin = Origin(job.algorithm.name(), is_footprints=True)
    return partial(dress_layer, fields=trial.method.fields, style=outlined, origin=origin)


def _by_error(layer: QgsVectorLayer) -> None:
    labels = {AGREED: tr("Agreed"), OMISSION: tr("Omission"), COMMISSION: tr("Commission")}
    classes = [
        (name, label, styles.fill(COLOURS[name], 0.6 if name == AGREED else 0.9, "transparent"))
        for name, label in labels.items()
    ]
    styles.categories(layer, "class", classes)


def _by_status(layer: QgsVectorLayer) -> None:
    classes = [
        (status, tr(label), styles.fill(COLOURS[status])) for status, label in STATUS_LABELS.items()
    ]
    styles.categories(layer, "status", classes)
