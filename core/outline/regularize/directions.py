"""Which walls are parallel or square to each other.

Four times a wall's angle is the same for all walls that are. Its vote is the complex number
with that angle whose size is the wall's resistance to turning, so that the votes of a group add
up to its best frame of right angles.
"""

from __future__ import annotations

import dataclasses

import numpy as np
from scipy.spatial import cKDTree

from ...numeric.groups import distinct_pairs, join_favourites, spread_out, sum_by
from .chains import Chains
from .tolerance import Tolerance
from .walls import Walls

_NEIGHBOURHOOD = 20.0  # m between the middles of walls that may be aligned with each other
_NEAR_PARALLEL = np.radians(12)  # Only small buildings can afford to turn so far.


def rough_frames(chains: Chains, tolerance: Tolerance) -> np.ndarray:
    """The prevailing direction of each chain, from chords long enough to pass over noise."""
    chain, number = spread_out(np.ceil(chains.length / tolerance.metres).astype(int).clip(12))
    position = chains.start[chain] + number * (chains.length / np.bincount(chain))[chain]
    reach = np.minimum(3 * tolerance.metres, chains.length / 8)[chain]
    chord = chains.place(chain, position + reach) - chains.place(chain, position)
    return _frame(sum_by(chain, chord**4, len(chains)))


def group_walls(
    walls: Walls, frame: np.ndarray, owner: np.ndarray, tolerance: Tolerance
) -> np.ndarray:
    """Number the groups of a building's walls that share a frame; those given one start so."""
    own = np.arange(len(walls))
    group = np.unique(np.where(frame < 0, -1 - own, frame), return_inverse=True)[1]
    following = np.concatenate([walls.neighbour(1), walls.neighbour(2)])
    group = _merge(walls, group, np.tile(own, 2), following, tolerance)
    one, other = _near_pairs(walls)
    together = owner[one] == owner[other]
    return _merge(walls, group, one[together], other[together], tolerance)


def frames_of(walls: Walls, group: np.ndarray) -> np.ndarray:
    return _frame(sum_by(group, _votes(walls), len(walls)))


def prevailing_group(walls: Walls, group: np.ndarray, position: np.ndarray) -> np.ndarray:
    """At each position, the group with the most say: a strong one, with a wall close by."""
    strength = np.cbrt(np.abs(sum_by(group, _votes(walls), len(walls))))[group]
    strength = np.sqrt(strength * walls.weight)
    here = np.searchsorted(walls.start, position, side="right") - 1
    near = np.array([walls.neighbour(steps) for steps in range(-3, 4)])[:, here]
    gap = np.maximum(walls.start[near] - position, position - walls.end[near]).clip(0)
    say = strength[near] / (1 + gap / 10)
    return group[near[say.argmax(axis=0), np.arange(len(position))]]


def square_up(walls: Walls, group: np.ndarray, owner: np.ndarray, tolerance: Tolerance) -> Walls:
    """Turn each wall into its group's frame, shared with near-parallel buildings next door."""
    votes = sum_by(group, _votes(walls), len(walls))
    one, other = _near_pairs(walls)
    apart = owner[one] != owner[other]
    one, other = distinct_pairs(group[one[apart]], group[other[apart]])
    one, other = np.concatenate([one, other]), np.concatenate([other, one])
    turn = np.abs(np.angle(votes[one] * votes[other].conj())) / 4
    pooled_turn = np.angle((votes[one] + votes[other]) * votes[one].conj()) / 4
    agree = (turn < _NEAR_PARALLEL) & (
        np.abs(votes[one]) * pooled_turn**2 < 0.25 * tolerance.corner_cost
    )
    frame = _frame(votes + sum_by(one[agree], votes[other[agree]], len(votes)))[group]
    quarters = np.round(np.angle(walls.direction * frame.conj()) / (np.pi / 2)).astype(int)
    return dataclasses.replace(walls, direction=frame * np.array([1, 1j, -1, -1j])[quarters])


def _votes(walls: Walls) -> np.ndarray:
    # A stub that was squared against its own lean tells nothing of the frame.
    lean = np.angle(walls.scatter * walls.direction.conj() ** 2)
    size = np.abs(walls.scatter) * np.cos(lean).clip(1e-3) + 1e-12
    return size * walls.direction**4 * np.exp(2j * lean.clip(-0.7, 0.7))


def _frame(vote: np.ndarray) -> np.ndarray:
    return np.exp(0.25j * np.angle(vote))


def _near_pairs(walls: Walls) -> np.ndarray:
    tree = cKDTree(np.column_stack([walls.centre.real, walls.centre.imag]))
    return tree.query_pairs(_NEIGHBOURHOOD, output_type="ndarray").T


def _follow_strongest(one: np.ndarray, other: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """New numbers: the weaker of a pair joins the stronger, unless that has a stronger itself."""
    first_leads = strength[one] >= strength[other]
    weak, strong = np.where(first_leads, other, one), np.where(first_leads, one, other)
    leads = ~np.isin(strong, weak)
    renamed = np.arange(len(strength))
    renamed[weak[leads]] = strong[leads]
    return renamed


def _merge(
    walls: Walls, group: np.ndarray, one: np.ndarray, other: np.ndarray, tolerance: Tolerance
) -> np.ndarray:
    """Join the groups of paired walls, the best-agreeing first, while the misfit allows."""
    count, wall_votes = len(walls), _votes(walls)
    one, other = distinct_pairs(group[one], group[other])
    while True:
        votes, length = sum_by(group, wall_votes, count), np.bincount(group, walls.weight, count)
        loss = (np.abs(votes[one]) + np.abs(votes[other]) - np.abs(votes[one] + votes[other])) / 8
        allowed = tolerance.slant_cost + tolerance.slack**2 * np.minimum(length[one], length[other])
        # The loss is only exact for small angles, and short walls at 45° are meant.
        turn = np.abs(np.angle(votes[one] * votes[other].conj())) / 4
        pairs = np.flatnonzero((loss < allowed) & (turn < np.radians(25)))
        if not len(pairs):
            return group
        # A strong group takes in all its plain followers at once, not one in each round.
        plain = pairs[loss[pairs] < 0.02 * allowed[pairs]]
        if len(plain):
            renamed = _follow_strongest(one[plain], other[plain], np.abs(votes))
        else:
            renamed = join_favourites(one[pairs], other[pairs], loss[pairs], count)
        group = renamed[group]
        one, other = distinct_pairs(renamed[one], renamed[other])
