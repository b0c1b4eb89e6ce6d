"""Giving each cell of a cut-up footprint the plane that fits it, with few and sharp borders."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix, identity

from ..numeric.graph_cut import best_switches
from ..numeric.groups import components, ends_of_runs, spread_out, sum_by
from .arrangement import Arrangement
from .samples import RoofPlanes, Samples
from .unseen import LOWEST_EAVES

# Costs are volumes: a cell's is that between its plane and the planes seen there.
_WRONG_PLANE = 0.08  # m added to that gap
_WIDEST_GAP = 3.0  # m
_UNSEEN = 0.1  # The weight of a place without points.
_RIDGE, _STEP = 0.02, 0.1  # m³ for each metre of border
_COARSE = 0.4  # m between samples, beyond which steps are vague and cost more
_SHARP = 0.002  # m; planes that are nearer along a border meet there
_SMALLEST_FACE = 0.6  # m²
_ROUNDS = (7, 4)


class Costs:
    """What each choice of planes costs. `one` and `other` are the cells beside each inner edge."""

    def __init__(
        self, cells: Arrangement, planes: RoofPlanes, samples: Samples, ground: np.ndarray
    ) -> None:
        self.planes, self.area, self._floor = planes, cells.area, ground + LOWEST_EAVES
        self.step = _STEP * max(1.0, samples.cells.size / _COARSE) ** 2
        edges, twin = cells.edges, cells.twin
        inner = np.flatnonzero(twin > np.arange(len(twin)))
        self.one, self.other = edges.polygon[inner], edges.polygon[twin[inner]]
        self._ends, self.length = np.array([edges.start, edges.end])[:, inner], edges.length[inner]
        self._corners, self._corner_of = edges.start, edges.polygon
        self._top = np.full(len(ground), -np.inf)
        np.maximum.at(self._top, planes.owner, planes.high)

        cell = samples.cells.painted(edges, cells.owner)[samples.cell]
        inside = np.flatnonzero((cell >= 0) & (cell < len(self.area)))
        keys = cell[inside].astype(np.int64) * 2**32 + samples.plane[inside]
        keys, vote = np.unique(keys, return_inverse=True)
        weight = np.where(samples.is_seen[inside], 1, _UNSEEN) * samples.cells.size**2
        self.voter, self.voted = np.divmod(keys, 2**32)
        self._weight = np.bincount(vote, weight)
        self._place = sum_by(vote, samples.place[inside] * weight, len(keys)) / self._weight
        # A sliver that happens to hold a sample counts for no more than its own area.
        held = np.bincount(self.voter, np.bincount(vote) * samples.cells.size**2, len(self.area))
        self._weight *= self.area[self.voter] / held[self.voter]
        self._z = planes.height(self.voted, self._place)

    def of_cells(self, cell: np.ndarray, plane: np.ndarray) -> np.ndarray:
        planes = self.planes
        which, vote = _members(self.voter, cell, len(self.area))
        gap = np.abs(planes.height(plane[which], self._place[vote]) - self._z[vote])
        gap = np.minimum(gap, _WIDEST_GAP) + _WRONG_PLANE * (plane[which] != self.voted[vote])
        misfit = np.bincount(which, gap * self._weight[vote], len(cell))

        which, corner = _members(self._corner_of, cell, len(self.area))
        z, first = planes.height(plane[which], self._corners[corner]), ends_of_runs(which)[0]
        low, high = np.minimum.reduceat(z, first), np.maximum.reduceat(z, first)
        slack, owner = 0.3 + 0.5 * np.abs(planes.gradient[plane]), planes.owner[plane]
        unseen = np.maximum(high - planes.high[plane], planes.low[plane] - low) - slack
        spike = (high - self._top[owner] - slack).clip(0)
        is_sunk = low < self._floor[owner]
        area = self.area[cell]
        return misfit + 0.1 * unseen.clip(0) * (area + 0.5) + spike + is_sunk * (10 + 10 * area)

    def of_borders(self, edge: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        cost, differ = np.zeros(len(edge)), np.flatnonzero(left != right)
        ends, length = self._ends[:, edge[differ]], self.length[edge[differ]]
        gap = self.planes.height(left[differ], ends) - self.planes.height(right[differ], ends)
        is_sharp = np.abs(gap).max(axis=0) < _SHARP
        cost[differ] = np.where(is_sharp, _RIDGE * length, self.step * (length + 0.05))
        return cost


def choose_planes(costs: Costs, checkpoint: Callable[[], None]) -> np.ndarray:
    """The plane of each cell; -1 throughout a footprint without samples."""
    cell, plane = _candidates(costs)
    label, paid = np.full(len(costs.area), -1), np.zeros(len(costs.area))
    price = costs.of_cells(cell, plane)
    cheapest = np.lexsort((price, cell))[ends_of_runs(cell)[0]]
    label[cell[cheapest]], paid[cell[cheapest]] = plane[cheapest], price[cheapest]
    # No plane is worth offering to a cell that would lose more by it than its borders cost.
    sides = np.r_[costs.one, costs.other]
    rim = costs.step * np.bincount(sides, np.tile(costs.length + 0.05, 2), len(label))
    worthwhile = price <= (paid + rim)[cell]
    cell, plane, price = cell[worthwhile], plane[worthwhile], price[worthwhile]

    order = np.argsort(costs.planes.owner, kind="stable")
    rank = np.argsort(order) - np.searchsorted(costs.planes.owner[order], costs.planes.owner)
    for sweep, rounds in enumerate(_ROUNDS):
        for turn in range(rounds):  # Many planes spread at once, as most are far apart.
            checkpoint()
            offer = np.flatnonzero((rank[plane] % rounds == turn) & (plane != label[cell]))
            offer = offer[ends_of_runs(cell[offer])[sweep % 2]]
            change = price[offer] - paid[cell[offer]]
            offer = offer[_accepted(costs, label, cell[offer], plane[offer], change)]
            label[cell[offer]], paid[cell[offer]] = plane[offer], price[offer]
    return _without_crumbs(costs, _without_crumbs(costs, label))


def _candidates(costs: Costs) -> tuple[np.ndarray, np.ndarray]:
    """In order of cell, the planes seen in it or near it."""
    cells = len(costs.area)
    links = csr_matrix((np.ones(len(costs.one), bool), (costs.one, costs.other)), (cells, cells))
    links = links + links.T + identity(cells, bool)
    votes = np.ones(len(costs.voter), bool), (costs.voter, costs.voted)
    near = links @ (links @ csr_matrix(votes, (cells, len(costs.planes))))
    while True:
        is_empty = near.getnnz(axis=1) == 0
        further = links.multiply(is_empty[:, None]).tocsr() @ near
        if not further.count_nonzero():
            near.sort_indices()
            return near.nonzero()
        near = near + further


def _accepted(
    costs: Costs, label: np.ndarray, cell: np.ndarray, plane: np.ndarray, change: np.ndarray
) -> np.ndarray:
    """Which of the cells take the plane that is offered to them."""
    node, offered = np.full(len(label), len(cell)), label.copy()
    node[cell], offered[cell] = np.arange(len(cell)), plane
    edge = np.flatnonzero((node[costs.one] < len(cell)) | (node[costs.other] < len(cell)))
    one, other, choices = costs.one[edge], costs.other[edge], (label, offered)
    table = np.array([[costs.of_borders(edge, a[one], b[other]) for b in choices] for a in choices])
    return best_switches(np.append(change, 0), node[one], node[other], table)[:-1]


def _without_crumbs(costs: Costs, label: np.ndarray) -> np.ndarray:
    """Each tiny face goes to the larger neighbour that suits it best."""
    same = label[costs.one] == label[costs.other]
    face = components(costs.one[same], costs.other[same], len(label))
    area = np.bincount(face, costs.area)[face]
    mine, theirs = np.r_[costs.one, costs.other], np.r_[costs.other, costs.one]
    may = (area[mine] < _SMALLEST_FACE) & (area[theirs] > area[mine])
    keys = face[mine[may]].astype(np.int64) * 2**32 + label[theirs[may]]
    keys, option = np.unique(keys, return_inverse=True)
    crumb, plane = np.divmod(keys, 2**32)
    order = np.argsort(face, kind="stable")
    which, member = _members(face[order], crumb, len(label))
    cost = np.bincount(which, costs.of_cells(order[member], plane[which]), len(keys))
    cost = cost - costs.step * np.bincount(option, np.tile(costs.length, 2)[may], len(keys))
    best = np.lexsort((cost, crumb))[ends_of_runs(crumb)[0]]
    best = best[cost[best] < 10]  # Not to a plane that would dip under the floor.
    taken = np.full(len(label), -1)
    taken[crumb[best]] = plane[best]
    return np.where(taken[face] < 0, label, taken[face])


def _members(group: np.ndarray, wanted: np.ndarray, groups: int) -> tuple[np.ndarray, np.ndarray]:
    """Each position in `wanted` with each item of that group. The items are in order of group."""
    count = np.bincount(group, minlength=groups)
    which, item = spread_out(count[wanted])
    return which, item + (np.cumsum(count) - count)[wanted][which]
