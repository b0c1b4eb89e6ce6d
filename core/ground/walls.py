"""Roofs of any size, found as smooth regions with walls on most of their rim."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..grid import Raster

_ROUGHNESS = 0.3  # m between neighbours on a smooth surface, besides its slope
_SLOPE = 0.5
_MIN_AREA = 50.0  # m²; smaller regions are clutter, which the rim is measured across
_REACH = 12.0  # m; the widest clutter or gap across which a wall is seen
_STOREYS = 4  # Roofs on roofs are taken off from the top, this many times.


def smooth_regions(values: np.ndarray, max_step: float) -> tuple[np.ndarray, int]:
    """Number the regions of cells that differ from no neighbour by more than `max_step`."""
    smooth = ~np.isnan(values)
    up = ~(np.abs(np.diff(values, axis=0)) > max_step)
    across = ~(np.abs(np.diff(values, axis=1)) > max_step)
    smooth[1:] &= up
    smooth[:-1] &= up
    smooth[:, 1:] &= across
    smooth[:, :-1] &= across
    return ndimage.label(smooth)


def walled_regions(surface: Raster, wall_height: float) -> np.ndarray:
    cell = surface.grid.cell
    if not wall_height:
        return np.zeros(surface.grid.shape, bool)
    labels, count = smooth_regions(surface.values, _ROUGHNESS + _SLOPE * cell)
    large = np.bincount(labels.ravel()) * cell**2 >= _MIN_AREA
    labels *= large[labels]
    rims = [_rim(labels, surface.values), _rim(labels.T, surface.values.T)]
    own, other, drop, run = (np.concatenate(part) for part in zip(*rims))
    seen = run * cell <= _REACH + 2 * cell
    wall = seen & (drop >= np.maximum(wall_height, _SLOPE * run * cell))
    raised = np.zeros(count + 1, bool)
    walls = np.bincount(own[wall], minlength=count + 1)
    unseen = np.bincount(own[~seen], minlength=count + 1)
    for _ in range(_STOREYS):
        carried = np.bincount(own[seen & ~wall & raised[other]], minlength=count + 1)
        level = np.bincount(own[seen & ~wall & ~raised[other]], minlength=count + 1)
        raised = walls > np.maximum(3 * level, 0.7 * (level + unseen) + 0.3 * carried)
    return raised[labels]


def _rim(labels: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """Where a row leaves a region: the region, the next one, the drop to it, and how far it is."""
    padded = np.pad(labels, ((0, 0), (1, 1)))
    row, column = np.nonzero(padded[:, 1:] != padded[:, :-1])
    left, right = padded[row, column], padded[row, column + 1]
    end_row, end, before = row[left > 0], column[left > 0] - 1, left[left > 0]
    start_row, start, after = (np.roll(part[right > 0], -1) for part in (row, column, right))
    run = np.where((start_row == end_row) & (start > end), start - end, np.inf)
    drop = values[end_row, end] - values[start_row, start]
    rim = (before != after) | np.isinf(run)
    before, after, drop, run = before[rim], after[rim], drop[rim], run[rim]
    return (
        np.concatenate([before, after]),
        np.concatenate([after, before]),
        np.concatenate([drop, -drop]),
        np.concatenate([run, run]),
    )
