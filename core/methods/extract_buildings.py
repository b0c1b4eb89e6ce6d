"""The combined detector."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import (
    BLOCK_ID,
    CLASSIFIED,
    DTM,
    FOOTPRINT_FIELDS,
    HEIGHT,
    REGULARIZED,
    ROOF_PLANES,
    Field,
    Kind,
    Method,
    Product,
    min_area_setting,
    min_height_setting,
    use_classes_setting,
)

# A cell size in metres, and the least pulses per m² that it suits.
_CELLS_BY_DENSITY = ((0.5, 6.0), (0.75, 1.8), (1.0, 0.7), (1.5, 0.16), (2.0, 0.0))

_FIELDS = (
    *FOOTPRINT_FIELDS,
    Field("eave_height_m", float, "Eave height (m)"),
    Field("ridge_height_m", float, "Ridge height (m)"),
    Field("volume_m3", float, "Volume (m³)"),
    Field("roof_form", str, "Roof form"),
    Field("orientation_deg", float, "Long axis (° from north)"),
    Field("point_count", int, "Roof points"),
    Field("cut_by_edge", bool, "Cut by the survey's edge"),
    REGULARIZED,
    Field("confidence", float, "Confidence (0 to 1)"),
    Field("class_backed", bool, "In the delivered building class"),
)
SINGLE_BUILDINGS = Product(
    "SINGLE_BUILDINGS",
    Kind.POLYGONS,
    "Single buildings",
    "The buildings cut along their party walls, so that each house of a row is one feature.",
    (*_FIELDS, BLOCK_ID, Field("split_confidence", float, "Split confidence (0 to 1)")),
)


@dataclass(frozen=True)
class ExtractBuildings(Method):
    """Turns airborne LiDAR, or a surface model, into clean building footprints with heights.

    Start here: it is the most accurate method, and it needs no tuning. It finds the ground,
    tells roofs from trees by their planes and by how pulses pass through them, and fits straight
    walls. Sort the result by confidence to see first the buildings that need a second look.
    """

    id = "extractbuildings"
    title = "Extract buildings"
    module = "detect.combined.pipeline"
    products = (ROOF_PLANES, DTM, HEIGHT, CLASSIFIED, SINGLE_BUILDINGS)
    fields = _FIELDS
    takes_surface = True
    takes_terrain = True

    min_height: float = min_height_setting(2.0)
    min_area: float = min_area_setting(8.0)
    use_classes: bool = use_classes_setting()
    overhang: float = setting(
        0.0,
        "Roof overhang to subtract",
        "LiDAR sees roofs and a cadastre draws walls. Set the usual overhang, often 0.3 to 0.6 m, "
        "to draw walls. Where the survey has points on a wall, they place it instead.",
        unit="m",
        minimum=0,
        maximum=3,
    )

    def margin(self) -> float:
        return 64.0

    def cell_size(self, density: float) -> float:
        return next(cell for cell, least in _CELLS_BY_DENSITY if density >= least)
