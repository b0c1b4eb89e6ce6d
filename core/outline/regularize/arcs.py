"""Finding the runs of walls that stand for a curve, and drawing them as one."""

from __future__ import annotations

import numpy as np

from ...groups import ends_of_runs
from .chains import Chains
from .tolerance import Tolerance
from .walls import Walls

_SAMPLES = 48
_MOST_WALLS = 24  # In an arc that is not a whole ring.
_GENTLE = np.radians([4, 65])  # The turns between the walls of a curve.
_WIDEST_TURN = np.radians(15)  # Between the pieces that are drawn.
_DEEPEST_CHORD = 0.05  # Of the tolerance.


def round_off(walls: Walls, chains: Chains, tolerance: Tolerance) -> Walls:
    """Where a circle fits as well as the walls do, replace them with short pieces of it."""
    first, count = _candidates(walls, chains)
    head, tail = ends_of_runs(walls.chain)
    in_chain = (tail - head + 1)[walls.chain[first]]
    head = head[walls.chain[first]]
    last = head + (first - head + count - 1) % in_chain
    chain, start = walls.chain[first], walls.start[first]
    length = (walls.end[last] - start) % chains.length[chain]
    length = np.where(count == in_chain, chains.length[chain], length)
    share = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    place = chains.place(chain[:, None], start[:, None] + length[:, None] * share)
    centre, radius = _fit_circles(place)
    arc_misfit = length * ((np.abs(place - centre[:, None]) - radius[:, None]) ** 2).mean(axis=1)

    # Sums over runs that may go round the end of a ring.
    running = np.concatenate([[0], np.cumsum(walls.misfit)])
    around = np.where(last < first, running[head + in_chain] - running[head], 0)
    wall_misfit = running[last + 1] - running[first] + around
    gain = wall_misfit - arc_misfit + 0.5 * tolerance.corner_cost * (count - 4)
    good = (gain > 0) & (arc_misfit < length * (0.2 * tolerance.metres) ** 2)
    good &= (radius > 2.5 * tolerance.metres) & (length > 0.4 * radius)

    replaced, pieces = np.zeros(len(walls), bool), []
    for best in np.flatnonzero(good)[np.argsort(-gain[good], kind="stable")]:
        members = head[best] + (first[best] - head[best] + np.arange(count[best])) % in_chain[best]
        if not replaced[members].any():
            replaced[members] = True
            stretch = chain[best], start[best], length[best]
            pieces.append(_pieces(chains, *stretch, centre[best], radius[best], tolerance))
    return Walls.join([walls[~replaced], *pieces])


def _candidates(walls: Walls, chains: Chains) -> tuple[np.ndarray, np.ndarray]:
    """The first wall and length of each run of three or more that turns gently one way."""
    following = walls.neighbour(1)
    turn = np.angle(walls.direction[following] * walls.direction.conj())
    side = np.sign(turn) * ((np.abs(turn) > _GENTLE[0]) & (np.abs(turn) < _GENTLE[1]))
    head, tail = ends_of_runs(walls.chain)
    side[tail[~chains.closed]] = 0
    in_chain = tail - head + 1

    # A whole ring is always tried, since a small round tank is cut into a square.
    firsts, counts = [head[chains.closed]], [in_chain[chains.closed]]
    first = np.flatnonzero(side)
    reached = following[first]
    for count in range(3, _MOST_WALLS):
        goes_on = (side[reached] == side[first]) & (count < in_chain[walls.chain[first]])
        first, reached = first[goes_on], following[reached[goes_on]]
        firsts.append(first)
        counts.append(np.full(len(first), count))
    return np.concatenate(firsts), np.concatenate(counts)


def _fit_circles(place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Kåsa's algebraic fit to each row."""
    middle = place.mean(axis=1)
    z = place - middle[:, None]
    norm = np.abs(z) ** 2
    spread, scatter, skew = norm.mean(axis=1), (z**2).mean(axis=1), (z * norm).mean(axis=1)
    centre = (spread * skew - scatter * skew.conj()) / (spread**2 - np.abs(scatter) ** 2).clip(
        1e-12
    )
    return middle + centre, np.abs(z - centre[:, None]).mean(axis=1)


def _pieces(
    chains: Chains,
    chain: int,
    start: float,
    length: float,
    centre: complex,
    radius: float,
    tolerance: Tolerance,
) -> Walls:
    position = start + length * np.linspace(0, 1, _SAMPLES)
    angle = np.unwrap(np.angle(chains.place(np.full(_SAMPLES, chain), position) - centre))
    sweep = angle[-1] - angle[0]
    widest = min(_WIDEST_TURN, np.sqrt(8 * _DEEPEST_CHORD * tolerance.metres / radius))
    count = max(2, int(np.ceil(abs(sweep) / widest - 1e-6)))
    share = np.linspace(0, 1, count + 1)
    corner = centre + radius * np.exp(1j * (angle[0] + sweep * share))
    onward = np.maximum.accumulate((angle - angle[0]) / sweep)
    position = np.interp(share, onward, position) - chains.start[chain]
    position = chains.start[chain] + position % chains.length[chain]
    return Walls.between(chain, position, corner)
