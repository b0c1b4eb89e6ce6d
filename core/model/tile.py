"""What a method is given and what it gives back. It knows nothing of the other tiles."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .features import Building
from .grid import Bounds, Grid, Raster
from .points import Points


def _carry_on() -> None:
    """The checkpoint of a run that cannot be cancelled."""


@dataclass(frozen=True)
class Note:
    """Something for the log, at the places where it holds. The run says it once, with their sum."""

    text: str  # `{amount}` stands for the sum.
    x: np.ndarray
    y: np.ndarray
    amount: np.ndarray | float = 1.0  # What each place adds: a count or an area.
    is_warning: bool = False


@dataclass(frozen=True)
class Tile:
    """At least one point, without noise, and the values chosen once for the whole run.

    A DSM arrives as one point at the centre of each cell that has data. With a first-return
    DSM, a cell whose two surfaces differ is a pulse of two returns.
    """

    points: Points
    grid: Grid  # Covers the points, in the run's cell size.
    density: float  # Pulses per m² where the survey has data.
    has_returns: bool = True  # Whether the survey records several returns per pulse.
    is_surface: bool = False  # Whether the points are the cells of a DSM.
    terrain: Raster | None = None  # The user's own terrain on `grid`, without gaps.
    wanted: frozenset[str] = frozenset()  # The names of the products to make.
    # Raises `Cancelled` if the user has asked to stop. Call it at least once a second.
    checkpoint: Callable[[], None] = _carry_on
    # For the ground and building classes, the bounds of each file that has that class.
    delivered: Mapping[int, Sequence[Bounds]] = field(default_factory=dict)
    # The parts of a survey with returns in which they are missing or were set aside.
    without_returns: Sequence[Bounds] = ()
    notes: list[Note] = field(default_factory=list)  # Any stage may add to them.
    core: Bounds | None = None  # Buildings that do not touch it are dropped. None keeps all.


@dataclass
class TileResult:
    """Rasters lie on the tile's grid, and `classes` follows the order of its points."""

    buildings: list[Building] = field(default_factory=list)
    rasters: dict[str, Raster] = field(default_factory=dict)
    classes: np.ndarray | None = None
