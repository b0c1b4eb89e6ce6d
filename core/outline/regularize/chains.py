"""Many rings and open lines in flat arrays. A place in the plane is a complex number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ...numeric.groups import ends_of_runs, sum_by


@dataclass(frozen=True)
class Chains:
    """Polylines laid end to end, so that one number, a position, names a place on any of them."""

    owner: np.ndarray  # Per chain: the building that it belongs to.
    closed: np.ndarray  # Per chain.
    origin: np.ndarray  # Per chain: its first vertex, about which `vertex` is given.
    start: np.ndarray  # Per chain: its first position.
    length: np.ndarray  # Per chain.
    chain: np.ndarray  # Per vertex. A ring repeats its first vertex.
    vertex: np.ndarray
    position: np.ndarray  # Per vertex.
    trust: np.ndarray  # Per vertex: the weight of each metre of the edge that follows it.
    running: np.ndarray  # Per vertex: what `integrals` gives there.

    @classmethod
    def of(
        cls,
        lines: np.ndarray,
        owner: np.ndarray,
        trust_at: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> Chains:
        """From shapely rings and lines, of which none has zero length.

        `trust_at` weighs the places where they run; without it all count as 1.
        """
        closed = shapely.get_type_id(lines) == shapely.GeometryType.LINEARRING
        xy, chain = shapely.get_coordinates(lines, return_index=True)
        first, last = ends_of_runs(chain)
        place = _start_at_a_corner(xy[:, 0] + 1j * xy[:, 1], chain, closed)
        vertex = place - place[first][chain]
        step = np.abs(np.diff(vertex))
        trust = trust_at((place + np.roll(place, -1)) / 2) if trust_at else np.ones(len(place))
        edges = trust[:-1] * _edge_integrals(vertex[:-1], vertex[1:])
        step[last[:-1]], edges[:, last[:-1]] = 1.0, 0.0
        position = np.concatenate([[0], np.cumsum(step)])
        running = np.concatenate([np.zeros((4, 1)), np.cumsum(edges, axis=1)], axis=1)
        start, length = position[first], position[last] - position[first]
        return cls(
            owner, closed, place[first], start, length, chain, vertex, position, trust, running
        )

    def __len__(self) -> int:
        return len(self.owner)

    def at(self, position: np.ndarray) -> np.ndarray:
        """The places at positions, each about its chain's origin."""
        return np.interp(position, self.position, self.vertex)

    def place(self, chain: np.ndarray, position: np.ndarray) -> np.ndarray:
        """The places at positions, which wrap around a ring and stop at a line's ends."""
        along, length = position - self.start[chain], self.length[chain]
        along = np.where(self.closed[chain], along % length, along.clip(0, length))
        return self.origin[chain] + self.at(self.start[chain] + along)

    def integrals(self, position: np.ndarray) -> np.ndarray:
        """The weighted integrals of 1, z, z² and |z|² along the chains up to each position."""
        before = np.searchsorted(self.position, position, side="right") - 1
        rest = _edge_integrals(self.vertex[before], self.at(position))
        return self.running[:, before] + self.trust[before] * rest

    def salient_vertices(self, tolerance: float) -> np.ndarray:
        """The numbers of the vertices that Douglas-Peucker keeps."""
        numbered = np.column_stack([self.vertex.real, self.vertex.imag, np.arange(len(self.chain))])
        lines = shapely.linestrings(numbered, indices=self.chain)
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        kept = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.intp)
        return np.union1d(kept, np.concatenate(ends_of_runs(self.chain)))


def _edge_integrals(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    middle, step = (start + end) / 2, end - start
    length = np.abs(step)
    return length * np.array(
        [np.ones(len(step)), middle, middle**2 + step**2 / 12, np.abs(middle) ** 2 + length**2 / 12]
    )


def _start_at_a_corner(place: np.ndarray, chain: np.ndarray, closed: np.ndarray) -> np.ndarray:
    """Turn each ring to start farthest from its middle, where a wall is sure to end."""
    first, last = ends_of_runs(chain)
    distinct = np.ones(len(place))
    distinct[last] = 0
    middle = sum_by(chain, place * distinct, len(first)) / (last - first)
    reach = np.abs(place - middle[chain]).round(4)
    farthest = np.flatnonzero(reach == np.maximum.reduceat(reach, first)[chain])
    turn = farthest[ends_of_runs(chain[farthest])[0]] - first
    own = np.arange(len(place))
    turned = first[chain] + (own - first[chain] + turn[chain]) % (last - first)[chain]
    return place[np.where(closed[chain], turned, own)]
