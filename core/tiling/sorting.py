"""Sorting the loaded blocks, and setting aside the return numbers that cannot be believed."""

from __future__ import annotations

import collections
import dataclasses
import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..io.packed import Block, Packed
from ..io.returns import Fault, as_single, fault_in_block
from ..model.grid import Bounds
from ..progress import Progress
from .batch import Batch
from .store import Store, new_layer
from .workers import Workers

_PLOT_BITS = 13  # Density is counted in plots of about 8 m.
PLOT_SIZE = (1 << _PLOT_BITS) / 1000
_TASK_POINTS, _TASK_BLOCKS = 250_000, 256
_SECONDS_PER_POINT = 1e-7


@dataclass(frozen=True)
class StoredBlock:
    """A sorted block without duplicates. Its bounds are its points', in metres on the map."""

    layer: str
    count: int
    bounds: Bounds
    several: int = 0  # Points of pulses with several returns.
    fault: Fault | None = None  # With one, every point is return 1 of 1.


@dataclass
class _Unsorted:
    layers: list[str] = field(default_factory=list)
    count: int = 0
    fault: Fault | None = None  # Of any of its files.
    is_scanned: bool = False  # The returns of a surface model are our own.


def sort_blocks(
    batches: list[Batch], store: Store, workers: Workers, progress: Progress
) -> tuple[dict[Block, StoredBlock], collections.Counter[int]]:
    """The sorted blocks, and how many plots hold each number of pulses."""
    unsorted: dict[Block, _Unsorted] = collections.defaultdict(_Unsorted)
    for batch in batches:
        for block, count in batch.blocks.items():
            pieces = unsorted[block]
            pieces.layers.append(batch.layer)
            pieces.count += count
            pieces.fault, pieces.is_scanned = pieces.fault or batch.fault, batch.path is not None
    groups = list(_groups((block, unsorted[block]) for block in sorted(unsorted)))
    tasks = (functools.partial(_sort_group, group, store) for group in groups)
    seconds = [sum(p.count for p in group.values()) * _SECONDS_PER_POINT for group in groups]
    blocks: dict[Block, StoredBlock] = {}
    plots: collections.Counter[int] = collections.Counter()
    for group_blocks, group_plots in workers.run(tasks, seconds, progress):
        blocks.update(group_blocks)
        plots.update(group_plots)
        # Only now, since a cluster may have to run the task again.
        for block in group_blocks:
            for layer in unsorted[block].layers:
                store.remove(layer, block)
    _spread_faults([block for block in blocks if not unsorted[block].fault], blocks, store)
    return blocks, plots


def _groups(blocks: Iterable[tuple[Block, _Unsorted]]) -> Iterator[dict[Block, _Unsorted]]:
    group, total = {}, 0
    for block, pieces in blocks:
        group[block] = pieces
        total += pieces.count
        if total >= _TASK_POINTS or len(group) == _TASK_BLOCKS:
            yield group
            group, total = {}, 0
    if group:
        yield group


def _sort_group(
    group: dict[Block, _Unsorted], store: Store
) -> tuple[dict[Block, StoredBlock], collections.Counter[int]]:
    layer, blocks = new_layer(), {}
    plots: collections.Counter[int] = collections.Counter()
    for block, pieces in group.items():
        store.checkpoint()
        points = Packed.join([store.read(source, block) for source in pieces.layers]).sorted()
        fault = pieces.fault or (fault_in_block(points) if pieces.is_scanned else None)
        if fault:
            points = as_single(points)
        store.append(layer, block, points)
        east = points.east
        x, y = points[np.array([east.argmin(), 0, east.argmax(), -1])].positions(block, (0, 0))
        bounds = float(x[0]), float(y[1]), float(x[2]), float(y[3])
        several = np.count_nonzero(points.return_count > 1)
        blocks[block] = StoredBlock(layer, len(points), bounds, several, fault)
        plots.update(_pulses_per_plot(points, east))
    return blocks, plots


def _spread_faults(judged: list[Block], blocks: dict[Block, StoredBlock], store: Store) -> None:
    """A fault in part of a file goes on into blocks in which it is too slight to be seen."""
    found = {block: blocks[block].fault for block in judged if blocks[block].fault}
    layer = new_layer()
    for (row, column), fault in found.items():
        for block in itertools.product(range(row - 1, row + 2), range(column - 1, column + 2)):
            if block in blocks and not (old := blocks[block]).fault:
                store.append(layer, block, as_single(store.read(old.layer, block)))
                store.remove(old.layer, block)
                blocks[block] = dataclasses.replace(old, layer=layer, several=0, fault=fault)


def _pulses_per_plot(points: Packed, east: np.ndarray) -> list[int]:
    number = points.return_number
    # Thinning and cleaning may have taken more of the first returns, or more of the last.
    is_pulse = max(number == points.return_count, number == 1, key=np.count_nonzero)
    plot = points.north >> _PLOT_BITS << 8
    plot |= east >> _PLOT_BITS
    plot *= is_pulse
    counts = np.bincount(plot)
    counts[0] -= len(plot) - np.count_nonzero(is_pulse)
    return counts[counts > 0].tolist()
