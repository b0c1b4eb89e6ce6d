"""Cutting chains into walls at the least cost, by dynamic programming over all chains at once."""

from __future__ import annotations

import numpy as np

from ...numeric.groups import ends_of_runs
from .chains import Chains
from .tolerance import Tolerance
from .walls import Walls

_ALONG, _ACROSS, _SLANTED = range(3)  # How a wall lies in the frame of right angles around it.
# A wall may start at any of the nodes just before its end, or at the major nodes before those.
_NEAR, _FAR = 12, 6
_MINOR, _MAJOR = 0.15, 0.6  # How far nodes stand out from the outline, as shares of the tolerance.
_BLOCK = 1024  # Nodes whose costs are worked out together, which keeps them in the cache.


class Partition:
    """The misfit of every possible wall between nodes, the vertices where a wall may end."""

    def __init__(self, chains: Chains, tolerance: Tolerance) -> None:
        self._chains, self._tolerance = chains, tolerance
        major = chains.salient_vertices(_MAJOR * tolerance.metres)
        nodes = np.union1d(major, chains.salient_vertices(_MINOR * tolerance.metres))
        self.chain, self.position = chains.chain[nodes], chains.position[nodes]
        self._first, self._last = ends_of_runs(self.chain)

        # Each row is for the walls that end at one node.
        major, own = np.searchsorted(nodes, major), np.arange(len(nodes))[:, None]
        far = major.take(np.searchsorted(major, own - _NEAR) - 1 - np.arange(_FAR), mode="clip")
        starts = np.hstack([own - 1 - np.arange(_NEAR), far])
        self._starts = np.maximum(np.minimum(starts, own - 1), self._first[self.chain][:, None])
        self._spread = np.empty(starts.shape, np.float32)
        self._scatter = np.empty(starts.shape, np.complex64)
        mass, total, square, norm = chains.running[:, nodes]
        for block in range(0, len(nodes), _BLOCK):
            rows = slice(block, block + _BLOCK)
            start, end = self._starts[rows], own[rows]
            sums = total[end] - total[start]
            middle = sums * (1 / (mass.real[end] - mass.real[start]).clip(1e-9))
            self._spread[rows] = norm.real[end] - norm.real[start] - (sums * middle.conj()).real
            self._scatter[rows] = square[end] - square[start] - sums * middle

    def walls(self, frames: np.ndarray, frame_at: np.ndarray) -> tuple[Walls, np.ndarray]:
        """The best walls, and the frame that each is square to, or -1.

        `frames` holds directions; `frame_at` numbers the one that prevails after each node.
        """
        start, end, lie = self._cheapest(self._costs(frames[frame_at]))
        stretches = self.chain[end], self.position[start], self.position[end]
        walls = Walls.fitted(self._chains, *stretches, self._tolerance.rounding)
        frame = frame_at[(start + end) // 2]
        axis = np.where(lie == _SLANTED, walls.direction, frames[frame] * 1j**lie)
        chord = self._chains.at(walls.end) - self._chains.at(walls.start)
        return walls.turned(axis, chord), np.where(lie == _SLANTED, -1, frame)

    def _costs(self, direction: np.ndarray) -> np.ndarray:
        """Twice the misfit of each possible wall, by its lie, its end and its start."""
        middle = (self._starts + np.arange(len(direction))[:, None]) // 2
        along = (self._scatter * (direction.conj() ** 2).astype(np.complex64)[middle]).real
        slanted = self._spread - np.abs(self._scatter)
        return np.array(
            [self._spread - along, self._spread + along, slanted + 2 * self._tolerance.slant_cost]
        )

    def _cheapest(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first node, last node and lie of each wall on the cheapest way along the chains."""
        corner = 2 * self._tolerance.corner_cost
        # Parallel walls in a row need a step between them, which is one corner more.
        change = (corner + np.diag([corner, corner, 0])).astype(np.float32)
        edges = self._last - self._first
        longest_first = self._first[np.argsort(-edges, kind="stable")]
        unfinished = np.searchsorted(np.sort(-edges), -np.arange(1, edges.max() + 1), side="right")
        # By lie and node: the least cost with a wall that ends there, and before one that starts.
        arriving, leaving = np.zeros((2, *costs.shape[:2]), np.float32)
        for step, count in enumerate(unfinished, start=1):
            node = longest_first[:count] + step
            best = (costs.take(node, 1) + leaving.take(self._starts[node], 1)).min(axis=2)
            arriving[:, node] = best
            leaving[:, node] = (best + change[:, :, None]).min(axis=1)

        found = []
        end, first = self._last, self._first
        lie = arriving[:, end].argmin(axis=0)
        while len(end):
            options = costs[lie, end] + leaving[lie[:, None], self._starts[end]]
            start = self._starts[end, options.argmin(axis=1)]
            found.append((start, end, lie))
            more = start > first
            end, first = start[more], first[more]
            lie = (arriving[:, end] + change[:, lie[more]]).argmin(axis=0)
        start, end, lie = map(np.concatenate, zip(*found))
        order = np.argsort(end)
        return start[order], end[order], lie[order]
