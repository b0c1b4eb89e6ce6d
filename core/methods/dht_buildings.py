"""Building detection by the rotated Hermite transform, after Silván-Cárdenas and Wang."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import SettingError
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
from .published import addition, as_published_setting, paper_value

ENERGY = Product(
    "ENERGY",
    Kind.MEASURE,
    "Residual energy",
    "How far the heights around each cell are from a plane or a straight edge, in m². "
    "It is low on roofs and high in trees.",
)


@dataclass(frozen=True)
class RaisedCells(HermiteGround, Method):
    """What the paper's two detectors share: the ground filter, and the tidying of the mask."""

    fields = FOOTPRINT_FIELDS
    takes_surface = True
    takes_terrain = True

    min_height: float = paper_value(0.1, min_height_setting(2.0))
    min_area: float = paper_value(0.0, min_area_setting(15.0))
    min_segment_cells: int = setting(
        5,
        "Smallest segment",
        "Planar patches of fewer cells are vegetation. Raise it if trees are found.",
        unit="cells",
        minimum=1,
        maximum=10_000,
    )
    edge_cells: int = addition(
        setting(
            1,
            "Roof edge to restore",
            "Raised cells this near a planar patch join it, which mends eaves and ridges. "
            "0 turns that off.",
            unit="cells",
            minimum=0,
            maximum=10,
        ),
        off=0,
    )
    max_hole: float = paper_value(
        100_000.0,
        setting(
            50.0,
            "Largest hole to fill",
            "Smaller holes in a roof, and gaps as narrow, are filled unless they show the ground. "
            "Raise it if cluttered roofs have holes.",
            unit="m²",
            minimum=0,
            maximum=100_000,
        ),
    )

    def margin(self) -> float:
        return max(64.0, self.max_object_size)


@dataclass(frozen=True)
class DhtBuildings(RaisedCells):
    """Finds roofs as the raised cells whose surroundings are planar, by the Hermite transform.

    Choose it for a quick result on large, plain roofs. Small and cluttered roofs come out in
    pieces, and dense, smooth crowns are taken for roofs. The method is that of Silván-Cárdenas
    and Wang.
    """

    id = "dhtbuildings"
    title = "Hermite energy"
    module = "detect.hermite_energy"
    products = (MASK, ENERGY)

    max_energy: float = setting(
        0.15,
        "Greatest residual energy",
        "Cells with more are vegetation. "
        "Raise it if roofs are missed, lower it if trees are found.",
        unit="m²",
        minimum=0,
        maximum=1000,
    )
    order: int = setting(
        2,
        "Order of the transform",
        "The paper's N: 2, 4, 6 or 8. The window is one cell wider. "
        "Raise it only for cells well under 1 m.",
        minimum=2,
        maximum=8,
    )
    as_published: bool = as_published_setting()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order % 2:
            called = self.declared()["order"].called("order")
            raise SettingError(f"{called} is {self.order}: use 2, 4, 6 or 8.")
