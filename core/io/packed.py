"""Points packed into ten bytes each, in square blocks of one lattice over the whole map.

A point's key holds its place in its block and its height, to the millimetre. Sorting by key
therefore brings duplicates together and gives one order whatever the files' own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.grid import Bounds
from ..numeric.groups import positions_by

Block = tuple[int, int]  # row, column

_SIDE_BITS = 17
_Z_BITS = 29
_SIDE = 1 << _SIDE_BITS  # mm
_Z_ZERO = 1 << (_Z_BITS - 1)
_Y_SHIFT = _SIDE_BITS + _Z_BITS
_TOP_SHIFT = _Y_SHIFT + _SIDE_BITS - 16
_STRIPS = 6
BLOCK_SIZE = _SIDE / 1000
FARTHEST = 1e8  # m from the map's origin; no CRS goes so far.
_HIGHEST = (_Z_ZERO - 1) / 1000


@dataclass(frozen=True)
class Packed:
    """int64 `keys`, and uint16 `tags`: class * 256 + return count * 16 + return number."""

    keys: np.ndarray
    tags: np.ndarray

    @classmethod
    def join(cls, parts: Sequence[Packed]) -> Packed:
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([np.empty(0, np.int64), *(part.keys for part in parts)]),
            np.concatenate([np.empty(0, np.uint16), *(part.tags for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, which: np.ndarray | slice) -> Packed:
        return Packed(self.keys[which], self.tags[which])

    @property
    def east(self) -> np.ndarray:
        """Millimetres from the block's west side."""
        return (self.keys >> _Z_BITS) & (_SIDE - 1)

    @property
    def north(self) -> np.ndarray:
        return self.keys >> _Y_SHIFT

    @property
    def up(self) -> np.ndarray:
        """Millimetres above a depth that no point reaches."""
        return self.keys & ((1 << _Z_BITS) - 1)

    @property
    def z(self) -> np.ndarray:
        return (self.up - _Z_ZERO) / 1000

    @property
    def return_number(self) -> np.ndarray:
        return self.tags.astype(np.uint8) & 15

    @property
    def return_count(self) -> np.ndarray:
        return self.tags.astype(np.uint8) >> 4

    @property
    def classification(self) -> np.ndarray:
        return (self.tags >> 8).astype(np.uint8)

    def sorted(self) -> Packed:
        """In key order, and each place once. Of differing duplicates the highest tag stays."""
        # A linear sort by the top 16 bits leaves the merge sort little to do: twice as quick.
        rough = np.argsort((self.keys >> _TOP_SHIFT).astype(np.uint16), kind="stable")
        keys = self.keys.take(rough)
        fine = np.argsort(keys, kind="stable")
        ordered = Packed(keys.take(fine), self.tags.take(rough).take(fine))
        is_new = ordered.keys[1:] != ordered.keys[:-1]
        if is_new.all():
            return ordered
        starts = np.flatnonzero(np.concatenate([[True], is_new]))
        distinct = ordered[starts]
        repeats = np.flatnonzero(~is_new) + 1
        np.maximum.at(distinct.tags, np.searchsorted(starts, repeats) - 1, ordered.tags[repeats])
        return distinct

    def strips(self, count: int) -> Packed:
        """Of a sorted block, about `count` points at their full density, in strips across it."""
        if len(self) <= 2 * count:
            return self
        starts = (np.arange(_STRIPS) * 2 + 1) * len(self) // (2 * _STRIPS)
        return self[(starts[:, None] + np.arange(count // _STRIPS)).ravel()]

    def within(self, block: Block, bounds: Bounds) -> Packed:
        """Of a sorted block, the points in `bounds` but not on their east or north side."""
        corner = (block[1] * _SIDE, block[0] * _SIDE) * 2
        west, south, east, north = (
            min(max(math.ceil(edge * 1000 - 1e-3) - start, 0), _SIDE)
            for edge, start in zip(bounds, corner)
        )
        first, end = (
            len(self) if y == _SIDE else int(np.searchsorted(self.keys, y << _Y_SHIFT))
            for y in (south, north)
        )
        rows = self[first:end]
        if west == 0 and east == _SIDE:
            return rows
        x = rows.east
        return rows[np.flatnonzero((x >= west) & (x < east))]

    def positions(self, block: Block, origin: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north of `origin`."""
        return (
            (self.east + (block[1] * _SIDE - origin[0] * 1000)) / 1000,
            (self.north + (block[0] * _SIDE - origin[1] * 1000)) / 1000,
        )


def make_tags(
    classification: np.ndarray | int, count: np.ndarray | int, number: np.ndarray | int
) -> np.ndarray:
    tags = np.asarray(classification, np.uint16) << 8
    return (tags | (np.asarray(count, np.uint16) << 4) | np.asarray(number, np.uint16)).astype(
        np.uint16, copy=False
    )


def is_on_earth(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    return (np.abs(x) < FARTHEST) & (np.abs(y) < FARTHEST) & (np.abs(z) < _HIGHEST)


def keys_by_block(
    x: np.ndarray, y: np.ndarray, z: np.ndarray
) -> Iterator[tuple[Block, np.ndarray, np.ndarray]]:
    """Each block that these points in metres fall in, with their positions and their keys."""
    if not len(x):
        return
    east, north, keys = (_millimetres(values) for values in (x, y, z))
    column, row = east >> _SIDE_BITS, north >> _SIDE_BITS
    keys += _Z_ZERO
    for along, shift in ((east, _Z_BITS), (north, _Y_SHIFT)):
        along &= _SIDE - 1
        along <<= shift
        keys |= along
    south, west = int(row.min()), int(column.min())
    width = int(column.max()) - west + 1
    number = row * width
    number += column
    number -= south * width + west
    if number.max() < 1 << 16:
        number = number.astype(np.uint16)  # numpy sorts these in linear time.
    for members in positions_by(number):
        yield (int(row[members[0]]), int(column[members[0]])), members, keys.take(members)


def _millimetres(metres: np.ndarray) -> np.ndarray:
    scaled = metres * 1000
    return np.rint(scaled, out=scaled).astype(np.int64)


def block_range(bounds: Bounds) -> tuple[range, range]:
    """The rows and the columns of the blocks that `bounds` touch."""
    west, south, east, north = (math.floor(edge / BLOCK_SIZE) for edge in bounds)
    return range(south, north + 1), range(west, east + 1)
