"""How far a map or an earlier survey lies from the survey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..evaluate.outlines import outline_pieces
from ..model.boxes import grown
from ..progress import Progress, stop_if_cancelled
from .epoch import Epoch, Shift
from .footprints import Footprints
from .observe import OPEN, ROOF

_BUILDINGS = 400  # that are compared, at most
_SAMPLES = 8000  # along their walls, at most
_REACH = 6.0  # m from a wall to its counterpart
_TURN = 6.0  # m that a difference of one radian between two walls counts for
_SCALES = (3.0, 2.0, 1.5, 1.0, 0.7, 0.5, 0.4, 0.3, 0.3)  # m beyond which a wall has little say
_LEAST_WALLS = 25.0  # m of agreeing wall that must face each way
_LEAST_AGREEMENT = 0.3  # The share of the walls with a counterpart that agree with the shift.
_ENOUGH_CELLS, _ENOUGH_SHEETS, _LEAST_CELLS = 20_000, 12, 20


def shift_across(survey: Footprints, other: Footprints, progress: Progress) -> Shift:
    """How far the other's walls lie from the survey's.

    Eaves move all walls outwards and a shift moves them all one way, so both are fitted together.
    """
    ours, theirs = _samples(survey, other)
    if not len(ours):
        return Shift()
    places, normals, lengths = _walls(ours)
    step = len(places) // _SAMPLES + 1
    places, normals, lengths = places[::step], normals[::step], step * lengths[::step]
    their_places, their_normals, _ = _walls(theirs)
    tree = cKDTree(np.hstack([their_places, _TURN * their_normals]))
    fit = np.zeros(3)  # East, north, and the eaves.
    for scale in _SCALES:
        stop_if_cancelled(progress)
        wanted = np.hstack([places - fit[:2], _TURN * normals])
        distance, nearest = tree.query(wanted, distance_upper_bound=_REACH)
        paired = np.flatnonzero(np.isfinite(distance))
        facing = their_normals[nearest[paired]]
        gap = ((places[paired] - their_places[nearest[paired]]) * facing).sum(axis=1)
        design = np.column_stack([facing, np.ones(len(paired))])
        weights = lengths[paired] / (1 + ((gap - design @ fit) / scale) ** 2) ** 2
        normal = design.T @ (design * weights[:, None])
        fit = np.linalg.solve(normal + 1e-3 * np.eye(3), design.T @ (weights * gap))
    is_firm = np.linalg.eigvalsh(normal)[0] >= _LEAST_WALLS
    if not is_firm or weights.sum() < _LEAST_AGREEMENT * lengths[paired].sum():
        return Shift()
    return Shift(*(round(float(metres), 2) + 0.0 for metres in -fit[:2]))


def _samples(survey: Footprints, other: Footprints) -> tuple[np.ndarray, np.ndarray]:
    """Some of the survey's buildings that have a counterpart, and all the other's near them."""
    ours, theirs = [], [np.empty(0, np.intp)]
    for position in np.random.default_rng(0).permutation(len(survey))[: 20 * _BUILDINGS]:
        if len(near := other.within(grown(survey.bounds[position], _REACH))):
            ours.append(position)
            theirs.append(near)
            if len(ours) == _BUILDINGS:
                break
    return survey.fetch(np.array(ours, np.intp)), other.fetch(np.unique(np.concatenate(theirs)))


def _walls(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The middle, the outward normal and the length of each short piece of the outlines."""
    places, steps, _ = outline_pieces(shapely.normalize(shapes))  # Shells run clockwise.
    lengths = np.hypot(*steps.T)
    return places, steps[:, ::-1] * [-1, 1] / lengths[:, None], lengths


@dataclass(frozen=True)
class Levels:
    """How the elevations of two surveys compare where both have data."""

    overlap: bool
    up: float | None  # The earlier less the later, on open ground.
    stretch: float | None  # The later roofs' heights over the earlier ones'.


def compare_levels(later: Epoch, earlier: Epoch, progress: Progress) -> Levels:
    rises, ratios, overlap = [], [], False
    sheets = earlier.shelf.sheets()
    for number in np.random.default_rng(0).permutation(len(sheets)):
        stop_if_cancelled(progress)
        column, row = earlier.shelf.cells_of(sheets[number], step=3)
        x, y = earlier.from_own(
            *earlier.shelf.layout.place(column.ravel() + 0.5, row.ravel() + 0.5)
        )
        now, then = later.at(x, y), earlier.at(x, y)
        if np.isnan(now.low - then.low).all():
            continue
        overlap = True
        rises.append((then.low - now.low)[(now.cover == OPEN) & (then.cover == OPEN)])
        roofed = (now.cover == ROOF) & (then.cover == ROOF)
        ratios.append((now.roof - now.ground)[roofed] / (then.roof - then.ground)[roofed].clip(1))
        if len(rises) >= _ENOUGH_SHEETS and sum(map(len, rises)) >= _ENOUGH_CELLS:
            break
    return Levels(overlap, _median(rises), _median(ratios))


def _median(parts: list[np.ndarray]) -> float | None:
    if sum(map(len, parts)) < _LEAST_CELLS:
        return None
    return round(float(np.median(np.concatenate(parts))), 2) + 0.0
