"""Sums, percentiles and pairings for many numbered groups at once."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


def ends_of_runs(label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last index of each run of equal labels, none of which is negative."""
    return np.flatnonzero(np.diff(label, prepend=-1)), np.flatnonzero(np.diff(label, append=-1))


def spread_out(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For `counts[i]` items of each i: the item's i, and its number among those of that i."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def positions_by(label: np.ndarray) -> list[np.ndarray]:
    """For each label that occurs, from the least up, the positions that have it."""
    if not len(label):
        return []
    order = np.argsort(label, kind="stable")
    ordered = label[order]
    return np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)


def sum_by(group: np.ndarray, values: np.ndarray, groups: int) -> np.ndarray:
    """`bincount` for complex values."""
    return np.bincount(group, values.real, groups) + 1j * np.bincount(group, values.imag, groups)


def percentile_by(group: np.ndarray, values: np.ndarray, groups: int, percent: float) -> np.ndarray:
    """The percentile of each group's values, NaN for an empty group."""
    if not len(values):
        return np.full(groups, np.nan)
    ordered = values[np.lexsort((values, group))]
    count = np.bincount(group, minlength=groups)
    first, rank = np.cumsum(count) - count, (count - 1).clip(0) * (percent / 100)
    below = ordered.take(first + np.floor(rank).astype(np.intp), mode="clip")
    above = ordered.take(first + np.ceil(rank).astype(np.intp), mode="clip")
    return np.where(count > 0, below + (above - below) * (rank % 1), np.nan)


def unique_pairs(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of numbers once, sorted. None is negative."""
    return np.divmod(np.unique(first.astype(np.int64) * 2**32 + second), 2**32)


def distinct_pairs(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of different numbers once, the smaller first."""
    differ = one != other
    one, other = one[differ], other[differ]
    return unique_pairs(np.minimum(one, other), np.maximum(one, other))


def components(one: np.ndarray, other: np.ndarray, count: int) -> np.ndarray:
    """Number the groups that pairs link `count` items into."""
    graph = coo_matrix((np.ones(len(one)), (one, other)), (count, count))
    return connected_components(graph, directed=False)[1]


def join_favourites(
    one: np.ndarray, other: np.ndarray, cost: np.ndarray, groups: int
) -> np.ndarray:
    """New numbers for the groups, after joining each pair that is the cheapest for both."""
    dearest_first = np.argsort(-cost, kind="stable")
    one, other, pair = one[dearest_first], other[dearest_first], np.arange(len(cost))
    favourite = np.full(groups, -1)
    favourite[np.column_stack([one, other]).ravel()] = np.repeat(pair, 2)
    mutual = (favourite[one] == pair) & (favourite[other] == pair)
    renamed = np.arange(groups)
    renamed[other[mutual]] = one[mutual]
    return renamed
