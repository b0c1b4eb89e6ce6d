"""LiDAR returns in metres about the run's local origin."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# ASPRS classes.
UNCLASSIFIED = 1
GROUND = 2
BUILDING = 6
LOW_NOISE = 7
WATER = 9
OVERLAP = 12  # Set aside by the supplier, whatever they hit.
BRIDGE = 17
HIGH_NOISE = 18


@dataclass(frozen=True)
class Points:
    """Parallel arrays: float64 `x` and `y`, float32 `z`, the rest uint8.

    A point without usable return numbers is return 1 of 1.
    """

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    return_number: np.ndarray
    return_count: np.ndarray
    classification: np.ndarray

    @classmethod
    def from_xyz(cls, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Points:
        """Unclassified single returns."""
        heights = np.asarray(z, np.float32).ravel()
        return cls(
            np.asarray(x, np.float64).ravel(),
            np.asarray(y, np.float64).ravel(),
            heights,
            np.ones(len(heights), np.uint8),
            np.ones(len(heights), np.uint8),
            np.full(len(heights), UNCLASSIFIED, np.uint8),
        )

    @classmethod
    def join(cls, parts: Sequence[Points]) -> Points:
        if not parts:
            return cls.from_xyz([], [], [])
        return cls(*map(np.concatenate, zip(*(part.columns() for part in parts))))

    def columns(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in dataclasses.fields(self)]

    def __len__(self) -> int:
        return len(self.z)

    def __getitem__(self, which: np.ndarray | slice) -> Points:
        if isinstance(which, np.ndarray) and which.dtype == bool:
            which = np.flatnonzero(which)  # Searches the mask once, not once per column.
        return Points(*(column[which] for column in self.columns()))

    @property
    def is_first(self) -> np.ndarray:
        return self.return_number <= 1

    @property
    def is_last(self) -> np.ndarray:
        return self.return_number >= self.return_count
