"""Sorting the loaded blocks, and what they tell about the survey as a whole."""

from __future__ import annotations

import collections
import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..io.packed import BLOCK_SIZE, Block, Packed, block_range
from ..model.boxes import area, envelope, overlap
from ..model.grid import Bounds
from ..progress import Progress, Stage
from .loading import Batch, Loader
from .store import Store, new_layer
from .workers import Workers

_PLOTS_ACROSS = 16  # Density is counted in plots of about 8 m.
_PLOT_SIZE = BLOCK_SIZE / _PLOTS_ACROSS
_TASK_POINTS, _TASK_BLOCKS = 500_000, 256
_SECONDS_PER_POINT = 1e-7
_STRAY_POINTS = 100  # Fewer than this in nine blocks, away from the rest, are no survey.
_LEAST_MULTIPLE_SHARE = 1e-4


@dataclass(frozen=True)
class StoredBlock:
    """A sorted block without duplicates. Its bounds are its points', in metres on the map."""

    layer: str
    count: int
    bounds: Bounds


@dataclass(frozen=True)
class Census:
    blocks: dict[Block, StoredBlock]
    strays: frozenset[Block]
    point_count: int  # As delivered, before any was set aside.
    set_aside: dict[str, int]  # How many were left out, by reason.
    pulse_density: float
    point_density: float
    has_returns: bool
    file_count: int
    delivered: dict[int, np.ndarray]  # The bounds of the files that have each trusted class.

    @property
    def bounds(self) -> Bounds:
        return envelope(block.bounds for block in self.blocks.values())

    def within(self, bounds: Bounds) -> dict[Block, StoredBlock]:
        """The blocks with points near `bounds`, in order."""
        rows, columns = block_range(bounds)
        is_wide = len(rows) * len(columns) > len(self.blocks)
        candidates = self.blocks if is_wide else itertools.product(rows, columns)
        return {
            block: self.blocks[block]
            for block in candidates
            if block in self.blocks and overlap(self.blocks[block].bounds, bounds)
        }

    def delivered_within(self, bounds: Bounds) -> dict[int, list[Bounds]]:
        near = {
            code: boxes[((boxes[:, :2] <= bounds[2:]) & (boxes[:, 2:] >= bounds[:2])).all(axis=1)]
            for code, boxes in self.delivered.items()
        }
        return {
            code: list(map(tuple, boxes.tolist())) for code, boxes in near.items() if len(boxes)
        }

    def points_within(self, bounds: Bounds) -> float:
        """An estimate that takes the points of a block to be evenly spread."""
        return sum(
            block.count
            * (area(overlap(block.bounds, bounds) or bounds) + 1)
            / (area(block.bounds) + 1)
            for block in self.within(bounds).values()
        )


def take_census(
    loader: Loader, region: Bounds | None, store: Store, workers: Workers, progress: Progress
) -> Census:
    batches = list(loader.load(region, store, workers, Stage(progress, 0.0, 0.8)))
    blocks, plots, multiple = _sort_blocks(batches, store, workers, Stage(progress, 0.8, 1.0))
    loaded = sum(sum(batch.blocks.values()) for batch in batches)
    distinct = sum(block.count for block in blocks.values())
    strays = _strays(blocks, distinct)
    flagged = sum(batch.flagged for batch in batches)
    off_earth = sum(batch.off_earth for batch in batches)
    set_aside = {
        "flagged as noise or withheld": flagged,
        "duplicated": loaded - distinct,
        "far from the rest": sum(blocks.pop(block).count for block in strays),
        "nowhere on Earth": off_earth,
    }
    pulses = sum(count * number for count, number in plots.items())
    density = _pulse_density(plots, blocks)
    return Census(
        blocks,
        strays,
        loaded + flagged + off_earth,
        {reason: int(count) for reason, count in set_aside.items() if count},
        density,
        density * max(distinct, 1) / max(pulses, 1),
        multiple > _LEAST_MULTIPLE_SHARE * distinct,
        sum(1 for batch in batches if batch.blocks),
        _delivered(batches, blocks),
    )


def _delivered(batches: list[Batch], blocks: dict[Block, StoredBlock]) -> dict[int, np.ndarray]:
    boxes = collections.defaultdict(list)
    for batch in batches:
        # Its blocks tell where a file is without its stray points.
        kept = [blocks[block].bounds for block in batch.blocks if block in blocks]
        box = overlap(batch.bounds, envelope(kept)) if batch.bounds and kept else None
        for code in batch.delivered if box else ():
            boxes[code].append(box)
    return {code: np.array(boxes[code]) for code in sorted(boxes)}


def _sort_blocks(
    batches: list[Batch], store: Store, workers: Workers, progress: Progress
) -> tuple[dict[Block, StoredBlock], collections.Counter[int], int]:
    """The sorted blocks, how many plots hold each number of pulses, and the multiple returns."""
    layers: dict[Block, list[str]] = collections.defaultdict(list)
    counts: collections.Counter[Block] = collections.Counter()
    for batch in batches:
        counts.update(batch.blocks)
        for block in batch.blocks:
            layers[block].append(batch.layer)
    groups = list(_groups(sorted(counts.items())))
    tasks = (
        functools.partial(_sort_group, {block: layers[block] for block in group}, store)
        for group in groups
    )
    seconds = [sum(counts[block] for block in group) * _SECONDS_PER_POINT for group in groups]
    blocks: dict[Block, StoredBlock] = {}
    plots: collections.Counter[int] = collections.Counter()
    multiple = 0
    for group_blocks, group_plots, group_multiple in workers.run(tasks, seconds, progress):
        blocks.update(group_blocks)
        plots.update(group_plots)
        multiple += group_multiple
        # Only now, since a cluster may have to run the task again.
        for block in group_blocks:
            for layer in layers[block]:
                store.remove(layer, block)
    return blocks, plots, multiple


def _groups(counts: Iterable[tuple[Block, int]]) -> Iterator[list[Block]]:
    group, total = [], 0
    for block, count in counts:
        group.append(block)
        total += count
        if total >= _TASK_POINTS or len(group) == _TASK_BLOCKS:
            yield group
            group, total = [], 0
    if group:
        yield group


def _sort_group(
    layers: dict[Block, list[str]], store: Store
) -> tuple[dict[Block, StoredBlock], collections.Counter[int], int]:
    layer, blocks, multiple = new_layer(), {}, 0
    plots: collections.Counter[int] = collections.Counter()
    for block, sources in layers.items():
        store.checkpoint()
        points = Packed.join([store.read(source, block) for source in sources]).sorted()
        store.append(layer, block, points)
        east = points.east
        x, y = points[np.array([east.argmin(), 0, east.argmax(), -1])].positions(block, (0, 0))
        bounds = float(x[0]), float(y[1]), float(x[2]), float(y[3])
        blocks[block] = StoredBlock(layer, len(points), bounds)
        plots.update(_pulses_per_plot(points, east))
        multiple += np.count_nonzero(points.return_count > 1)
    return blocks, plots, multiple


def _pulses_per_plot(points: Packed, east: np.ndarray) -> list[int]:
    side = round(_PLOT_SIZE * 1000)
    number = points.return_number
    # Some surveys keep only the first returns, and some only the last.
    is_pulse = max(number == points.return_count, number == 1, key=np.count_nonzero)
    counts = np.bincount((points.north // side * _PLOTS_ACROSS + east // side)[is_pulse])
    return counts[counts > 0].tolist()


def _pulse_density(plots: collections.Counter[int], blocks: dict[Block, StoredBlock]) -> float:
    """The mean over the plots that are not mostly water or beyond the survey's edge."""
    if not plots:
        return _PLOT_SIZE**-2
    pulses, frequency = np.array(sorted(plots.items())).T
    median = pulses[np.searchsorted(np.cumsum(frequency), frequency.sum() / 2)]
    if median <= 2:  # So thin that most empty plots are empty by chance.
        spanned = area(envelope(block.bounds for block in blocks.values()))
        covered = max(min(spanned, len(blocks) * BLOCK_SIZE**2), frequency.sum() * _PLOT_SIZE**2)
        return float(pulses @ frequency / covered)
    is_full = pulses >= median / 2
    return float(np.average(pulses[is_full], weights=frequency[is_full]) / _PLOT_SIZE**2)


def _strays(blocks: dict[Block, StoredBlock], total: int) -> frozenset[Block]:
    def neighbourhood(row: int, column: int) -> int:
        around = itertools.product(range(row - 1, row + 2), range(column - 1, column + 2))
        return sum(blocks[block].count for block in around if block in blocks)

    thin = (block for block, stored in blocks.items() if stored.count < _STRAY_POINTS)
    strays = frozenset(block for block in thin if neighbourhood(*block) < _STRAY_POINTS)
    # A survey that is thin all over has no strays.
    is_minority = sum(blocks[block].count for block in strays) < total / 2
    return strays if is_minority else frozenset()
