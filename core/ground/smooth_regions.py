"""Smooth regions of a surface. One that is in good part ground, or roof, is so throughout."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..model.grid import Raster
from ..numeric.masks import widened
from .cells import close_pinholes

_GOOD_PART = 0.3


def smooth_regions(values: np.ndarray, max_step: np.ndarray | float) -> tuple[np.ndarray, int]:
    """Number the regions of cells that differ from no neighbour by more than `max_step`."""
    rough = np.isnan(values)
    steps = np.broadcast_to(np.asarray(max_step, np.float32), values.shape)
    up = np.abs(np.diff(values, axis=0)) > steps[1:]
    across = np.abs(np.diff(values, axis=1)) > steps[:, 1:]
    rough[1:] |= up
    rough[:-1] |= up
    rough[:, 1:] |= across
    rough[:, :-1] |= across
    return ndimage.label(~rough)


class SmoothRegions:
    def __init__(self, surface: Raster, max_step: np.ndarray | float) -> None:
        self.surface, self._measured = surface, ~np.isnan(surface.values)
        self._labels, self._count = smooth_regions(close_pinholes(surface).values, max_step)

    def joining(self, cells: np.ndarray, tested: np.ndarray | None = None) -> np.ndarray:
        """The measured cells of the regions that are in good part among `cells`.

        If only some cells were `tested` for that, only they have a vote.
        """
        return self._in_joining(cells, tested) & self._measured

    def made_whole(self, cells: np.ndarray) -> np.ndarray:
        """`cells`, with each region wholly among them or wholly not."""
        joins = self._in_joining(cells, None)
        is_out = widened((self._labels > 0) & ~joins) & ~widened(joins)
        return (joins & self._measured) | (cells & ~is_out)

    def _in_joining(self, cells: np.ndarray, tested: np.ndarray | None) -> np.ndarray:
        voters = np.flatnonzero(self._measured if tested is None else tested)
        ballots = 2 * self._labels.take(voters).astype(np.intp) + cells.take(voters)
        noes, ayes = np.bincount(ballots, minlength=2 * self._count + 2).reshape(-1, 2).T
        joins = ayes > _GOOD_PART * (ayes + noes)
        joins[0] = False
        return joins.take(self._labels)
