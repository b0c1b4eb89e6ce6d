"""From lines and votes to parts that tile their block exactly."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..outline.polygons import polygon_parts
from ..outline.subdivision import cut, dissolve, share_out, without_crumbs
from .regions import LEAST_AREA
from .sheet import CELL, Sheet

LEAST_WIDTH = 1.5  # m, of a building that is cut from a block

_PULL = 0.15  # m² of votes that a metre of shared edge is worth


def parts_by_labels(
    block: Polygon, lines: np.ndarray, sheet: Sheet, labels: np.ndarray
) -> list[Polygon]:
    """Each piece between the lines goes to the region that has most of it."""
    pieces = cut(block, list(lines))
    if len(pieces) < 2:
        return [block]
    piece, span = sheet.labels(pieces), labels.max() + 1
    pairs, cells = np.unique((piece * span + labels)[piece * labels > 0], return_counts=True)
    votes = pairs // span - 1, pairs % span, cells * CELL**2
    return joined(block, pieces, share_out(pieces, votes, _PULL))


def joined(block: Polygon, pieces: np.ndarray, label: np.ndarray) -> list[Polygon]:
    """The pieces of each label as one part. What is too small or thin goes to a neighbour."""
    parts = _dissolved(pieces, without_crumbs(pieces, label, LEAST_AREA))
    is_sturdy = ~shapely.is_empty(shapely.buffer(parts, -LEAST_WIDTH / 2, join_style="mitre"))
    kept = np.flatnonzero(is_sturdy & (shapely.area(parts) >= LEAST_AREA))
    if len(kept) < 2:
        return [block]
    if len(kept) < len(parts):
        parts = _dissolved(parts, share_out(parts, (kept, kept, np.ones(len(kept))), 1e-6))
    # No result is better than one that has lost a piece to rounding.
    return list(parts) if abs(shapely.area(parts).sum() - block.area) < 1e-3 else [block]


def _dissolved(pieces: np.ndarray, label: np.ndarray) -> np.ndarray:
    return polygon_parts(np.array(list(dissolve(pieces, label).values()), object))
