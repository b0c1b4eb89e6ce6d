"""A survey as it is seen from the comparison, which works in the later survey's metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..crs.frame import Frame
from ..crs.proj import transform
from ..model.grid import Grid
from .observe import LAYERS
from .shelf import Shelf


@dataclass(frozen=True)
class Shift:
    """How many metres a map or an earlier survey lies from the survey. None is unmeasured."""

    east: float | None = None
    north: float | None = None
    up: float | None = None

    @property
    def across(self) -> np.ndarray:
        return np.array([self.east or 0.0, self.north or 0.0])

    def __str__(self) -> str:
        ways = ("east", "west"), ("north", "south"), ("higher", "lower")
        return ", ".join(
            f"{abs(metres):.2f} m {way[metres < 0]}"
            for metres, way in zip((self.east, self.north, self.up), ways)
            if metres is not None
        )


@dataclass(frozen=True)
class View:
    """A survey's cells, in any shape. Elevations are in metres, and NaN is unknown."""

    ground: np.ndarray
    low: np.ndarray  # The lowest return: how far down the pulses came.
    top: np.ndarray  # The highest return.
    roof: np.ndarray  # The highest return from a building.
    cover: np.ndarray  # OPEN, ROOF or HIDDEN.
    hit: np.ndarray  # 1 in a cell with a return of its own; the others have a neighbour's values.

    def __getitem__(self, cells: object) -> View:
        return View(*(getattr(self, name)[cells] for name in LAYERS))


@dataclass(frozen=True)
class Epoch:
    """It is small enough to go with every task."""

    shelf: Shelf
    frame: Frame  # The later survey's.
    hit_share: float  # The share of the cells that have a return on open ground.
    own_crs: str | None = None  # Only if it is another than the frame's.
    shift: Shift = Shift()

    def view(self, grid: Grid) -> View:
        x, y = grid.centres(np.arange(grid.rows), np.arange(grid.columns))
        if self.own_crs or self.frame.working_crs:
            return self.at(*np.meshgrid(x, y))
        return self._levelled(self.shelf.sample_table(*self._to_own(x, y)))

    def at(self, x: np.ndarray, y: np.ndarray) -> View:
        return self._levelled(self.shelf.sample(*self._to_own(x, y), LAYERS))

    def _levelled(self, values: np.ndarray) -> View:
        values[:4] -= self.shift.up or 0.0
        return View(*values)

    def top_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.shelf.sample(*self._to_own(x, y), ["top"])[0] - (self.shift.up or 0.0)

    def from_own(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.own_crs and self.frame.crs:
            x, y = transform(self.own_crs, self.frame.crs, x, y)
        x, y = self.frame.to_metres(x, y)
        return x - self.shift.across[0], y - self.shift.across[1]

    def place(self, shapes: np.ndarray) -> np.ndarray:
        """Shapes in the survey's own coordinates, in the comparison's."""
        return shapely.transform(shapes, lambda xy: np.column_stack(self.from_own(*xy.T.copy())))

    def _to_own(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = self.frame.to_input(x + self.shift.across[0], y + self.shift.across[1])
        if self.own_crs and self.frame.crs:
            return transform(self.frame.crs, self.own_crs, x, y)
        return x, y
