"""Two checks on the networks, by planes alone, for surveys unlike any that they have seen."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...numeric.gridding import highest_around
from .evidence import RAISED, Evidence

_PLANAR = 0.055  # m of RMS distance from a plane
_LEVEL = 0.2  # rise over run
_WIDEST_VEHICLE = 2.6  # m
_SURE = 0.85  # the share given to a level, walled surface


def checked_share(share: np.ndarray, evidence: Evidence, cell: float, density: float) -> np.ndarray:
    """Lower the share where nothing is planar, and raise it on level surfaces with walls."""
    fitted = (evidence.roughness < np.inf) & (evidence.canopy > RAISED)
    is_planar = evidence.roughness < _PLANAR
    # With few points to a cell, small roof faces show no plane either.
    trust = np.clip((density * cell**2 - 1.2) / 1.8, 0, 1)
    if trust:
        planar, tried = (
            ndimage.uniform_filter(cells.astype(np.float32), 7)
            for cells in (is_planar & fitted, fitted)
        )
        odds = np.exp(-6 * trust * (1 - 4 * planar / np.maximum(tried, 0.1)).clip(0, 1))
        share = share * odds / (share * odds + 1 - share)
    decks = _walled_decks(is_planar & (evidence.slope < _LEVEL), share > _SURE, evidence, cell)
    return np.maximum(share, decks * np.float32(_SURE))


def _walled_decks(
    is_level: np.ndarray, is_roof: np.ndarray, evidence: Evidence, cell: float
) -> np.ndarray:
    """The level regions that are no bridge, rock, boat or vehicle."""
    labels, count = ndimage.label(is_level)
    inside = labels[is_level]

    def cells_that(condition: np.ndarray) -> np.ndarray:
        return np.bincount(inside, condition[is_level], count + 1)

    cells = np.bincount(inside, minlength=count + 1)
    reaches_ground = cells_that(evidence.canopy < RAISED) > 0
    void = np.isnan(highest_around(evidence.canopy))
    is_afloat = cells_that(ndimage.maximum_filter(void, 7)) > 0.3 * cells
    # A square that fits no vehicle, whichever way it is parked.
    side = max(3, int(_WIDEST_VEHICLE / cell) + 2)
    is_wide = cells_that(ndimage.minimum_filter(is_level, side)) > 0
    is_opaque = cells_that(evidence.lowest > RAISED) > 0.5 * cells
    is_annex = (cells * cell**2 > 15) & (
        cells_that(ndimage.maximum_filter(is_roof, 3)) > 0.05 * cells
    )
    return is_level & (((is_wide & is_opaque) | is_annex) & ~reaches_ground & ~is_afloat)[labels]
