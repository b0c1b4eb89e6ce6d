"""A map's features as they come, and those of them that a survey can speak of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..crs.frame import Frame
from ..errors import InputError
from ..model.boxes import grown
from ..model.features import Feature
from ..model.grid import Bounds
from ..outline.polygons import valid_area
from ..progress import Progress, stop_if_cancelled
from .footprints import Footprints, as_array
from .surveys import Input, no_overlap

_NAME = "the map (REFERENCE)"
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_APRON = 5.0  # m beyond the survey from which a shift may bring a building into it


@dataclass(frozen=True)
class Map:
    rows: list[Feature]
    shapes: np.ndarray  # Valid and flat, in the survey's CRS. None for a feature without one.
    survey_name: str

    @classmethod
    def of(
        cls, items: Iterable[BaseGeometry | Feature | None], survey: Input, progress: Progress
    ) -> Map:
        """An empty map, or one of another place, fails here, before the long work."""
        rows = [
            item
            if isinstance(item, Feature)
            else Feature(shapely.Polygon() if item is None else item)
            for item in items
        ]
        shapes = shapely.force_2d(as_array(row.geometry for row in rows))
        is_sound = np.isin(shapely.get_type_id(shapes), _POLYGONAL) & shapely.is_valid(shapes)
        for position in np.flatnonzero(~is_sound | shapely.is_empty(shapes)):
            stop_if_cancelled(progress)
            shapes[position] = valid_area(shapes[position])
        missing = np.count_nonzero(shapely.is_missing(shapes))
        if missing == len(shapes):
            raise InputError(
                "The map (REFERENCE) is empty of polygons: choose another layer or selection."
            )
        if missing:
            progress.warn(f"Features of the map without a polygon, which are unseen: {missing:,}.")
        if survey.bounds and not shapely.intersects(shapely.box(*survey.bounds), shapes).any():
            raise no_overlap(survey.name, _NAME)
        return cls(rows, shapes, survey.name)

    def within(
        self, frame: Frame, bounds: Bounds, largest: float, progress: Progress
    ) -> Footprints:
        """In the frame's metres. One beyond `bounds` or spanning over `largest` m² is None."""
        near = shapely.box(*frame.bounds_to_input(grown(bounds, _APRON)))
        inside = shapely.intersects(near, self.shapes)
        if not inside.any():
            raise no_overlap(self.survey_name, _NAME)
        shapes = np.full(len(self.shapes), None, object)
        shapes[inside] = frame.shape_to_metres(self.shapes[inside])
        vast = shapely.area(shapely.envelope(shapes)) > largest
        if vast.any():
            progress.warn(
                f"Features of the map too large to judge, which are unseen: {vast.sum():,}."
            )
            shapes[vast] = None
        return Footprints(len(shapes), shapes.__getitem__)
