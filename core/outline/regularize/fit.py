"""Regular outlines for a tile's traced roofs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from shapely.geometry import Polygon

from ...model.grid import Raster
from ...model.points import Points
from ..polygons import without_hairlines
from . import placement
from .chains import Chains
from .corners import tidy, wall_ends
from .shapes import Outline, build_polygons, find_walls, rings_of, whole
from .standing import REGULAR, Standing
from .tolerance import Tolerance
from .verge import Verge

_LEAST_GAP = 0.15  # m between footprints, so that no program takes two for one


def fit_outlines(
    polygons: Sequence[Polygon],
    spacing: float,
    points: Points,
    is_roof: np.ndarray,
    terrain: Raster,
    overhang: float = 0.0,
    checkpoint: Callable[[], None] = lambda: None,
    *,
    leeway: float = np.inf,
) -> list[Outline]:
    """One regular polygon for each of the valid, disjoint `polygons`, in order.

    They follow the roofs' edges. With an `overhang` they follow the walls instead: where points
    show a wall, there, and elsewhere that far inside the edge. The points may move a roof's edge by
    `leeway` metres inward from where it was traced, and half as far outward, where trees mislead.
    """
    if not len(polygons):
        return []
    ragged = np.array(polygons, object)
    tolerance = Tolerance.for_spacing(spacing)
    rings, owner = rings_of(ragged)
    width = placement.wall_reach(overhang) if overhang else 0
    cell = max(1.0, 2 * spacing)
    verge = Verge.along(rings, max(width, cell), cell, points, is_roof, terrain)
    chains = Chains.of(rings, owner, verge.clarity)
    walls = find_walls(chains, tolerance)
    checkpoint()

    if leeway:
        ends = wall_ends(walls, chains, tolerance)
        strips = placement.Strips.beside(walls, ends, verge, placement.edge_reach(spacing))
        owner = chains.owner[walls.chain]
        edges = placement.roof_edges(strips, verge, owner, walls.curved, spacing)
        walls = walls.moved(edges.clip(-leeway, leeway / 2))
    if overhang:
        checkpoint()
        reach = placement.wall_reach(overhang)
        strips = placement.Strips.beside(walls, wall_ends(walls, chains, tolerance), verge, reach)
        depth = placement.wall_depths(strips, verge, reach)
        # The whole outline is drawn in afterwards, which also settles what that squeezes out.
        walls = walls.moved(np.where(np.isnan(depth) | walls.curved, 0, overhang - depth.clip(0)))
    checkpoint()

    shapes = build_polygons(tidy(walls, chains, tolerance), chains, ragged, tolerance)
    if overhang:
        shapes, ragged = (_drawn_in(own, overhang, tolerance) for own in (shapes, ragged))
    standing = Standing(shapes, ragged, ragged, tolerance)
    standing.keep_apart(_LEAST_GAP)
    shapes = without_hairlines(standing.shapes, tolerance.hairline)
    return list(map(Outline, shapes, (standing.level == REGULAR).tolist()))


def _drawn_in(polygons: np.ndarray, distance: float, tolerance: Tolerance) -> np.ndarray:
    """What would all but vanish is drawn in less."""
    result, waiting = polygons.copy(), np.arange(len(polygons))
    for share in (1, 0.75, 0.5, 0.25):
        inner = shapely.buffer(polygons[waiting], -share * distance, join_style="mitre")
        enough = shapely.area(inner) > np.maximum(1, 0.2 * shapely.area(polygons[waiting]))
        result[waiting[enough]] = [whole(shape, tolerance) for shape in inner[enough]]
        waiting = waiting[~enough]
    return result
