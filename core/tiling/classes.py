"""Finding again, for each point of an input file, the class that its tile gave it."""

from __future__ import annotations

import collections

import laspy
import numpy as np

from ..io import records
from ..io.las import LasFile
from ..io.packed import Block, Packed, is_on_earth, keys_by_block
from ..model.points import LOW_NOISE, UNCLASSIFIED
from .loading import PointLoader
from .store import Store


class ClassIndex:
    """Points are matched by their keys, so a duplicate gets the class of its twin."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._layers: dict[Block, list[str]] = collections.defaultdict(list)

    def add(self, layers: dict[Block, str]) -> None:
        """Classes added later replace the earlier."""
        for block, layer in layers.items():
            self._layers[block].append(layer)

    def classify(
        self,
        loader: PointLoader,
        strays: frozenset[Block],
        file: LasFile,
        chunk: laspy.ScaleAwarePointRecord,
    ) -> np.ndarray:
        x, y, z = records.coordinates(chunk, loader.frame, loader.survey.z_unit(file, loader.frame))
        classes = np.full(len(x), LOW_NOISE, np.uint8)
        placed = np.flatnonzero(is_on_earth(x, y, z))
        for block, members, keys in keys_by_block(x[placed], y[placed], z[placed]):
            if block not in strays:
                classes[placed[members]] = self._look_up(block, keys)
        return classes

    def _look_up(self, block: Block, keys: np.ndarray) -> np.ndarray:
        classes = np.full(len(keys), UNCLASSIFIED, np.uint8)
        for layer in self._layers.get(block, ()):
            known: Packed = self._store.read(layer, block)
            position = np.searchsorted(known.keys, keys).clip(max=len(known) - 1)
            is_found = known.keys[position] == keys
            classes[is_found] = known.tags[position[is_found]]
        return classes
