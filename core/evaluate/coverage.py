"""Where a survey has points: a small method of its own, run like any other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..io.rasters import RasterBlock
from ..methods.base import MASK, Method
from ..model.grid import Raster
from ..model.tile import Tile, TileResult
from ..numeric.gridding import count_per_cell
from .mask import join_blocks, place, trace_cells
from .overlay import single_polygons

# Water and dark roofs return few pulses, yet they were surveyed.
_GAP = 30.0  # m across the widest gap between points that is closed
_HOLE = 10_000  # cells in the largest hole that is filled, a hectare at 1 m


@dataclass(frozen=True)
class Coverage(Method):
    id = "coverage"
    title = "Survey coverage"
    module = "evaluate.coverage"
    products = (MASK,)

    def margin(self) -> float:
        return _GAP + 10


def process(tile: Tile, method: Coverage) -> TileResult:
    occupied = count_per_cell(tile.grid, tile.grid.index(tile.points.x, tile.points.y)) > 0
    reach = math.ceil(_GAP / 2 / tile.grid.cell)
    grown = ndimage.maximum_filter(np.pad(occupied, 2 * reach), 2 * reach + 1)
    inner = slice(2 * reach, -2 * reach)
    closed = ndimage.minimum_filter(grown, 2 * reach + 1)[inner, inner]
    return TileResult(rasters={MASK.name: Raster(tile.grid, closed)})


class CoverageOutline:
    """Gathers the blocks of the coverage mask as a run delivers them."""

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []

    def add(self, block: RasterBlock) -> None:
        self._layout = block.layout
        self._blocks.append(trace_cells(block.values == 1, block.column, block.row))

    def shape(self) -> BaseGeometry:
        """In the survey's coordinates, without the outer cells, which it covers only in part."""
        parts, _ = single_polygons(np.array([join_blocks(self._blocks)]))
        filled = [shapely.Polygon(part.exterior, _large(part.interiors)) for part in parts]
        outline = shapely.union_all(filled).buffer(-1.5, join_style="mitre").simplify(0.75)
        return place(outline, self._layout)


def _large(holes: Sequence[shapely.LinearRing]) -> list[shapely.LinearRing]:
    return [hole for hole in holes if shapely.Polygon(hole).area > _HOLE]
