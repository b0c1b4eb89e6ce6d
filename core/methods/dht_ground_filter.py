"""The multiscale Hermite ground filter of Silván-Cárdenas and Wang."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import CLASSIFIED, DTM, HEIGHT, Kind, Method, Product, wall_height_setting
from .published import FromPaper, addition, as_published_setting

GROUND_MASK = Product(
    "GROUND_MASK", Kind.MASK, "Ground mask", "1 where the ground itself was measured, else 0."
)


@dataclass(frozen=True)
class HermiteGround(FromPaper):
    """The filter's settings, shared by the methods that start with it."""

    max_object_size: float = setting(
        100.0,
        "Largest object",
        "The length of the largest object to erode (the paper's Lmax). Raise it if wide, "
        "cluttered roofs stay in the terrain; smooth ones of any size are found by their walls.",
        unit="m",
        minimum=4,
        maximum=1000,
    )
    max_slope: float | None = setting(
        None,
        "Steepest terrain",
        "Rise over run against the broad shape of the land (the paper's m max). Raise it if hills "
        "are cut, lower it if objects stay. Unset: estimated around each place.",
        kind=float,
        minimum=0.01,
        maximum=10,
    )
    max_relief: float | None = setting(
        None,
        "Greatest terrain relief",
        "The greatest rise above the broad shape of the land (the paper's Δmax). Raise it if "
        "terraces are cut. Unset: estimated around each place.",
        kind=float,
        unit="m",
        minimum=0.1,
        maximum=9000,
    )
    ground_tolerance: float = setting(
        0.1,
        "Ground tolerance",
        "Cells this near the eroded surface are ground (the paper's ε). Raise it for noisy data.",
        unit="m",
        minimum=0.01,
        maximum=5,
    )
    wall_height: float = addition(wall_height_setting(), off=0.0)


@dataclass(frozen=True)
class DhtGroundFilter(HermiteGround, Method):
    """Finds the bare ground by eroding the surface at many scales, with the Hermite transform.

    It is the faster of the two ground filters, and the one that also takes a DSM. The method is
    that of Silván-Cárdenas and Wang.
    """

    id = "dhtgroundfilter"
    title = "Ground filter (Hermite)"
    module = "ground.hermite_method"
    products = (DTM, HEIGHT, GROUND_MASK, CLASSIFIED)
    takes_surface = True

    as_published: bool = as_published_setting()

    def margin(self) -> float:
        return max(64.0, self.max_object_size)
