"""Cutting blocks into single buildings, stage by stage: walls, regions, lines, parts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..model.grid import Raster
from ..model.points import Points
from ..numeric.point_index import PointIndex
from ..numeric.threads import side_by_side
from .addresses import address_cells
from .confidence import split_confidences
from .guides import Guides
from .lines import party_walls
from .parcels import cut_by_parcels
from .parts import parts_by_labels
from .regions import borders, find_regions
from .rhythm import cut_rows
from .sheet import walls_of
from .walls import LEAST_BLOCK, Walls, find_walls

_NO_SIGN = 0.25  # A roof on which the chance of a wall stays lower is one building's.
_SHED = 25.0  # m²; only parcels or addresses cut a smaller block
_PLAIN = 0.97  # The share of its convex hull that a plain outline fills.
_PAIR_WALL = 0.75  # The mean chance of a wall that cuts such an outline in two.
_LEAST_SEEN = 0.5  # The share of a block that must have roof points for it to be cut.


@dataclass(frozen=True)
class House:
    """One building of a block. Its confidence is None if the survey shows too little of it."""

    shape: Polygon
    confidence: float | None


def split_blocks(
    blocks: Sequence[Polygon],
    roof_points: Points,
    terrain: Raster,
    checkpoint: Callable[[], None] = lambda: None,
    guides: Sequence[Guides] | None = None,
) -> list[list[House]]:
    """For each valid block its buildings, which tile it exactly and share their vertices."""
    index = PointIndex(roof_points.x, roof_points.y)

    def split(number: int) -> list[House]:
        checkpoint()
        block = blocks[number]
        roof = roof_points[index.inside(block)]
        if not len(roof) or block.area < LEAST_BLOCK:
            return [House(block, 1.0 if len(roof) else None)]
        height = roof.z - terrain.sample(roof.x, roof.y)
        walls = find_walls(block, roof.x + 1j * roof.y, roof.z, height, checkpoint)
        return split_block(block, walls, guides[number] if guides else Guides())

    return side_by_side(split, range(len(blocks)))


def split_block(block: Polygon, walls: Walls, guides: Guides) -> list[House]:
    if walls.is_seen.sum() <= _LEAST_SEEN * walls.inside.sum():
        return [House(block, None)]
    addresses = address_cells(guides.addresses, walls.sheet, walls.inside)
    plots = (
        cut_by_parcels(block, guides.parcels, walls) if len(guides.parcels) else [(block, False)]
    )
    parts, is_vouched = [], []
    for plot, has_parcel in plots:
        inside = walls.inside if plot is block else walls.sheet.mask(plot)
        own = addresses[inside.ravel()[addresses]]
        found = [plot] if has_parcel and len(own) < 2 else _cut_by_roof(plot, walls, inside, own)
        parts += found
        is_vouched += [has_parcel and len(found) == 1] * len(found)
    if len(parts) > len(plots) > 1:  # A cut that ends on a parcel line is a vertex on both sides.
        corners = shapely.multipoints(shapely.get_coordinates(parts))
        parts = list(shapely.snap(parts, corners, 1e-7))
    labels = walls.sheet.labels(parts) if len(parts) > 1 else walls.inside.astype(np.intp)
    confidences = split_confidences(labels, walls, addresses, np.array(is_vouched))
    houses = [House(part, round(float(sure), 3)) for part, sure in zip(parts, confidences)]
    return sorted(houses, key=_north_to_south) if len(houses) > 1 else houses


def _cut_by_roof(
    shape: Polygon, walls: Walls, inside: np.ndarray, addresses: np.ndarray
) -> list[Polygon]:
    shows_nothing = walls.chance[inside].max(initial=0) < _NO_SIGN
    if len(addresses) < 2 and (shows_nothing or shape.area < _SHED):
        return [shape]
    outline = walls_of([shape])
    labels = cut_rows(walls, find_regions(walls, inside, addresses), outline, addresses)
    if len(np.unique(labels[labels > 0])) < 2:
        return [shape]
    if len(addresses) < 2 and _is_doubtful_pair(shape, walls, labels):
        return [shape]
    lines = party_walls(walls.sheet, labels, outline)
    return parts_by_labels(shape, lines, walls.sheet, labels)


def _is_doubtful_pair(shape: Polygon, walls: Walls, labels: np.ndarray) -> bool:
    """A plain box is a pair of houses in some countries and one in others: its wall must show."""
    if len(np.unique(labels[labels > 0])) != 2 or shape.area < _PLAIN * shape.convex_hull.area:
        return False
    return bool(walls.chance.ravel()[np.stack(borders(labels))].max(axis=0).mean() < _PAIR_WALL)


def _north_to_south(house: House) -> tuple[float, float]:
    middle = house.shape.centroid
    return -round(middle.y, 2), round(middle.x, 2)
