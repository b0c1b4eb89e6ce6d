"""Axelsson's progressive TIN densification."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import setting
from .base import CLASSIFIED, DTM, HEIGHT, Method, wall_height_setting
from .published import FromPaper, addition, as_published_setting, paper_value


@dataclass(frozen=True)
class TinGround(FromPaper):
    """The filter's settings, shared by the methods that start with it."""

    seed_spacing: float = paper_value(
        60.0,
        setting(
            32.0,
            "Seed spacing",
            "The lowest point in each square of this size starts the terrain. Raise it if roofs "
            "stay in the terrain, lower it if hilltops are cut.",
            unit="m",
            minimum=2,
            maximum=500,
        ),
    )
    max_distance: float = setting(
        1.4,
        "Greatest distance to a triangle",
        "A point further above the terrain so far is not added. Lower it if low objects stay.",
        unit="m",
        minimum=0.05,
        maximum=20,
    )
    max_angle: float = setting(
        15.0,
        "Greatest angle to a triangle",
        "A point seen more steeply from a triangle's corners is not added. "
        "Raise it in rugged terrain.",
        unit="°",
        minimum=1,
        maximum=80,
    )
    wall_height: float = addition(wall_height_setting(), off=0.0)


@dataclass(frozen=True)
class TinGroundFilter(TinGround, Method):
    """Finds the bare ground by growing a network of triangles up from the lowest points.

    Choose it for a second opinion on rugged or wooded land. It is slower than the Hermite filter
    and needs points. The method is Axelsson's progressive TIN densification.
    """

    id = "tingroundfilter"
    title = "Ground filter (TIN)"
    module = "ground.tin_method"
    products = (DTM, HEIGHT, CLASSIFIED)

    as_published: bool = as_published_setting()

    def margin(self) -> float:
        return max(64.0, 3 * self.seed_spacing)
