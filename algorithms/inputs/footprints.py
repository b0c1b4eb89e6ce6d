"""The footprints on which 3D buildings are raised.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

import array
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.errors import InputError
from ...core.methods.base import BUILDING_ID, Field
from ..host.crs import known_crs
from ..host.text import tr
from ..running.job import Job
from ..running.metres import reproject
from .layers import open_source, read_features, to_shape


class Footprints:
    """The shapes of FOOTPRINTS in the survey's CRS. Their attributes are read when needed."""

    def __init__(self, job: Job, survey_crs: QgsCoordinateReferenceSystem) -> None:
        self._job, self._source = job, open_source(job, "FOOTPRINTS")
        self.fields = self._source.fields()
        crs = known_crs(self._source.sourceCrs(), self._source.sourceExtent())
        if crs.isValid() != survey_crs.isValid():
            job.progress.warn(tr("Only one input has a CRS: the other is taken to have the same."))
        self.crs = survey_crs if survey_crs.isValid() else crs
        self._ids, shapes = array.array("q"), []
        for row in read_features(job, self._source):
            self._ids.append(row.id())
            shapes.append(to_shape(row.geometry()))
        self.shapes = list(reproject(job, np.array(shapes, object), crs, survey_crs))

    @property
    def own_id(self) -> QgsField | None:
        """Footprints that are numbered already keep their numbers."""
        return next((field for field in self.fields if field.name() == BUILDING_ID.name), None)

    def added(self, ours: Sequence[Field]) -> list[Field]:
        return [field for field in ours if field is not BUILDING_ID or self.own_id is None]

    def attributes(self) -> Iterator[dict[str, Any]]:
        """Those of each shape, in order."""
        rows, names = read_features(self._job, self._source), self.fields.names()
        for wanted in self._ids:
            row = next(rows, None)
            if row is None or row.id() != wanted:
                message = tr("{name} changed during the run: save a copy of it, and use that.")
                raise InputError(message.format(name=self._job.label("FOOTPRINTS")))
            yield dict(zip(names, row.attributes()))


def plain(value: Any) -> Any:
    """An attribute's value as JSON can hold it."""
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, (int, str)) else None
