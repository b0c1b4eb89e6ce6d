"""Packing points into blocks, and the account of what one file added to the store."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..io.packed import Block, Packed, is_on_earth, keys_by_block
from ..io.returns import Fault
from ..model.boxes import envelope
from ..model.grid import Bounds
from ..model.points import BUILDING, GROUND
from .store import Store, new_layer

_LEAST_CLASS_POINTS = 20


@dataclass
class Parcel:
    """Some points, packed but not yet stored, and how many were left out."""

    pieces: dict[Block, Packed] = field(default_factory=dict)
    bounds: Bounds | None = None
    classed: dict[int, int] = field(default_factory=dict)
    flagged: int = 0
    off_earth: int = 0


def pack(
    points: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    region: Bounds | None,
    flagged: np.ndarray | None = None,
) -> Parcel:
    """`points` are x, y and z in metres, and tags."""
    x, y, z, tags = points
    parcel = Parcel()
    if not len(x):
        return parcel
    extremes = np.array([(values.min(), values.max()) for values in (x, y, z)])
    is_flagged = flagged is not None and flagged.any()
    # Mostly the extremes show that no point needs a look of its own.
    if is_flagged or not _is_wanted(extremes[0], extremes[1], extremes[2], region).all():
        keep = _is_wanted(x, y, z, region)
        parcel.off_earth = len(x) - np.count_nonzero(is_on_earth(x, y, z))
        if flagged is not None:
            parcel.flagged = np.count_nonzero(flagged & keep)
            keep &= ~flagged
        x, y, z, tags = (values[keep] for values in points)
        if not len(x):
            return parcel
        extremes = np.array([(values.min(), values.max()) for values in (x, y)])
    (west, east), (south, north) = extremes[:2].tolist()
    parcel.bounds = west, south, east, north
    classes = tags >> 8
    parcel.classed = {code: np.count_nonzero(classes == code) for code in (GROUND, BUILDING)}
    for block, members, keys in keys_by_block(x, y, z):
        parcel.pieces[block] = Packed(keys, tags.take(members))
    return parcel


def _is_wanted(x: np.ndarray, y: np.ndarray, z: np.ndarray, region: Bounds | None) -> np.ndarray:
    is_wanted = is_on_earth(x, y, z)
    if region is not None:
        is_wanted &= (x >= region[0]) & (y >= region[1]) & (x <= region[2]) & (y <= region[3])
    return is_wanted


@dataclass
class Batch:
    """What one file or raster added to the store, and what it left out."""

    layer: str = field(default_factory=new_layer)
    blocks: collections.Counter[Block] = field(default_factory=collections.Counter)
    bounds: Bounds | None = None
    classed: collections.Counter[int] = field(default_factory=collections.Counter)
    flagged: int = 0
    off_earth: int = 0
    path: Path | None = None  # Of a file of points.
    claims_returns: bool = False
    fault: Fault | None = None  # Of its return numbers.

    @property
    def delivered(self) -> list[int]:
        """Which of the ground and building classes it has. A few stray points are no class."""
        least = min(_LEAST_CLASS_POINTS, sum(self.blocks.values()) / 100)
        return [code for code, count in self.classed.items() if count > least]

    def add(self, store: Store, parcels: Sequence[Parcel]) -> None:
        """With one write for each block."""
        pieces = collections.defaultdict(list)
        for parcel in parcels:
            self.flagged += parcel.flagged
            self.off_earth += parcel.off_earth
            self.classed.update(parcel.classed)
            if parcel.bounds:
                self.bounds = envelope([parcel.bounds, self.bounds or parcel.bounds])
            for block, piece in parcel.pieces.items():
                pieces[block].append(piece)
        for block, parts in pieces.items():
            points = Packed.join(parts)
            store.append(self.layer, block, points)
            self.blocks[block] += len(points)
