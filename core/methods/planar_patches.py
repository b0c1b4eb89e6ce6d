"""Chen and Sun's planar patches."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import (
    BUILDING_ID,
    FOOTPRINT_FIELDS,
    MASK,
    ROOF_PLANES,
    Field,
    Kind,
    Method,
    Product,
    min_area_setting,
    min_height_setting,
)
from .published import as_published_setting, paper_value
from .tin_ground_filter import TinGround

PAPER_PATCH_SIZE = 1.5  # m
PAPER_ALPHA = 2.4  # m

PATCHES = Product(
    "PATCHES",
    Kind.POLYGONS,
    "Planar patches",
    "The planar squares of each building, with the plane that each was merged into. "
    "Where a roof has none, it was too rough or too sparsely measured.",
    (
        BUILDING_ID,
        Field("plane_id", int, "Merged plane"),
        Field("kept", bool, "Plane large enough for a roof"),
        Field("slope_deg", float, "Slope (°)"),
        Field("rmse_m", float, "Fit error (m)"),
    ),
)


@dataclass(frozen=True)
class PlanarPatches(TinGround, Method):
    """Grows roof planes from small flat patches of points and outlines them (Chen and Sun).

    Choose it for surveys of about 4 points per m² or more, above all where trees stand close to
    buildings. It misses small or cluttered roofs, and its outlines are not straightened.
    """

    id = "planarpatches"
    title = "Planar patches"
    module = "detect.planar_patches"
    products = (MASK, ROOF_PLANES, PATCHES)
    fields = FOOTPRINT_FIELDS
    takes_terrain = True

    min_height: float = min_height_setting(2.0)
    min_area: float = paper_value(0.0, min_area_setting(4.0))
    patch_size: float | None = paper_value(
        PAPER_PATCH_SIZE,
        setting(
            None,
            "Patch size",
            "A plane is fitted in each square of this size. Unset, it is 1.5 m, or more where the "
            "points are sparse. Raise it if trees are found as buildings.",
            kind=float,
            unit="m",
            minimum=0.25,
            maximum=20,
        ),
    )
    max_rmse: float = setting(
        0.1,
        "Greatest fit error",
        "Patches, and merged patches, must fit a plane this well. Raise it for a noisy survey.",
        unit="m",
        minimum=0.001,
        maximum=2,
    )
    max_slope: float = setting(
        70.0,
        "Steepest roof",
        "Steeper patches are façades. Raise it for spires and mansards.",
        unit="°",
        minimum=0,
        maximum=89,
    )
    growth_distance: float = setting(
        0.1,
        "Growth distance",
        "A point this close to a neighbouring plane joins it. Raise it if roofs are incomplete.",
        unit="m",
        minimum=0.001,
        maximum=2,
    )
    growth_points: int = setting(
        10,
        "Points to grow on",
        "A plane grows on from a square where more points than this joined it. "
        "Lower it if roofs are incomplete.",
        minimum=0,
        maximum=10_000,
    )
    growth_share: float = setting(
        40.0,
        "Share to grow on",
        "A plane also grows on from a square where more than this share of the points joined it. "
        "Lower it if roofs are incomplete.",
        unit="%",
        minimum=0,
        maximum=100,
    )
    min_plane_patches: int = setting(
        3,
        "Fewest squares in a plane",
        "Smaller planes are taken for tree crowns. Lower it to keep small roof faces.",
        minimum=1,
        maximum=1000,
    )
    min_plane_points: int = setting(
        10,
        "Fewest points in a plane",
        "Smaller planes are taken for tree crowns. Raise it if trees are found as buildings.",
        minimum=3,
        maximum=100_000,
    )
    alpha: float | None = paper_value(
        PAPER_ALPHA,
        setting(
            None,
            "Alpha radius",
            "The outline bridges gaps that a disc of this radius cannot enter. Unset, it is 2.4 m, "
            "or more where the points are sparse. Lower it for sharper inner corners.",
            kind=float,
            unit="m",
            minimum=0.1,
            maximum=50,
        ),
    )
    min_hole_area: float = setting(
        50.0,
        "Smallest courtyard",
        "Smaller holes are taken for chimneys or skylights and filled. "
        "Lower it to keep light wells.",
        unit="m²",
        minimum=0,
        maximum=100_000,
    )
    as_published: bool = as_published_setting()

    def margin(self) -> float:
        return max(64.0, 3 * self.seed_spacing)
