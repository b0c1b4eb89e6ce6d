"""Exact polygons from a building mask of any size."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..io.rasters import RasterLayout, RasterSource
from ..progress import Progress, stop_if_cancelled
from .overlay import single_polygons

_BLOCK = 1024  # cells across the part of a raster that is read at once


def trace_building_mask(mask: RasterSource, progress: Progress) -> tuple[np.ndarray, BaseGeometry]:
    """The buildings of a mask and the ground that it has data for, in its own coordinates."""
    layout = mask.layout
    corners = [
        (c, r) for r in range(0, layout.rows, _BLOCK) for c in range(0, layout.columns, _BLOCK)
    ]
    buildings, known, marks, has_zeros = [], [], np.empty(0), False
    for done, (column, row) in enumerate(corners):
        stop_if_cancelled(progress)
        progress.advance(done / len(corners))
        size = min(_BLOCK, layout.columns - column), min(_BLOCK, layout.rows - row)
        values = mask.read(column, row, *size)
        has_data = ~np.isnan(values)
        marked = has_data & (values != 0)
        marks = np.union1d(marks, values[marked])
        if len(marks) > 1:
            raise InputError(
                f"{mask.name} is no building mask, since it holds both {marks[0]:g} and "
                f"{marks[1]:g}: use a raster with 1 for buildings and 0 elsewhere."
            )
        has_zeros |= bool((values == 0).any())
        buildings.append(trace_cells(marked, column, row))
        known.append(trace_cells(has_data, column, row))
    if not has_zeros:  # Then no-data stands for the open ground.
        known = [np.array([shapely.box(0, 0, layout.columns, layout.rows)])]
    return place(_join_at_seams(buildings), layout), place(join_blocks(known), layout)


def trace_cells(cells: np.ndarray, column: int, row: int) -> np.ndarray:
    """Polygons along the edges of the true cells, in columns and rows of the whole raster."""
    padded = np.pad(cells, 1).astype(np.int8)
    walls = np.concatenate([_straight_runs(padded), _straight_runs(padded.T)[..., ::-1]])
    if not len(walls):
        return np.empty(0, object)
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(walls + [column, row])))
    inside = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.intp)
    return faces[cells[inside[:, 1] - row, inside[:, 0] - column]]


def _straight_runs(padded: np.ndarray) -> np.ndarray:
    """The two ends of each run of edges between rows that has the true cells on one side."""
    side = np.diff(padded, axis=0)
    rows, columns = np.nonzero(np.diff(side, axis=1))
    starts = np.flatnonzero(side[rows, columns + 1])
    corners = np.column_stack([columns, rows]).astype(float)
    return np.stack([corners[starts], corners[starts + 1]], axis=1)


def join_blocks(blocks: Sequence[np.ndarray]) -> BaseGeometry:
    return shapely.union_all(np.concatenate(blocks)).simplify(0)


def _join_at_seams(blocks: Sequence[np.ndarray]) -> np.ndarray:
    polygons = np.concatenate(blocks)
    at_seam = (shapely.bounds(polygons) % _BLOCK == 0).any(axis=1)
    joined, _ = single_polygons(np.array([join_blocks([polygons[at_seam]])]))
    return np.concatenate([polygons[~at_seam], joined])


def place(shapes: np.ndarray, layout: RasterLayout) -> np.ndarray:
    """From columns and rows to the raster's coordinates."""
    return shapely.transform(shapes, lambda cells: np.column_stack(layout.place(*cells.T)))
