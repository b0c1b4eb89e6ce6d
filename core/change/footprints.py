"""Many footprints, of which only the bounds need be in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import shapely

from ..model.grid import Bounds

_BATCH = 2000


class Footprints:
    """`fetch` gives the shapes at some positions, in the comparison's metres. One may be None."""

    def __init__(self, count: int, fetch: Callable[[np.ndarray], np.ndarray]) -> None:
        self.fetch = fetch
        batches = np.array_split(np.arange(count), count // _BATCH + 1)
        self.bounds = np.concatenate([shapely.bounds(fetch(batch)) for batch in batches])

    def __len__(self) -> int:
        return len(self.bounds)

    def move(self, by: np.ndarray) -> None:
        fetch = self.fetch
        self.fetch = lambda positions: moved(fetch(positions), by)
        self.bounds = self.bounds + np.tile(by, 2)

    def within(self, bounds: Bounds) -> np.ndarray:
        """The positions of those whose bounds meet `bounds`."""
        west, south, east, north = self.bounds.T
        meets = (west <= bounds[2]) & (east >= bounds[0])
        return np.flatnonzero(meets & (south <= bounds[3]) & (north >= bounds[1]))


def moved(shapes: np.ndarray, by: np.ndarray) -> np.ndarray:
    return shapely.transform(shapes, lambda xy: xy + by)


def as_array(shapes: Iterable[object]) -> np.ndarray:
    listed = list(shapes)
    array = np.empty(len(listed), object)
    array[:] = listed
    return array
