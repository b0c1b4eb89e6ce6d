"""Cutting chains into walls at the least cost, by dynamic programming over all chains at once."""

from __future__ import annotations

import numpy as np

from ...groups import ends_of_runs
from .chains import Chains
from .tolerance import Tolerance
from .walls import Walls

_ALONG, _ACROSS, _SLANTED = range(3)  # How a wall lies in the frame of right angles around it.
_SPAN = 24  # The most nodes that one wall passes; longer walls are joined afterwards.
_BLOCK = 1024  # Nodes whose costs are worked out together, which keeps them in the cache.


class Partition:
    """The misfit of every possible wall between nodes, the vertices where a wall may end."""

    def __init__(self, chains: Chains, tolerance: Tolerance) -> None:
        self._chains, self._tolerance = chains, tolerance
        nodes = chains.salient_vertices(0.15 * tolerance.metres)
        self.chain, self.position = chains.chain[nodes], chains.position[nodes]
        self._first, self._last = ends_of_runs(self.chain)
        # Row: the node where a wall ends. Column: the number of nodes that it goes back, less 1.
        self._spread = np.empty((len(nodes), _SPAN), np.float32)
        self._scatter = np.empty((len(nodes), _SPAN), np.complex64)
        total, square, norm = chains.running[:, nodes]
        for block in range(0, len(nodes), _BLOCK):
            rows = slice(block, block + _BLOCK)
            end = np.arange(len(nodes))[rows, None]
            start = end - 1 - np.arange(_SPAN)
            possible = start >= self._first[self.chain[end]]
            start = start.clip(0)
            sums = total[end] - total[start]
            middle = sums * (1 / (self.position[end] - self.position[start]).clip(1e-9))
            spread = norm.real[end] - norm.real[start] - (sums * middle.conj()).real
            self._spread[rows] = np.where(possible, spread, np.inf)
            self._scatter[rows] = np.where(possible, square[end] - square[start] - sums * middle, 0)

    def walls(self, frames: np.ndarray, frame_at: np.ndarray) -> tuple[Walls, np.ndarray]:
        """The best walls, and the frame that each is square to, or -1.

        `frames` holds directions; `frame_at` numbers the one that prevails after each node.
        """
        start, end, lie = self._cheapest(self._costs(frames[frame_at]))
        walls = Walls.fitted(
            self._chains,
            self.chain[end],
            self.position[start],
            self.position[end],
            self._tolerance.rounding,
        )
        frame = frame_at[(start + end - 1) // 2]
        axis = np.where(lie == _SLANTED, walls.direction, frames[frame] * 1j**lie)
        chord = self._chains.at(walls.end) - self._chains.at(walls.start)
        return walls.turned(axis, chord), np.where(lie == _SLANTED, -1, frame)

    def _costs(self, direction: np.ndarray) -> np.ndarray:
        """Twice the misfit of each possible wall, by end node, lie and span."""
        middle = (np.arange(len(direction))[:, None] - 1 - (np.arange(_SPAN) + 1) // 2).clip(0)
        along = (self._scatter * (direction.conj() ** 2).astype(np.complex64)[middle]).real
        costs = np.empty((len(direction), 3, _SPAN), np.float32)
        costs[:, _ALONG] = self._spread - along
        costs[:, _ACROSS] = self._spread + along
        costs[:, _SLANTED] = self._spread - np.abs(self._scatter) + 2 * self._tolerance.slant_cost
        return costs

    def _cheapest(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first node, last node and lie of each wall on the cheapest way along the chains."""
        corner = 2 * self._tolerance.corner_cost
        # Parallel walls in a row need a step between them, which is one corner more.
        change = (corner + np.diag([corner, corner, 0])).astype(np.float32)
        edges = self._last - self._first
        longest_first = self._first[np.argsort(-edges, kind="stable")]
        running = np.searchsorted(np.sort(-edges), -np.arange(1, edges.max() + 1), side="right")
        arrival = np.zeros((len(costs), 3), np.float32)
        span = np.zeros((len(costs), 3), np.intp)
        # The cost of leaving each chain's latest nodes, the last first, by the next wall's lie.
        leaving = np.zeros((len(edges), 3, _SPAN), np.float32)
        for step, count in enumerate(running, start=1):
            node, leaving = longest_first[:count] + step, leaving[:count]
            options = costs[node] + leaving
            span[node] = options.argmin(axis=2)
            arrival[node] = best = options.min(axis=2)
            leaving[:, :, 1:] = leaving[:, :, :-1]
            leaving[:, :, 0] = (best[:, None, :] + change).min(axis=2)

        found = []
        end, first = self._last, self._first
        lie = arrival[end].argmin(axis=1)
        while len(end):
            start = end - 1 - span[end, lie]
            found.append((start, end, lie))
            more = start > first
            end, first = start[more], first[more]
            lie = (arrival[end] + change[lie[more]]).argmin(axis=1)
        start, end, lie = map(np.concatenate, zip(*found))
        order = np.argsort(end)
        return start[order], end[order], lie[order]
