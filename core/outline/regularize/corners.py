"""Where walls meet, and clearing away the walls and steps that are too small to keep."""

from __future__ import annotations

import dataclasses

import numpy as np

from .chains import Chains
from .tolerance import Tolerance
from .walls import Walls


def wall_ends(walls: Walls, chains: Chains, tolerance: Tolerance) -> tuple[np.ndarray, np.ndarray]:
    """Where each wall starts and ends. Unless one ends where the next starts, a step joins them."""
    following = walls.neighbour(1)
    after = walls[following]
    own_end, next_start = (
        chains.place(walls.chain, walls.end),
        chains.place(walls.chain, after.start),
    )
    joint = (own_end + next_start) / 2
    turn = after.direction * walls.direction.conj()
    crossing = _crossing(walls, after)

    # A step is square to the longer wall.
    extent = np.abs(own_end - chains.place(walls.chain, walls.start))
    is_longer = extent > extent[following]
    step_from = np.where(is_longer, after.foot(joint), walls.foot(joint))
    end, start = walls.foot(step_from), after.foot(step_from)
    step = np.abs(end - start)

    # At a gentle bend the crossing can slide far along the walls and yet stay near the outline.
    ahead = ((crossing - joint) * walls.direction.conj()).real > 0
    slide = 0.7 * np.where(ahead, extent[following], extent)
    slide[(turn.real < 0.5) | (step > 1.6 * tolerance.metres)] = 0
    reach = np.maximum(tolerance.corner_reach + np.abs(own_end - next_start) / 2, slide)
    meet = np.abs(crossing - joint) < reach
    shared = np.where(meet, crossing, np.where(is_longer, end, start))
    end, start = (
        np.where(meet | (step < tolerance.shortest_wall), shared, v) for v in (end, start)
    )

    loose = _is_loose_end(walls, chains)
    end = np.where(loose, walls.foot(own_end), end)
    start = np.where(loose, after.foot(next_start), start)
    return start[walls.neighbour(-1)], end


def vertices(walls: Walls, chains: Chains, tolerance: Tolerance) -> tuple[np.ndarray, np.ndarray]:
    """The corners in order, and the chain of each."""
    start, end = wall_ends(walls, chains, tolerance)
    apart = (end != start[walls.neighbour(1)]) | _is_loose_end(walls, chains)
    keep = np.column_stack([np.ones(len(walls), bool), apart])
    return np.column_stack([start, end])[keep], np.repeat(walls.chain, keep.sum(axis=1))


def tidy(walls: Walls, chains: Chains, tolerance: Tolerance) -> Walls:
    """Join walls that continue each other and drop those that their neighbours squeeze out."""
    settled = []
    while len(walls):
        joined, changed = _join_continuing(walls, chains, tolerance)
        drop = _squeezed_out(joined, chains, tolerance)
        busy = np.isin(joined.chain, np.concatenate([changed, joined.chain[drop]]))
        settled.append(joined[~busy])
        walls = joined[busy & ~drop]
    return Walls.join([walls, *settled])


def _crossing(walls: Walls, others: Walls) -> np.ndarray:
    """Where the lines cross; for parallel ones, far away."""
    sine = (others.direction * walls.direction.conj()).imag
    run = ((others.centre - walls.centre) * others.direction.conj()).imag
    parallel = np.abs(sine) < 1e-6
    return walls.centre - walls.direction * np.where(
        parallel, 1e9, run / np.where(parallel, 1, sine)
    )


def _squeezed_out(walls: Walls, chains: Chains, tolerance: Tolerance) -> np.ndarray:
    """The walls that are too short to keep, but never two in a row."""
    start, end = wall_ends(walls, chains, tolerance)
    length = ((end - start) * walls.direction.conj()).real
    # Between walls that cross nearby, a short one is no step but a blunted corner.
    before, after = walls[walls.neighbour(-1)], walls[walls.neighbour(1)]
    traced = ((chains.at(walls.end) - chains.at(walls.start)) * walls.direction.conj()).real
    blunt = np.abs(_crossing(before, after) - walls.centre) < 1.5 * tolerance.corner_reach
    blunt &= ~walls.curved
    length = np.where(blunt, np.minimum(length, 1.5 * traced) / 2, length)
    short = length < np.where(walls.curved, 0, tolerance.shortest_wall)
    enough = np.bincount(walls.chain)[walls.chain] > np.where(chains.closed, 3, 1)[walls.chain]
    return _local_best(walls, np.where(short & enough, length, np.inf))


def _is_loose_end(walls: Walls, chains: Chains) -> np.ndarray:
    return ~chains.closed[walls.chain] & (walls.neighbour(1) <= np.arange(len(walls)))


def _local_best(walls: Walls, cost: np.ndarray) -> np.ndarray:
    """The walls of finite cost that are cheaper than both their neighbours."""
    rank = np.empty(len(walls), np.intp)
    rank[np.argsort(cost.round(6), kind="stable")] = np.arange(len(walls))
    return (
        np.isfinite(cost) & (rank < rank[walls.neighbour(1)]) & (rank < rank[walls.neighbour(-1)])
    )


def _join_continuing(
    walls: Walls, chains: Chains, tolerance: Tolerance
) -> tuple[Walls, np.ndarray]:
    """One round of joins, and the chains that had any."""
    following = walls.neighbour(1)
    after = walls[following]
    weight, step = walls.weight + after.weight, after.centre - walls.centre
    between = walls.weight * after.weight / weight
    scatter = walls.scatter + after.scatter + between * step**2
    turn = after.direction * walls.direction.conj()
    parallel = np.abs(turn - 1) < 1e-6
    both = dataclasses.replace(
        walls,
        end=after.end,
        centre=walls.centre + step * after.weight / weight,
        weight=weight,
        scatter=scatter,
        spread=walls.spread + after.spread + between * np.abs(step) ** 2,
    ).turned(np.where(parallel, walls.direction, np.exp(0.5j * np.angle(scatter))), walls.direction)
    loss = both.misfit - walls.misfit - after.misfit
    worth = np.where(
        parallel,
        np.maximum(2 * tolerance.corner_cost, between * tolerance.shortest_wall**2),
        tolerance.corner_cost + weight * tolerance.slack**2,
    )
    may = (loss < worth) & (turn.real > 0.9) & ~(walls.curved | after.curved)
    join = _local_best(walls, np.where(may & ~_is_loose_end(walls, chains), loss, np.inf))
    keep = np.ones(len(walls), bool)
    keep[following[join]] = False
    columns = zip(both.columns(), walls.columns())
    return Walls(*(np.where(join, new, old)[keep] for new, old in columns)), walls.chain[join]
