"""Miller's edge detection and Hough lines."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..progress import Progress
from ..settings import setting
from .base import (
    AREA,
    BUILDING_ID,
    FOOTPRINT_FIELDS,
    REGULARIZED,
    Field,
    Kind,
    Method,
    Product,
    min_area_setting,
    min_height_setting,
    round_cell_size,
)
from .published import FromPaper, as_published_setting, paper_value

EDGES = Product(
    "EDGES",
    Kind.MEASURE,
    "Edges",
    "The rotating kernel's count outside vegetation, from -8 at the foot of a wall to 8 at its "
    "top. A building is found only where edges close around it.",
)
VEGETATION = Product(
    "VEGETATION",
    Kind.MASK,
    "Vegetation mask",
    "1 where pulses pass through foliage. Edges are ignored there.",
)
REGIONS = Product(
    "REGIONS",
    Kind.LABELS,
    "Watershed regions",
    "A number for each raised area that edges enclose, before the tests of size and vegetation. "
    "A roof without one has a gap in its edges.",
)
LINES = Product(
    "LINES",
    Kind.LINES,
    "Hough lines",
    "The lines of each building: as the Hough transform found them, merged, and aligned.",
    (BUILDING_ID, Field("stage", str, "Stage"), Field("votes", int, "Hough votes")),
)


def _length(default: float, label: str, help: str, minimum: float = 0) -> Any:
    return setting(default, label, help, unit="m", minimum=minimum, maximum=50)


@dataclass(frozen=True)
class EdgeHough(FromPaper, Method):
    """Finds buildings by the steps at their edges and draws them with right angles (Miller).

    It needs no terrain model. Choose it for detached houses with square corners. It does poorly
    on city blocks, on slanted or curved walls, and where trees hide the edge of a roof.
    """

    id = "edgehough"
    title = "Edge detection and Hough lines"
    module = "detect.edge_hough"
    products = (EDGES, VEGETATION, LINES, REGIONS)
    fields = (*FOOTPRINT_FIELDS, REGULARIZED)
    takes_surface = True

    min_height: float = min_height_setting(2.0)
    min_area: float = min_area_setting(49.0)
    vegetation_window: float = _length(
        7.0,
        "Vegetation window",
        "First minus last return is averaged over this width. Widen it if roof edges are masked.",
    )
    vegetation_depth: float = _length(
        1.0,
        "Vegetation depth",
        "A mean difference of this much is vegetation. Lower it if trees are found as buildings.",
        minimum=0.01,
    )
    vegetation_erosion: float = paper_value(
        0.0,
        _length(
            4.0,
            "Vegetation erosion",
            "Shrinks the vegetation mask around roofs; 0 turns that off. "
            "Raise it if houses by trees are missed.",
        ),
    )
    min_edge_length: float = setting(
        49.0,
        "Minimum length of edges",
        "The edge cells at the top and at the foot of a building's outer walls, laid end to end, "
        "must reach this far: about twice the length of the walls. "
        "Lower it together with the minimum area, for sheds.",
        unit="m",
        minimum=0,
        maximum=10_000,
    )
    min_line_length: float = _length(
        4.0,
        "Shortest wall",
        "Shorter lines are dropped, and smaller steps in a wall are straightened. "
        "Lower it to keep porches and bays.",
        minimum=1,
    )
    max_line_gap: float = _length(
        2.0, "Longest gap in a line", "Raise it if walls come out in pieces."
    )
    merge_angle: float = setting(
        15.0,
        "Merging angle",
        "Close lines that differ by no more than this are one wall. Raise it if walls are doubled.",
        unit="°",
        minimum=0,
        maximum=45,
    )
    merge_distance: float = _length(
        2.0,
        "Merging distance",
        "Lines this close are merged, and ends this close are joined. "
        "Raise it if walls are doubled.",
    )
    align_angle: float = setting(
        35.0,
        "Alignment angle",
        "Lines within this of the building's axes are turned onto them and the rest are dropped. "
        "Lower it if slanted walls distort the outlines.",
        unit="°",
        minimum=0,
        maximum=45,
    )
    expansion: float | None = paper_value(
        1.41,
        setting(  # Corners move by 2 m along their bisectors.
            None,
            "Expansion",
            "Moves every line outwards onto the edge of the roof. Unset, it follows the cell size "
            "and the density. Set it if footprints are consistently too small or too large.",
            kind=float,
            unit="m",
            minimum=-5,
            maximum=5,
        ),
    )
    as_published: bool = as_published_setting()

    def sum_up(self, buildings: Iterable[Any], progress: Progress) -> None:
        areas = {True: 0.0, False: 0.0}
        for building in buildings:
            areas[building.attributes[REGULARIZED.name]] += building.attributes[AREA.name]
        if total := sum(areas.values()):
            progress.info(
                f"Hough lines outline {100 * areas[True] / total:.0f} % of the buildings' area. "
                f"Where they do not close, the outline is traced and {REGULARIZED.name} is false."
            )

    def margin(self) -> float:
        return 32.0 + self.vegetation_window + self.vegetation_erosion

    def cell_size(self, density: float) -> float:
        # In cells of a metre, the edges of a small, steep roof leave no basin between them.
        return round_cell_size(max(1.0 if self.as_published else 0.5, 0.55 * density**-0.5))
