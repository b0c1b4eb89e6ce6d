"""Regular outlines for a tile's traced roofs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from shapely.geometry import Polygon

from ...grid import Raster
from ...points import Points
from .chains import Chains
from .shapes import Outline, build_polygons, find_walls, keep_apart, rings_of
from .tolerance import Tolerance


def fit_outlines(
    polygons: Sequence[Polygon],
    spacing: float,
    points: Points,
    is_roof: np.ndarray,
    terrain: Raster,
    overhang: float = 0.0,
    checkpoint: Callable[[], None] = lambda: None,
) -> list[Outline]:
    """One regular polygon for each of the valid, disjoint `polygons`, in order."""
    if not len(polygons):
        return []
    ragged = np.array(polygons, object)
    tolerance = Tolerance(max(0.9, 1.8 * spacing))
    chains = Chains.of(*rings_of(ragged))
    walls = find_walls(chains, tolerance)
    checkpoint()
    shapes, regular = build_polygons(walls, chains, ragged, tolerance)
    keep_apart(shapes, regular, ragged, 0.15)
    return [Outline(shape, bool(flag)) for shape, flag in zip(shapes, regular)]
