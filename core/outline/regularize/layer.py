"""Regular outlines for any polygons.

Polygons that share walls form a block. Its outline and its party walls are regularised, and it
is then cut along those walls again, so that its members still fit each other exactly.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry import LinearRing, LineString, MultiPolygon
from shapely.geometry.base import BaseGeometry

from ...methods.regularize import Regularize
from ...numeric.groups import ends_of_runs
from ...progress import LogProgress, Progress, Stage, stop_if_cancelled
from ..polygons import valid_area
from .blocks import Block, divide, find_blocks
from .chains import Chains
from .corners import vertices
from .shapes import Outline, build_polygons, find_walls, rings_of
from .standing import REGULAR, UNCHANGED, Standing
from .tolerance import Tolerance

_BATCH = 2000  # blocks
_BATCH_SQUARE = 500.0  # m
_LEAST_GAP = 0.01  # Of the tolerance, between polygons that shared no wall.


def regularize_layer(
    geometries: Sequence[BaseGeometry | None],
    settings: Regularize,
    progress: Progress | None = None,
) -> list[Outline]:
    """An outline for each geometry, in order and in metres. One without area gives None."""
    progress, tolerance = progress or LogProgress(), Tolerance(settings.tolerance)
    areas = np.array([valid_area(geometry) for geometry in geometries], object)
    outlines = [Outline(None, False)] * len(areas)
    parts, feature = shapely.get_parts(areas, return_index=True)
    if not len(parts):
        return outlines
    parts = _without_pinholes(parts, tolerance.metres**2)
    blocks = find_blocks(parts, tolerance, functools.partial(stop_if_cancelled, progress))
    ragged = np.array([block.outline for block in blocks], object)

    shapes = ragged.copy()
    party_walls: dict[int, list[LineString]] = {}
    for done, batch in _batches(ragged):
        stop_if_cancelled(progress)
        shapes[batch], lines = _regularize([blocks[number] for number in batch], tolerance)
        party_walls.update(zip(batch, lines))
        progress.advance(0.1 + 0.5 * done)
    sources = np.array([block.source for block in blocks], object)
    standing = Standing(shapes, ragged, sources, tolerance)
    parts, regular = _share_out(standing, blocks, party_walls, parts, Stage(progress, 0.6, 1))

    for first, last in zip(*ends_of_runs(feature)):
        own = slice(first, last + 1)
        whole = parts[first] if first == last else valid_area(MultiPolygon(list(parts[own])))
        outlines[feature[first]] = Outline(whole, bool(regular[own].all()))
    return outlines


def _without_pinholes(polygons: np.ndarray, least_area: float) -> np.ndarray:
    """Fill the holes that are too small to be courtyards, unless another polygon lies in them."""
    tree, filled = shapely.STRtree(polygons), polygons.copy()
    for number in np.flatnonzero(shapely.get_num_interior_rings(polygons)):
        shell, *rings = shapely.get_rings(polygons[number])
        holes = shapely.polygons(rings)
        keep = shapely.area(holes) >= least_area
        hole, other = tree.query(holes, "intersects")
        keep[hole[other != number]] = True
        filled[number] = shapely.polygons(shell, np.array(rings)[keep])
    return filled


def _batches(polygons: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Neighbours go together, to be aligned. Gives the share done after each batch, too."""
    column, row = np.floor(shapely.bounds(polygons)[:, :2].T / _BATCH_SQUARE)
    order = np.lexsort((column, row))
    for start in range(0, len(order), _BATCH):
        yield min(1, (start + _BATCH) / len(order)), order[start : start + _BATCH]


def _regularize(
    blocks: list[Block], tolerance: Tolerance
) -> tuple[np.ndarray, list[list[LineString]]]:
    """The outline and the party walls of each block."""
    ragged = np.array([block.outline for block in blocks], object)
    rings, owner = rings_of(ragged)
    lines = np.array([line for block in blocks for line in block.party_walls], object)
    is_loop = shapely.is_ring(lines)
    lines[is_loop] = [LinearRing(line) for line in lines[is_loop]]
    line_owner = np.repeat(np.arange(len(blocks)), [len(block.party_walls) for block in blocks])
    chains = Chains.of(np.concatenate([rings, lines]), np.concatenate([owner, line_owner]))
    walls = find_walls(chains, tolerance)

    place, chain = vertices(walls, chains, tolerance)
    party_walls: list[list[LineString]] = [[] for _ in blocks]
    for first, last in zip(*ends_of_runs(chain)):
        if chain[first] >= len(rings):
            corners = place[first : last + 1]
            if chains.closed[chain[first]]:
                corners = np.append(corners, corners[0])
            line = LineString(np.column_stack([corners.real, corners.imag]))
            party_walls[chains.owner[chain[first]]].append(line)
    return build_polygons(walls, chains, ragged, tolerance), party_walls


def _share_out(
    standing: Standing,
    blocks: list[Block],
    party_walls: dict[int, list[LineString]],
    parts: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """The new shape of each part, and whether it is regular. A block that fails stands down."""
    shapes, regular = parts.copy(), np.zeros(len(parts), bool)
    tolerance, divided = standing.tolerance, np.full(len(blocks), None, object)
    while True:
        standing.keep_apart(_LEAST_GAP * tolerance.metres)
        failed = []
        for number, block in enumerate(blocks):
            members = block.members
            outline, level = standing.shapes[number], standing.level[number]
            if outline is divided[number]:
                continue
            stop_if_cancelled(progress)
            if divided[number] is None:
                progress.advance(number / len(blocks))
            divided[number], regular[members] = outline, level == REGULAR
            if level == UNCHANGED or len(members) == 1:
                shapes[members] = parts[members] if level == UNCHANGED else outline
                continue
            lines = (
                party_walls[number] if level == REGULAR else standing.simplified(block.party_walls)
            )
            pieces = divide(block, outline, np.array(lines, object), parts[members], tolerance)
            if pieces is None:
                failed.append(number)
            else:
                shapes[members], regular[members] = pieces[0], pieces[1] & (level == REGULAR)
        if not failed:
            return shapes, regular
        standing.stand_down(np.array(failed))
