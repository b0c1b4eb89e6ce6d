"""Straight walls, each standing for a stretch of a chain."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numeric.groups import ends_of_runs
from .chains import Chains


@dataclass(frozen=True)
class Walls:
    """Parallel arrays, in order along each chain. The building lies to a wall's left."""

    chain: np.ndarray
    start: np.ndarray  # Positions on the chain.
    end: np.ndarray
    direction: np.ndarray  # Complex, of length 1.
    centre: np.ndarray  # Complex; the wall passes through it.
    weight: np.ndarray  # The length of outline that was fitted, times the trust in it.
    scatter: np.ndarray  # The integral of (z - centre)², whose angle is twice the best direction.
    spread: np.ndarray  # The integral of |z - centre|².
    curved: np.ndarray  # Whether the wall is a piece of an arc.

    @classmethod
    def fitted(
        cls, chains: Chains, chain: np.ndarray, start: np.ndarray, end: np.ndarray, trim: float
    ) -> Walls:
        """Least-squares lines through stretches, without `trim` metres at each end."""
        cut = np.minimum(trim, 0.2 * (end - start))
        mass, total, square, norm = chains.integrals(end - cut) - chains.integrals(start + cut)
        weight = mass.real.clip(1e-9)
        middle = total / weight
        scatter, spread = square - total * middle, norm.real - weight * np.abs(middle) ** 2
        direction = np.exp(0.5j * np.angle(scatter))
        centre, straight = chains.origin[chain] + middle, np.zeros(len(chain), bool)
        walls = cls(chain, start, end, direction, centre, weight, scatter, spread, straight)
        return walls.turned(direction, chains.at(end) - chains.at(start))

    @classmethod
    def between(cls, chain: int, position: np.ndarray, corner: np.ndarray) -> Walls:
        """The pieces of an arc, from its corners and their positions."""
        step = np.diff(corner)
        length = np.abs(step)
        return cls(
            np.full(len(step), chain),
            position[:-1],
            position[1:],
            step / length,
            corner[:-1] + step / 2,
            length,
            length * step**2 / 12,
            length**3 / 12,
            np.ones(len(step), bool),
        )

    @classmethod
    def join(cls, parts: Sequence[Walls]) -> Walls:
        whole = cls(*map(np.concatenate, zip(*(part.columns() for part in parts))))
        return whole[np.lexsort((whole.start, whole.chain))]

    def columns(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in dataclasses.fields(self)]

    def __len__(self) -> int:
        return len(self.chain)

    def __getitem__(self, which: np.ndarray) -> Walls:
        return Walls(*(column[which] for column in self.columns()))

    def turned(self, axis: np.ndarray, heading: np.ndarray) -> Walls:
        """The walls along `axis` or against it, whichever is nearer to `heading`."""
        forward = (heading * axis.conj()).real >= 0
        return dataclasses.replace(self, direction=np.where(forward, axis, -axis))

    def moved(self, outward: np.ndarray) -> Walls:
        return dataclasses.replace(self, centre=self.centre - 1j * self.direction * outward)

    def neighbour(self, steps: int) -> np.ndarray:
        """The wall so many steps further along each one's chain, going round."""
        first, last = ends_of_runs(self.chain)
        count = last - first + 1
        first, count = np.repeat(first, count), np.repeat(count, count)
        return first + (np.arange(len(self)) - first + steps) % count

    def foot(self, place: np.ndarray) -> np.ndarray:
        """The point of each wall's line that is nearest to a place."""
        return self.centre + self.direction * ((place - self.centre) * self.direction.conj()).real

    @property
    def misfit(self) -> np.ndarray:
        return (self.spread - (self.scatter * self.direction.conj() ** 2).real) / 2
