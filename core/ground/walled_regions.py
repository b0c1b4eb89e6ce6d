"""Smooth regions that stand on walls are roofs, however wide."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..model.grid import Raster
from .smooth_regions import smooth_regions

_ROOF_ROUGHNESS = 0.3  # m between neighbouring cells of one roof, besides its slope
_ROOF_SLOPE = 0.5
_MIN_AREA = 50.0  # m²; smaller regions are clutter, which the rim is measured across
_REACH = 12.0  # m; the widest clutter or gap across which a wall is seen
_WALL_SLOPE = 1.5
_UNSEEN, _LEVEL, _BANK, _WALL = range(4)  # What a piece of rim can be.
_LOFTY = 0.2  # The share of wall on the rim of a part of a larger roof.
_HIGHEST_QUAY = 5.0  # m; a higher wall counts double in that share
_LEAST_CONTACT = 5  # cells
_CORNER = 130.0  # m of cut, up to which a region may be a roof in a corner of the survey
_CUT_SHARE = 0.25
_STOREYS = 4  # Roofs on roofs are taken off from the top, this many times.


class _Rim(NamedTuple):
    """One entry for each place where a row or a column leaves a region."""

    own: np.ndarray
    other: np.ndarray  # The next region along.
    drop: np.ndarray  # m down to it
    run: np.ndarray  # Cells to it; infinite at the window's border.
    length: np.ndarray  # In cells. Both rows and columns cross an oblique rim, so each counts less.


def large_regions(surface: Raster) -> np.ndarray:
    """A number for each smooth region as large as a house, and 0 for the clutter between them."""
    cell = surface.grid.cell
    labels, _ = smooth_regions(surface.values, _ROOF_ROUGHNESS + _ROOF_SLOPE * cell)
    large = np.bincount(labels.ravel()) >= max(_MIN_AREA / cell**2, 6)
    return labels * large.take(labels)


def walled_regions(
    surface: Raster, labels: np.ndarray, wall_height: float, lofty: bool = True
) -> np.ndarray:
    """The cells of the regions that drop by `wall_height` or more on most of their rim."""
    cell, values, count = surface.grid.cell, surface.values, int(labels.max()) + 1
    rim = _Rim(*map(np.concatenate, zip(_rim(labels, values), _rim(labels.T, values.T))))
    seen = rim.run * cell <= _REACH + 2 * cell
    high = seen & (np.abs(rim.drop) >= wall_height)
    # Even a sheer wall is three cells wide: a region stops one cell short of it.
    sheer = np.abs(rim.drop) >= _WALL_SLOPE * (rim.run - 3) * cell
    kind = np.select([~seen, ~high, ~sheer], [_UNSEEN, _LEVEL, _BANK], _WALL)

    # A roof split by parapets, or built at several heights, has its walls only as a whole.
    raised = _raised(rim, kind, count, cell)
    joined, whole = _joined(rim, _level_neighbours(rim, kind, count))
    raised |= _raised(joined, kind, count, cell)[whole]
    if lofty:
        # Where the whole is in sight, its lowest part may as well be a podium or a terrace.
        joined, whole = _joined(rim, _lofty_neighbours(rim, kind, count))
        cut = np.bincount(joined.own[np.isinf(rim.run)], minlength=count)
        outer = np.bincount(joined.own[joined.own != joined.other], minlength=count)
        raised |= (_raised(joined, kind, count, cell) & (cut > _CUT_SHARE * outer))[whole]
    return raised.take(labels)


def _joined(rim: _Rim, links: sparse.csr_matrix) -> tuple[_Rim, np.ndarray]:
    """The rim of the linked regions as wholes, and the whole that each region is part of."""
    whole = connected_components(links, directed=False)[1]
    return rim._replace(own=whole[rim.own], other=whole[rim.other]), whole


def _raised(rim: _Rim, kind: np.ndarray, count: int, cell: float) -> np.ndarray:
    def length(which: np.ndarray) -> np.ndarray:
        return np.bincount(rim.own[which], rim.length[which], count)

    between = (kind != _UNSEEN) & (rim.own != rim.other)
    down = between & (kind != _LEVEL) & (rim.drop > 0)
    walls, banks = length(down & (kind == _WALL)), length(down & (kind == _BANK))
    unseen = length(kind == _UNSEEN)
    # A straight wall across a corner of the survey is shorter than the cut.
    cut = np.where(unseen * cell < _CORNER, unseen / 2, unseen)
    raised = np.zeros(count, bool)
    for _ in range(_STOREYS):
        carried = length(between & ~down & raised[rim.other])
        level = length(between & ~down & ~raised[rim.other])
        # A roof that the window cuts still shows as much wall as cut; land above a long quay
        # or cliff shows less, and carries buildings.
        load = np.where(unseen > walls / 10, 1.2, 0.5) * carried + 0.5 * banks
        raised = walls > np.maximum(3 * level, 0.85 * (level + cut) + load)
    return raised


def _level_neighbours(rim: _Rim, kind: np.ndarray, count: int) -> sparse.csr_matrix:
    """Links between regions that meet mostly without a wall."""
    return _links(rim, np.select([kind == _LEVEL, kind != _UNSEEN], [1, -1]), count)


def _lofty_neighbours(rim: _Rim, kind: np.ndarray, count: int) -> sparse.csr_matrix:
    """Links between regions that each stand on walls for a fair part of their rim."""
    down = (kind == _WALL) & (rim.drop > 0)
    walls = np.bincount(rim.own[down], 1 + (rim.drop[down] > _HIGHEST_QUAY), count)
    lofty = walls > _LOFTY * np.bincount(rim.own[kind != _UNSEEN], minlength=count)
    return _links(rim, 1 * (lofty[rim.own] & lofty[rim.other] & (kind != _UNSEEN)), count)


def _links(rim: _Rim, votes: np.ndarray, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((votes, (rim.own, rim.other)), shape=(count, count)) > _LEAST_CONTACT


def _rim(labels: np.ndarray, values: np.ndarray) -> _Rim:
    """The rim that the rows cross."""
    padded = np.pad(labels, ((0, 0), (1, 1)))
    changes = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
    row, column = np.divmod(changes, labels.shape[1] + 1)
    left, right = padded[row, column], padded[row, column + 1]
    # The end of each run of a region's cells, paired with the start of the next run.
    end_row, end, before = (part[left > 0] for part in (row, column - 1, left))
    start_row, start, after = (np.roll(part[right > 0], -1) for part in (row, column, right))
    run = np.where((start_row == end_row) & (start > end), start - end, np.inf)
    drop = values[end_row, end] - values[start_row, start]
    leaves = np.tile((before != after) | np.isinf(run), 2)
    lengths = _lengths(labels, end_row, end, 1), _lengths(labels, start_row, start, -1)
    both_ways = [(before, after), (after, before), (drop, -drop), (run, run), lengths]
    return _Rim(*(np.concatenate(pair)[leaves] for pair in both_ways))


def _lengths(labels: np.ndarray, row: np.ndarray, column: np.ndarray, outward: int) -> np.ndarray:
    """The rim at each end of a run: a whole cell if the rows on either side end there too."""
    padded, width = np.pad(labels, 1).ravel(), labels.shape[1] + 2
    cells = (row + 1) * width + column + 1
    own = padded[cells]
    in_line = sum(
        (padded[cells + side] == own) & (padded[cells + side + outward] != own)
        for side in (-width, width)
    )
    return np.take((0.6, 0.85, 1.0), in_line)
