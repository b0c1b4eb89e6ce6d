"""The pseudo-grid method of Cho, Jwa, Chang and Lee."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import (
    BUILDING_ID,
    FOOTPRINT_FIELDS,
    Field,
    Kind,
    Method,
    Product,
    min_area_setting,
    min_height_setting,
    round_cell_size,
)
from .published import FromPaper, as_published_setting

MODELS = Product(
    "MODELS",
    Kind.SOLIDS,
    "3D buildings",
    "A prism for each footprint, from the ground to the height of its roof.",
    FOOTPRINT_FIELDS,
)
BOUNDARY = Product(
    "BOUNDARY",
    Kind.POINTS,
    "Boundary points",
    "The raw points along each building's edge, in order, and which of them became corners.",
    (
        BUILDING_ID,
        Field("ring", int, "Ring (0 outside, then courtyards)"),
        Field("position", int, "Position along the ring"),
        Field("corner", bool, "Corner"),
        Field("z", float, "Elevation", elevation=True),
    ),
)


@dataclass(frozen=True)
class PseudoGrid(FromPaper, Method):
    """Groups the raw points that stand above their surroundings, and gives 3D prisms (Cho et al.).

    It is quick and simple, needs no terrain model and works on sparse surveys. Choose it for
    large buildings in open surroundings. It tells trees from buildings only by size and shape, so
    trees that touch a building become part of it. Lower the minimum height for low houses.
    """

    id = "pseudogrid"
    title = "Pseudo-grid"
    module = "detect.pseudo_grid"
    products = (MODELS, BOUNDARY)
    fields = (*FOOTPRINT_FIELDS, Field("circularity", float, "Circularity (0 to 1)"))

    min_height: float = min_height_setting(5.0)
    min_area: float = min_area_setting(50.0)
    outlier_sigmas: float = setting(
        3.0,
        "Outlier limit, in standard deviations",
        "Points further than this from the mean height of their neighbours are noise. "
        "Lower it for a noisy survey.",
        minimum=1,
        maximum=100,
    )
    window: float = setting(
        60.0,
        "Filter window",
        "Heights are measured from the low ground within a square of this width. It must exceed "
        "the width of the widest building. Lower it if hilltops are found as buildings.",
        unit="m",
        minimum=5,
        maximum=500,
    )
    max_circularity: float = setting(
        0.9,
        "Greatest circularity",
        "Rounder groups are trees: a circle has 1 and a square 0.79. Set 1 to keep round towers.",
        minimum=0,
        maximum=1,
    )
    tolerance: float | None = setting(
        None,
        "Simplification tolerance",
        "The boundary may stray this far from the straight walls that replace it. Unset, it "
        "follows the cell size. Raise it for fewer corners.",
        kind=float,
        unit="m",
        minimum=0,
        maximum=20,
    )
    as_published: bool = as_published_setting()

    def margin(self) -> float:
        return self.window + 8.0

    def cell_size(self, density: float) -> float:
        return round_cell_size(max(1.0, 2 * density**-0.5))
