"""Whether return numbers can be believed.

Methods take a pulse that went on for a sign of leaves, and one that stopped for a roof. False
numbers therefore hide every building, while none at all cost little.
"""

from __future__ import annotations

import enum

import numpy as np

from .packed import Packed, make_tags

_LEAST_WITNESSES = 30
_FAIR_FILE = 1000  # points, among which a scanner that records several returns shows one
_RAREST_MULTIPLE = 1e-4
_ODD_SHARE = 0.1  # Fewer odd numbers than this are mended point by point.
_SAMPLE = 6000  # points of a block
_CELL_POINTS = 8
_FLOOR_BAND = 300  # mm; a scanner cannot tell returns apart that are nearer than this.
_TALL = 2000  # mm


class Fault(enum.Enum):
    """Why returns are of no use, as the end of a sentence."""

    SINGLE = "every point there is a single return"
    ZERO = "they are zero"
    ONLY_LAST = "pulses have a last return but no first"
    ONLY_FIRST = "pulses have a first return but no last"
    PAST_COUNT = "numbers exceed the count of their pulse's returns"
    MISPLACED = "returns that claim to have others after them lie on the ground and on roofs"

    @property
    def is_untrue(self) -> bool:
        """The other faults only say nothing."""
        return self in (Fault.ONLY_FIRST, Fault.PAST_COUNT, Fault.MISPLACED)


def fault_in_file(tally: np.ndarray) -> Fault | None:
    """`tally[count, number]` is how many of a file's points claim to be that return."""
    total, several = tally.sum(), tally[1:, 1:].sum() - tally[1, 1]
    if total - tally[1:, 1:].sum() > _ODD_SHARE * total:
        return Fault.ZERO
    if np.triu(tally[1:, 1:], 1).sum() > max(_ODD_SHARE * several, _LEAST_WITNESSES):
        return Fault.PAST_COUNT
    if total >= _FAIR_FILE and several <= _RAREST_MULTIPLE * total:
        return Fault.SINGLE
    return _imbalance(tally[2:, 1].sum(), np.trace(tally[2:, 2:]))


def fault_in_block(points: Packed) -> Fault | None:
    """What the places of a sorted block's points say against their numbers."""
    sample = points.strips(_SAMPLE)
    number, count = sample.return_number, sample.return_count
    is_early, is_several = number < count, count > 1
    height = _above_floor(sample, len(points))
    if not is_several.any():
        # Level ground and one wide roof give single returns to any scanner.
        is_rough = np.count_nonzero(height > _TALL) > max(0.02 * len(sample), _LEAST_WITNESSES)
        return Fault.SINGLE if is_rough and not (points.return_count > 1).any() else None
    # True early returns avoid the floor. False ones lie on it as often as any point does.
    is_low = height < _FLOOR_BAND
    by_chance = np.count_nonzero(is_early) * is_low.mean()
    if np.count_nonzero(is_early & is_low) > 0.6 * by_chance + _LEAST_WITNESSES:
        return Fault.MISPLACED
    firsts, lasts = is_several & (number == 1), is_several & ~is_early
    return _imbalance(np.count_nonzero(firsts), np.count_nonzero(lasts))


def has_several(total: int, several: int) -> bool:
    return several > _RAREST_MULTIPLE * total


def as_single(points: Packed) -> Packed:
    return Packed(points.keys, make_tags(points.classification, 1, 1))


def _imbalance(firsts: int, lasts: int) -> Fault | None:
    """A pulse of several returns has one of each, but thinning and cleaning take some away."""
    if firsts > 5 * (lasts + _LEAST_WITNESSES):
        return Fault.ONLY_FIRST
    if lasts > 10 * (firsts + _LEAST_WITNESSES):
        return Fault.ONLY_LAST
    return None


def _above_floor(sample: Packed, block_count: int) -> np.ndarray:
    """Millimetres above the lowest point of each point's cell, which holds a handful."""
    east, north, z = sample.east, sample.north, sample.up
    area = (np.ptp(east) + 1.0) * (np.ptp(north) + 1.0)
    shift = int(np.clip(np.ceil(np.log2(_CELL_POINTS * area / block_count) / 2), 10, 13))
    cell = (north >> shift << 8) | (east >> shift)
    ordered = np.sort(cell << 32 | z)
    lowest = ordered[np.flatnonzero(np.diff(ordered >> 32, prepend=-1))]
    floor = np.empty(cell.max() + 1, np.int64)
    floor[lowest >> 32] = lowest & 0xFFFFFFFF
    return z - floor[cell]
