"""The network's view of a block: where its party walls are, and how many buildings it holds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage
from shapely.geometry import Polygon

from ..model.grid import Raster
from ..numeric.network import run_network
from .evidence import SEEN, gather_evidence
from .sheet import CELL, Sheet

WEIGHTS = Path(__file__).with_name("weights.json")
LEAST_BLOCK = 16.0  # m²; a smaller one is one building
UNIT_AREA = 25.0  # m²; the network tells this over the area of each cell's building, at most 1

_SIGHT = 3.0  # m from a point, beyond which the network only guesses


@dataclass(frozen=True)
class Walls:
    sheet: Sheet
    inside: np.ndarray
    is_seen: np.ndarray  # The cells inside with a roof point nearby.
    chance: np.ndarray  # That a party wall runs within half a metre of the cell.
    share: np.ndarray  # Of one building. Its sum over an area is the number of buildings there.

    def chance_at(self, place: np.ndarray) -> np.ndarray:
        """At places on the map."""
        own = self.sheet.from_map(place)
        return Raster(self.sheet.grid, self.chance).sample(own.real, own.imag)

    def buildings_in(self, cells: np.ndarray) -> float:
        """How many buildings the flattened cells seem to hold."""
        return float(wholeness(self.share.ravel()[cells].sum(), len(cells)))


def wholeness(share: np.ndarray, cells: np.ndarray | int) -> np.ndarray:
    """The number of buildings from the sum of `Walls.share`, which falls short for small ones."""
    return share * np.maximum(1, UNIT_AREA / CELL**2 / np.maximum(cells, 1))


def find_walls(
    block: Polygon,
    place: np.ndarray,
    z: np.ndarray,
    height: np.ndarray,
    checkpoint: Callable[[], None],
) -> Walls:
    """From the block's roof points, as `gather_evidence` takes them."""
    sheet = Sheet.under(block)
    inside = sheet.mask(block)
    evidence = gather_evidence(sheet, inside, place, z, height)
    chance, size = run_network(WEIGHTS, evidence, checkpoint)
    is_seen = ndimage.maximum_filter(evidence[SEEN], 2 * round(_SIGHT / CELL) + 1) * inside
    return Walls(sheet, inside, is_seen > 0, chance, size * is_seen * (CELL**2 / UNIT_AREA))
