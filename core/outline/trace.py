"""Polygons around the regions of a raster."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry import Polygon
from skimage.measure import find_contours

from ..model.grid import Grid


def trace_mask(mask: np.ndarray, grid: Grid, share: np.ndarray | None = None) -> list[Polygon]:
    """A valid polygon, with its holes, for each region of cells that share sides.

    Outlines run along the cell edges and cut the corners, so they never touch each other.
    Given the `share` of each cell that is covered, they run where it is a half instead.
    The polygons come in the order of `scipy.ndimage.label`.
    """
    labels, _ = ndimage.label(mask)
    shares = np.pad(mask if share is None else share, 1).astype(np.float32)
    polygons = []
    for number, (rows, columns) in enumerate(ndimage.find_objects(labels), start=1):
        region = np.pad(labels[rows, columns] == number, 1)
        near = shares[rows.start : rows.stop + 2, columns.start : columns.stop + 2]
        # Held back from the centres, so that outlines on both sides of a cell cannot meet.
        level = np.where(region, np.maximum(near, 0.55), np.minimum(near, 0.45))
        rings = [
            shapely.linearrings(
                *grid.centres(ring[:, 0] + rows.start - 1, ring[:, 1] + columns.start - 1)
            )
            for ring in find_contours(level, 0.5)
        ]
        rings.sort(key=lambda ring: -Polygon(ring).area)
        polygons.append(Polygon(rings[0], rings[1:]).simplify(grid.cell * 1e-6))
    return polygons
