"""Building detection by the rotated Hermite transform, after Silván-Cárdenas and Wang."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
from .dht_ground_filter import HermiteGround

ENERGY = Product(
    "ENERGY",
    Kind.MEASURE,
    "Residual energy",
    "How far the heights around each cell are from a plane or a straight edge, in m². "
    "It is low on roofs and high in trees.",
)


def max_hole_setting() -> Any:
    return setting(
        50.0,
        "Largest hole to fill",
        "Smaller holes in a roof are filled, unless they show the ground. "
        "Raise it if cluttered roofs have holes.",
        unit="m²",
        minimum=0,
        maximum=100_000,
    )


@dataclass(frozen=True)
class DhtBuildings(HermiteGround, Method):
    """Finds roofs as the raised cells whose surroundings are planar, by the Hermite transform.

    It is the fastest of the published methods, and does best on large, plain roofs. Small and
    cluttered roofs come out in pieces. The method is that of Silván-Cárdenas and Wang.
    """

    id = "dhtbuildings"
    title = "Buildings by Hermite energy"
    module = "detect.hermite_energy"
    products = (MASK, ENERGY)
    fields = FOOTPRINT_FIELDS
    takes_surface = True
    takes_terrain = True

    min_height: float = min_height_setting(2.0)
    min_area: float = min_area_setting(10.0)
    max_energy: float = setting(
        0.15,
        "Greatest residual energy",
        "Cells with more are vegetation. Raise it if roofs are missed, lower it if trees are found.",
        unit="m²",
        minimum=0,
        maximum=1000,
    )
    order: int = setting(
        2,
        "Order of the transform",
        "The paper's N: the window is one cell wider. Raise it only for cells well under 1 m.",
        minimum=2,
        maximum=8,
    )
    max_hole: float = max_hole_setting()

    def margin(self) -> float:
        return max(64.0, self.max_object_size)
