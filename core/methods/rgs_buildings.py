"""Building detection by plane-fitting region growing, after Zhang, Yan and Chen."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import (
    FOOTPRINT_FIELDS,
    MASK,
    Kind,
    Method,
    Product,
    min_area_setting,
    min_height_setting,
)
from .dht_buildings import max_hole_setting
from .dht_ground_filter import HermiteGround

SEGMENTS = Product(
    "SEGMENTS", Kind.LABELS, "Plane segments", "A number for each plane that was grown and kept."
)


@dataclass(frozen=True)
class RgsBuildings(HermiteGround, Method):
    """Finds roofs by growing planes from the flattest raised cells, and joins those that touch.

    Choose it for roofs made of clear planes, or to see those planes. It is slower than the
    Hermite detector. The method is the region growing that Silván-Cárdenas and Wang compare with.
    """

    id = "rgsbuildings"
    title = "Buildings by region growing"
    module = "detect.region_growing"
    products = (MASK, SEGMENTS)
    fields = FOOTPRINT_FIELDS
    takes_surface = True
    takes_terrain = True

    min_height: float = min_height_setting(2.0)
    min_area: float = min_area_setting(10.0)
    plane_tolerance: float = setting(
        0.1,
        "Plane tolerance",
        "A cell this near a segment's plane joins it. Raise it for noisy data or rough roofs.",
        unit="m",
        minimum=0.001,
        maximum=5,
    )
    min_segment_cells: int = setting(
        5,
        "Smallest segment",
        "Segments of fewer cells are vegetation. Raise it if trees are found.",
        unit="cells",
        minimum=1,
        maximum=10_000,
    )
    max_hole: float = max_hole_setting()

    def margin(self) -> float:
        return max(64.0, self.max_object_size)
