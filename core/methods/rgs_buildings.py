"""Building detection by plane-fitting region growing, after Zhang, Yan and Chen."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import MASK, Kind, Product
from .dht_buildings import RaisedCells
from .published import as_published_setting

SEGMENTS = Product(
    "SEGMENTS", Kind.LABELS, "Plane segments", "A number for each plane that was grown and kept."
)


@dataclass(frozen=True)
class RgsBuildings(RaisedCells):
    """Finds roofs by growing planes from the flattest raised cells, and joins those that touch.

    Choose it for roofs made of clear planes, or to see those planes. It is slower than the
    Hermite detector. The method is the region growing that Silván-Cárdenas and Wang compare with.
    """

    id = "rgsbuildings"
    title = "Region growing"
    module = "detect.region_growing"
    products = (MASK, SEGMENTS)

    plane_tolerance: float = setting(
        0.1,
        "Plane tolerance",
        "A cell this near a segment's plane joins it. Raise it for noisy data or rough roofs.",
        unit="m",
        minimum=0.001,
        maximum=5,
    )
    as_published: bool = as_published_setting()
