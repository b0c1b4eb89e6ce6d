"""What the shape of a raster's surface tells about it. Heights and cells are in metres.

Each function takes some windows of the raster, in which NaN is no data.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

Windows = Sequence[np.ndarray]

_PROFILES = 48  # rows, and as many columns, of each window
_LEAST_STEPS = 50
_WALL = 2.5  # m
_BREAK = 3.0  # m by which a step differs from the one before it, at a wall or a tree
_EDGE_REACH = 4.0  # m to each side of a wall, within which its rise is complete
_PLOT = 64.0  # m; wide enough to have some ground in it
_LOWEST_OBJECTS = 3.5  # m; a normalised model is cut off no higher
_BUILDING_AREA, _HALL_AREA = 10_000, 100_000  # m²


def impossible_step(windows: Windows, cell: float) -> float | None:
    """The height of the greater steps, if the surface is far steeper than any land."""
    steps = np.concatenate([np.abs(np.diff(lines)).ravel() for lines in _profiles(windows)])
    steps = steps[steps > 0]
    if len(steps) < _LEAST_STEPS:
        return None
    usual, great = np.percentile(steps, [50, 99.5])
    # Towers and cliffs make steps as great, but not on land that is steep all over.
    return float(great) if usual > cell / 2 and great > 100 + 2 * cell else None


def broken_share(windows: Windows, cell: float) -> float:
    """The share of the cells at which the surface breaks, as it does near walls and in trees."""
    reach = max(round(_EDGE_REACH / cell), 1)
    bends = [np.abs(np.diff(lines[:, ::reach], 2)).ravel() for lines in _profiles(windows)]
    bend = np.concatenate(bends)
    return np.count_nonzero(bend > _BREAK) / max(np.count_nonzero(bend >= 0), 1)


def edge_width(windows: Windows, cell: float) -> float | None:
    """The run over which the sharper walls rise, or None if there are too few to tell."""
    reach, widths = max(round(_EDGE_REACH / cell), 1), [np.empty(0)]
    for lines in _profiles(windows):
        step = np.nan_to_num(np.abs(np.diff(lines)))
        is_peak = step == ndimage.maximum_filter1d(step, 2 * reach + 1)
        rise = np.abs(lines[:, 2 * reach + 1 :] - lines[:, : -2 * reach - 1])
        step, is_peak = step[:, reach:-reach], is_peak[:, reach:-reach]
        # On a slope, every step is as great as the next.
        is_wall = is_peak & (rise > _WALL) & (step * (2 * reach + 1) > 1.5 * rise)
        widths.append(np.maximum(rise[is_wall] / step[is_wall], _repeats(lines)) * cell)
    found = np.concatenate(widths)
    return float(np.percentile(found, 40)) if len(found) >= _LEAST_STEPS else None


def stands_on_gaps(windows: Windows, cell: float) -> bool:
    """Whether the data are objects alone, with the ground at zero in the gaps between them."""
    counts = np.array([np.count_nonzero(~np.isnan(heights)) for heights in windows])
    if not 0 < counts.sum() < 0.9 * sum(heights.size for heights in windows):
        return False
    votes = [count > 0 and _has_no_ground(h, cell) for h, count in zip(windows, counts)]
    return bool(counts[votes].sum() > counts.sum() / 2)


def _has_no_ground(heights: np.ndarray, cell: float) -> bool:
    has_data = ~np.isnan(heights)
    if not -0.5 <= np.percentile(heights[has_data], 0.1) <= 60:
        return False
    if has_data.mean() < 0.65 and _are_objects(heights, cell):
        return True
    # Trees join houses into one piece. It then reaches down to the cut everywhere, but is
    # nowhere level there.
    filled = np.where(has_data, heights, np.inf)
    floor = ndimage.minimum_filter(filled, max(round(_PLOT / cell), 3))
    rise = ndimage.maximum_filter(filled, 2) - ndimage.minimum_filter(filled, 2).clip(max=1e9)
    is_ground = (rise < 0.1 + 0.1 * cell) & (heights < np.minimum(floor, _LOWEST_OBJECTS) + 1.5)
    return bool(np.median(floor[has_data]) < _LOWEST_OBJECTS and is_ground[has_data].mean() < 0.03)


def _are_objects(heights: np.ndarray, cell: float) -> bool:
    """Whether the data lie in pieces like buildings, rather than like a shore or a clipped plot."""
    pieces = ndimage.label(~np.isnan(heights))[0]
    areas = np.bincount(pieces.ravel())[1:] * cell**2
    # One piece with things standing on it is land.
    is_bare = broken_share([heights], cell) < 0.001
    is_object = (
        (areas < _HALL_AREA) if is_bare else (areas < min(_BUILDING_AREA, 0.8 * areas.sum()))
    )
    return bool(areas[is_object].sum() > areas.sum() / 2)


def _profiles(windows: Windows) -> list[np.ndarray]:
    sides = [side for heights in windows for side in (heights, heights.T)]
    return [side[:: max(len(side) // _PROFILES, 1)] for side in sides] or [np.empty((0, 3))]


def _repeats(lines: np.ndarray) -> float:
    """How often each value is repeated, in a raster that was enlarged from a coarser one."""
    runs = np.diff(np.flatnonzero((np.abs(np.diff(lines)) > 0).any(axis=0)))
    if len(runs) < _LEAST_STEPS / 2:
        return 1.0
    least, most = np.percentile(runs, [5, 95])
    return float(np.median(runs)) if most - least <= 1 else 1.0
