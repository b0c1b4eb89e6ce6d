"""Finding the runs of walls that stand for a curve, and drawing them as one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numeric.groups import ends_of_runs
from .chains import Chains
from .tolerance import Tolerance
from .walls import Walls

_SAMPLES = 32
_MOST_WALLS = 24  # In an arc that is not a whole ring.
_LEAST_SWEEP = np.radians(25)
_WIDEST_TURN = np.radians(15)  # Between the pieces that are drawn.
# Shares of the tolerance.
_LEAST_TANK, _LEAST_RADIUS = 3.3, 4.0
_MOST_SCATTER = 0.3
_DEEPEST_CHORD = 0.05


class _Arcs(NamedTuple):
    """Circles through runs of walls."""

    first: np.ndarray  # wall
    walls: np.ndarray  # how many
    length: np.ndarray  # along the chain
    centre: np.ndarray
    radius: np.ndarray
    gain: np.ndarray  # The cost that it saves; NaN if the run is no curve, nor can grow into one.


def round_off(walls: Walls, chains: Chains, tolerance: Tolerance) -> Walls:
    """Where a circle fits as well as the walls do, replace them with short pieces of it."""
    head, tail = ends_of_runs(walls.chain)
    # A whole ring is tried apart, since a small round tank is cut into a square.
    tried = [_try(walls, chains, head[chains.closed], (tail - head + 1)[chains.closed], tolerance)]
    first = np.arange(len(walls))
    room = np.where(
        chains.closed[walls.chain], (tail - head)[walls.chain], tail[walls.chain] - first + 1
    )
    for count in range(3, _MOST_WALLS):
        first = first[room[first] >= count]
        if not len(first):
            break
        tried.append(_try(walls, chains, first, np.full(len(first), count), tolerance))
        first = first[~np.isnan(tried[-1].gain)]
    arcs = _Arcs(*map(np.concatenate, zip(*tried)))

    good = np.flatnonzero(arcs.gain > 0)
    replaced, pieces = np.zeros(len(walls), bool), []
    for best in good[np.argsort(-arcs.gain[good], kind="stable")]:
        arc = _Arcs(*(column[best] for column in arcs))
        chain = walls.chain[arc.first]
        members = np.arange(head[chain], tail[chain] + 1)
        members = np.roll(members, head[chain] - arc.first)[: arc.walls]
        if not replaced[members].any():
            replaced[members] = True
            pieces.append(_pieces(arc, chains, chain, walls.start[arc.first], tolerance))
    return Walls.join([walls[~replaced], *pieces])


def _try(
    walls: Walls, chains: Chains, first: np.ndarray, count: np.ndarray, tolerance: Tolerance
) -> _Arcs:
    chain, start = walls.chain[first], walls.start[first]
    head, tail = (end[chain] for end in ends_of_runs(walls.chain))
    last = head + (first - head + count - 1) % (tail - head + 1)
    is_ring = chains.closed[chain] & (count > tail - head)
    length = (walls.end[last] - start - 1e-9) % chains.length[chain]
    length = np.where(is_ring, chains.length[chain], length)
    share = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    place = chains.place(chain[:, None], start[:, None] + length[:, None] * share)
    centre, radius = _fit_circles(place)
    variance = ((np.abs(place - centre[:, None]) - radius[:, None]) ** 2).mean(axis=1)

    turn = walls.direction * walls.direction[walls.neighbour(-1)].conj()
    is_bend = (turn.real > 0.5) & (np.abs(turn.imag) > 0.05)
    running = np.pad(np.cumsum([walls.misfit, walls.weight, is_bend], axis=1), ((0, 0), (1, 0)))
    around = np.where(last < first, running[:, tail + 1] - running[:, head], 0)
    misfit, weight, bends = running[:, last + 1] - running[:, first] + around
    saved = tolerance.corner_cost * (0.5 * count + bends) - tolerance.arc_cost
    # A whole circle is a likelier shape than any part of one.
    saved[is_ring] = tolerance.corner_cost * (count + bends - 3)[is_ring]
    gain = (misfit - weight * variance) * np.where(is_ring, 2, 1) + saved
    spoke = place - centre[:, None]
    gain[np.abs(np.angle(spoke[:, 1:] * spoke[:, :-1].conj()).sum(axis=1)) < _LEAST_SWEEP] = 0
    gain[radius < np.where(is_ring, _LEAST_TANK, _LEAST_RADIUS) * tolerance.metres] = 0
    gain[variance > (_MOST_SCATTER * tolerance.metres) ** 2] = np.nan
    return _Arcs(first, count, length, centre, radius, gain)


def _fit_circles(place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Kåsa's algebraic fit to each row."""
    middle = place.mean(axis=1)
    z = place - middle[:, None]
    norm = z.real**2 + z.imag**2
    spread, scatter, skew = norm.mean(axis=1), (z * z).mean(axis=1), (z * norm).mean(axis=1)
    determinant = (spread**2 - np.abs(scatter) ** 2).clip(1e-12)
    centre = (spread * skew - scatter * skew.conj()) / determinant
    return middle + centre, np.abs(z - centre[:, None]).mean(axis=1)


def _pieces(arc: _Arcs, chains: Chains, chain: int, start: float, tolerance: Tolerance) -> Walls:
    position = start + arc.length * np.linspace(0, 1, _SAMPLES)
    angle = np.unwrap(np.angle(chains.place(np.full(_SAMPLES, chain), position) - arc.centre))
    sweep = angle[-1] - angle[0]
    widest = min(_WIDEST_TURN, np.sqrt(8 * _DEEPEST_CHORD * tolerance.metres / arc.radius))
    share = np.linspace(0, 1, max(2, int(np.ceil(abs(sweep) / widest - 1e-6))) + 1)
    corner = arc.centre + arc.radius * np.exp(1j * (angle[0] + sweep * share))
    position = np.interp(share, np.maximum.accumulate((angle - angle[0]) / sweep), position)
    if chains.closed[chain]:
        position = chains.start[chain] + (position - chains.start[chain]) % chains.length[chain]
    return Walls.between(chain, position, corner)
