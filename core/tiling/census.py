"""What the sorted blocks tell about the survey as a whole."""

from __future__ import annotations

import collections
import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..io.packed import BLOCK_SIZE, Block, block_range
from ..io.returns import Fault, has_several
from ..model.boxes import area, envelope, overlap
from ..model.grid import Bounds
from ..progress import Progress, Stage
from .batch import Batch
from .loading import Loader
from .sorting import PLOT_SIZE, StoredBlock, sort_blocks
from .store import Store
from .workers import Workers

_STRAY_POINTS = 100  # Fewer than this in nine blocks, away from the rest, are no survey.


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
    faults: dict[Path, Fault]  # The files whose return numbers are of no use.
    claims_returns: bool  # Whether any file does, truly or not.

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
    blocks, plots = sort_blocks(batches, store, workers, Stage(progress, 0.8, 1.0))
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
        has_several(distinct, sum(block.several for block in blocks.values())),
        sum(1 for batch in batches if batch.blocks),
        _delivered(batches, blocks),
        {
            batch.path: batch.fault
            for batch in batches
            if batch.path and batch.fault and batch.blocks
        },
        any(batch.claims_returns for batch in batches),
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


def _pulse_density(plots: collections.Counter[int], blocks: dict[Block, StoredBlock]) -> float:
    """The mean over the plots that are not mostly water or beyond the survey's edge."""
    if not plots:
        return PLOT_SIZE**-2
    pulses, frequency = np.array(sorted(plots.items())).T
    median = pulses[np.searchsorted(np.cumsum(frequency), frequency.sum() / 2)]
    if median <= 2:  # So thin that most empty plots are empty by chance.
        spanned = area(envelope(block.bounds for block in blocks.values()))
        covered = max(min(spanned, len(blocks) * BLOCK_SIZE**2), frequency.sum() * PLOT_SIZE**2)
        return float(pulses @ frequency / covered)
    is_full = pulses >= median / 2
    return float(np.average(pulses[is_full], weights=frequency[is_full]) / PLOT_SIZE**2)


def _strays(blocks: dict[Block, StoredBlock], total: int) -> frozenset[Block]:
    def neighbourhood(row: int, column: int) -> int:
        around = itertools.product(range(row - 1, row + 2), range(column - 1, column + 2))
        return sum(blocks[block].count for block in around if block in blocks)

    thin = (block for block, stored in blocks.items() if stored.count < _STRAY_POINTS)
    strays = frozenset(block for block in thin if neighbourhood(*block) < _STRAY_POINTS)
    # A survey that is thin all over has no strays.
    is_minority = sum(blocks[block].count for block in strays) < total / 2
    return strays if is_minority else frozenset()
