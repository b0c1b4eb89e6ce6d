"""Distances between outlines."""

from __future__ import annotations

import math
import threading

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..numeric.groups import spread_out
from ..outline.polygons import edges_of
from ..progress import Progress
from .overlay import in_batches, single_polygons

RMS_LIMIT = 3.0  # m; an outline farther off is another wall, not an error of this one
_PIECE = 1.0  # m between the samples of an outline, at most
_CANDIDATES = 3  # pieces, nearest by their middles, to which a sample's distance is measured
_DISTRICT = 500.0  # m; buildings are taken district by district to keep the search small


def ring_edges(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `edges_of`, for shapes that may have several parts."""
    parts, owner = single_polygons(polygons)
    start, end, part = edges_of(parts)
    return start, end, owner[part]


def polis(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The PoLiS distance of each pair of shapes (Avbelj, Müller and Bamler)."""
    return (_mean_vertex_distance(one, other) + _mean_vertex_distance(other, one)) / 2


def _mean_vertex_distance(shapes: np.ndarray, targets: np.ndarray) -> np.ndarray:
    vertices, _, owner = ring_edges(shapes)
    distances = shapely.distance(shapely.points(vertices), shapely.boundary(targets)[owner])
    return np.bincount(owner, distances, len(shapes)) / np.bincount(owner, minlength=len(shapes))


def outline_rms(
    extracted: np.ndarray, reference: np.ndarray, area: BaseGeometry, progress: Progress
) -> float | None:
    """The RMS distance from the extracted outlines in `area` to the nearest reference outline.

    Each metre of outline weighs the same, however many vertices it has.
    """
    bounds = shapely.bounds(extracted)
    order = np.lexsort((bounds[:, 0], bounds[:, 1] // _DISTRICT))
    reach = bounds + [-RMS_LIMIT, -RMS_LIMIT, RMS_LIMIT, RMS_LIMIT]
    tree = shapely.STRtree(reference)
    is_covered = shapely.covers(area, extracted)
    lock = threading.Lock()  # A prepared geometry is not safe on two threads at once.

    def sums(batch: np.ndarray) -> np.ndarray:
        near = np.unique(tree.query(shapely.box(*reach[batch].T))[1])
        if not len(near):
            return np.zeros((1, 2))
        samples, steps, owner = outline_pieces(extracted[batch])
        inside = is_covered[batch][owner]
        with lock:
            inside[~inside] = shapely.contains_xy(area, samples[~inside])
        distances = _distances(samples[inside], reference[near])
        weights = np.hypot(*steps[inside].T) * (distances <= RMS_LIMIT)
        return np.array([[(weights * distances**2).sum(), weights.sum()]])

    squares, length = in_batches(sums, progress, order).sum(axis=0)
    return math.sqrt(squares / length) if length else None


def outline_pieces(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Outlines in short pieces: the middle of each, its vector, and its polygon."""
    start, end, owner = ring_edges(polygons)
    count = np.ceil(np.hypot(*(end - start).T) / _PIECE - 1e-6).astype(np.intp)
    edge, position = spread_out(count)
    steps = (end - start)[edge] / count[edge, None]
    return start[edge] + (position[:, None] + 0.5) * steps, steps, owner[edge]


def _distances(samples: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    middles, steps, _ = outline_pieces(polygons)
    tree = cKDTree(middles, balanced_tree=False, compact_nodes=False)
    nearest = tree.query(samples, _CANDIDATES)[1]
    dx, dy = (samples[:, axis, None] - middles[nearest, axis] for axis in (0, 1))
    step_x, step_y = steps[nearest, 0], steps[nearest, 1]
    along = ((dx * step_x + dy * step_y) / (step_x**2 + step_y**2)).clip(-0.5, 0.5)
    return np.sqrt(((dx - along * step_x) ** 2 + (dy - along * step_y) ** 2).min(axis=1))
