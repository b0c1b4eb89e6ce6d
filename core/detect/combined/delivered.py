"""The supplier's classes as evidence of roofs: strong, but not law."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ...model.grid import Grid
from ...model.points import BRIDGE, BUILDING, OVERLAP, WATER
from ...model.tile import Note, Tile
from ...numeric.gridding import count_per_cell
from .evidence import RAISED, Evidence

_PLAIN = 0.9  # The network's mean share in a roof that outweighs the classes.
_SMALLEST_PLAIN = 15.0  # m²; suppliers leave smaller sheds out by rule
_RIM = 1.0  # m by which the classes and the network may differ on a roof's edge
_FOLIAGE_PATCH = 7.0  # m across
_FOLIAGE_PIERCED = 0.3  # The share of returns in foliage that are not the last of their pulse.
_NO_ROOF = 0.1  # The network's share under which it is sure.

_ADDED = "{amount} m² of plain roofs are not in the building class; class_backed marks them."
_FOLIAGE = "Set aside: {amount} m² of the building class, where pulses pass through as in a tree."
_DECKS = "Left out: {amount} m² that look like roofs, but are classed as bridge or water."


def weigh_classes(
    tile: Tile, grid: Grid, evidence: Evidence, share: np.ndarray, is_roof: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The network's `share` of each cell and `is_roof` of each point, after the classes' vote.

    The third value is that vote alone: NaN in a file without a building class.
    """
    classes, cell = tile.points.classification, evidence.point_cell
    is_deck = (classes == BRIDGE) | (classes == WATER)
    if is_deck.any():
        decks = _vote(tile, grid, cell[is_deck], _counts(grid, cell[~is_deck & is_roof]), 0) > 0.5
        _note(tile, grid, _DECKS, decks & (share > 0.5))
        share, is_roof = np.where(decks, np.float32(0), share), is_roof & ~is_deck
    if BUILDING not in tile.delivered:
        return share, is_roof, None

    is_building = classes == BUILDING
    foliage = _foliage(grid, cell[is_building], tile.points.is_last[is_building], share)
    _note(tile, grid, _FOLIAGE, foliage)
    is_building &= ~foliage.ravel()[cell]
    voted = _vote(tile, grid, cell[is_building], _against(tile, grid, evidence, is_building), share)
    classified = grid.cells_in(tile.delivered[BUILDING])
    missed = _missed_roofs(share, classified & (voted <= 0.5), grid.cell)
    _note(tile, grid, _ADDED, missed & (share > 0.5) & (voted <= 0.5))
    is_open = (~classified | missed).ravel()[cell] | (classes == OVERLAP)
    share = np.where(classified, np.maximum(voted, share * missed), share)
    return share, is_building | (is_roof & is_open), np.where(classified, voted, np.nan)


def _counts(grid: Grid, cells: np.ndarray) -> np.ndarray:
    return count_per_cell(grid, cells).astype(np.float32)


def _against(tile: Tile, grid: Grid, evidence: Evidence, is_building: np.ndarray) -> np.ndarray:
    """Each cell's votes against a roof. A crown says little of what is beneath it."""
    points, cell = tile.points, evidence.point_cell
    is_other = ~is_building & points.is_last & (points.classification != OVERLAP)
    is_low = evidence.point_height < RAISED
    ayes, low, raised = (
        _counts(grid, cell[which]) for which in (is_building, is_other & is_low, is_other & ~is_low)
    )
    return low + raised * (ayes == 0) * np.float32(0.3)


def _vote(
    tile: Tile, grid: Grid, cells_for: np.ndarray, noes: np.ndarray, guess: np.ndarray | float
) -> np.ndarray:
    """The share of the votes around each cell. The `guess` decides where nobody votes."""
    spread = max(0.5, 0.5 / math.sqrt(tile.density) / grid.cell)
    ayes, noes = (ndimage.gaussian_filter(v, spread) for v in (_counts(grid, cells_for), noes))
    return (ayes + 0.02 * guess) / (ayes + noes + 0.02)


def _foliage(grid: Grid, cells: np.ndarray, is_last: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The cells of the building class that are trees, by the network and by their returns."""
    side = round(_FOLIAGE_PATCH / 2 / grid.cell) * 2 + 1
    classed, pierced = _counts(grid, cells), _counts(grid, cells[~is_last])
    no_roof = (classed > 0) & (ndimage.maximum_filter(share, side) < _NO_ROOF)
    if not no_roof.any():
        return no_roof
    classed, pierced = (ndimage.uniform_filter(counts, side) for counts in (classed, pierced))
    crowns = no_roof & (pierced > _FOLIAGE_PIERCED * classed)
    return ndimage.maximum_filter(crowns, side) & (classed > 0.01) & (share < 0.5)


def _missed_roofs(share: np.ndarray, denied: np.ndarray, cell: float) -> np.ndarray:
    """The plain roofs among the cells that the classes deny, with a rim around them."""
    side = 2 * max(round(_RIM / cell), 1) + 1
    bodies = ndimage.grey_opening((share > 0.5) & denied, side)
    labels, _ = ndimage.label(bodies)
    cells = np.bincount(labels[bodies], minlength=1)
    is_plain = np.bincount(labels[bodies], share[bodies], 1) > _PLAIN * cells
    is_plain &= cells * cell**2 >= _SMALLEST_PLAIN
    return ndimage.maximum_filter(is_plain[labels], side + 2)


def _note(tile: Tile, grid: Grid, text: str, cells: np.ndarray) -> None:
    tile.notes.append(Note(text, *grid.centres(*np.nonzero(cells)), grid.cell**2))
