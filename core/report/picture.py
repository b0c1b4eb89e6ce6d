"""Error maps as embedded PNG pictures."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..evaluate.evaluation import Evaluation
from ..evaluate.outlines import ring_edges
from ..methods.evaluate import COLOURS, ERROR_CLASSES
from ..model.grid import Bounds, Grid
from ..numeric.groups import spread_out
from .charts import legend, round_step
from .markup import Html, tag

# A pixel's number is 1 for the reference plus 2 for the result; the last is the outside.
_PALETTE = ("#ffffff", COLOURS["omission"], COLOURS["commission"], COLOURS["agreed"], "#f5efdf")
_OUTSIDE = len(_PALETTE) - 1
_FADE = 0.72  # How far towards white the surroundings of a close-up are drawn.
_SURROUNDINGS = 5.0  # m that a close-up shows around a building
_CLOSE_UP_PIXELS = 480
_THINNEST = 4  # A map is at most this many times as wide as high, or the reverse.


def map_legend() -> Html:
    labels = ("Agreed", "Omission: only in the reference", "Commission: only in the result")
    entries = [(COLOURS[name], label) for name, label in zip(ERROR_CLASSES, labels)]
    return legend([*entries, (_PALETTE[_OUTSIDE], "Not evaluated")])


def overview(evaluation: Evaluation, pixels: int, marks: Sequence[BaseGeometry] = ()) -> Html:
    """The whole area, `pixels` along its longer side, with a number at each mark."""
    if evaluation.area.is_empty:
        return Html()
    grid = _grid(evaluation.area.bounds, pixels, _THINNEST, margin=0.02)
    west, south, east, north = grid.bounds
    pins = []
    for rank, mark in enumerate(marks, start=1):
        spot = mark.point_on_surface()
        left, top = (spot.x - west) / (east - west), (north - spot.y) / (north - south)
        place = f"left:{left:.2%};top:{top:.2%}"
        pins.append(tag("a", str(rank), kind="pin", href=f"#worst-{rank}", style=place))
    image = _draw(evaluation, grid)
    _add_dots(image, evaluation, grid)
    return _framed(image, grid, "Error map", *reversed(pins))


def close_up(evaluation: Evaluation, subject: np.ndarray) -> Html:
    """A square around some buildings, with all others faded."""
    bounds = shapely.total_bounds(subject) + np.array([-1, -1, 1, 1]) * _SURROUNDINGS
    grid = _grid(bounds, _CLOSE_UP_PIXELS, 1, margin=0.05)
    image = _draw(evaluation, grid)
    image[~_fill(subject, grid) & (image != _OUTSIDE)] += len(_PALETTE)
    return _framed(image, grid, "Errors of this building")


def _grid(bounds: Bounds, pixels: int, thinnest: float, margin: float) -> Grid:
    low, high = np.reshape(bounds, (2, 2))
    longest = (high - low).max()
    half = np.maximum(high - low, longest / thinnest) / 2 + margin * longest
    centre = (low + high) / 2
    return Grid.covering((*(centre - half), *(centre + half)), 2 * half.max() / pixels)


def _draw(evaluation: Evaluation, grid: Grid) -> np.ndarray:
    image = np.zeros(grid.shape, np.uint8)
    sides = evaluation.matching.reference, evaluation.matching.extracted
    for value, side in enumerate(sides, start=1):
        bounds = shapely.bounds(side.objects.shapes)
        seen = (bounds[:, 2:] >= grid.bounds[:2]) & (bounds[:, :2] <= grid.bounds[2:])
        image[_fill(side.objects.shapes[seen.all(axis=1)], grid)] += value
    image[~_fill(np.array([evaluation.area]), grid) & (image == 0)] = _OUTSIDE
    return image


def _add_dots(image: np.ndarray, evaluation: Evaluation, grid: Grid) -> None:
    """A building too small to see becomes a dot. Wrong ones are larger, and on top."""
    reference, extracted = evaluation.matching.reference, evaluation.matching.extracted
    dots = ((3, reference, True, 2), (1, reference, False, 5), (2, extracted, False, 5))
    for value, side, confirmed, size in dots:
        tiny = (side.objects.areas < (size * grid.cell) ** 2) & (side.confirmed == confirmed)
        centres = shapely.centroid(side.objects.shapes[tiny & side.objects.counted])
        # The map's margin is wider than a dot.
        rows, columns = grid.locate(*shapely.get_coordinates(centres).T)
        for up, across in np.ndindex(size, size):
            image[rows + up - size // 2, columns + across - size // 2] = value


def _fill(polygons: np.ndarray, grid: Grid) -> np.ndarray:
    """The cells whose centres lie inside, by counting the edges that wind around each."""
    # Normalising turns all shells one way and all holes the other.
    start, end, _ = ring_edges(shapely.normalize(polygons))
    origin = np.array([grid.first_column, grid.first_row]) + 0.5
    start, end = start / grid.cell - origin, end / grid.cell - origin
    low, high = np.ceil(np.sort([start[:, 1], end[:, 1]], axis=0)).clip(0, grid.rows).astype(int)
    edge, step = spread_out(high - low)
    row, along = low[edge] + step, (end - start)[edge]
    x = start[edge, 0] + (row - start[edge, 1]) * along[:, 0] / along[:, 1]
    column = np.ceil(x).clip(0, grid.columns).astype(int)
    width = grid.columns + 1
    turns = np.bincount(row * width + column, np.sign(along[:, 1]), grid.rows * width)
    return turns.reshape(grid.rows, width)[:, :-1].cumsum(axis=1) != 0


def _framed(image: np.ndarray, grid: Grid, description: str, *pins: Html) -> Html:
    source = "data:image/png;base64," + base64.b64encode(_png(image[::-1])).decode()
    width = grid.columns * grid.cell
    length = round_step(width / 8)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return tag(
        "div",
        tag("img", src=source, alt=description, width=grid.columns, height=grid.rows),
        tag("span", label, kind="scale", style=f"width:{length / width:.2%}"),
        *pins,
        kind="map",
        style=f"max-width:{min(grid.columns / grid.rows, 1):.0%}",
    )


def _png(image: np.ndarray) -> bytes:
    def chunk(name: bytes, data: bytes) -> bytes:
        body = name + data
        return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))

    colours = np.array([list(bytes.fromhex(colour[1:])) for colour in _PALETTE])
    palette = np.concatenate([colours, colours + _FADE * (255 - colours)]).astype(np.uint8)
    rows, columns = image.shape
    lines = np.pad(image, ((0, 0), (1, 0)))  # Each line starts with its filter, 0 for none.
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">2I5B", columns, rows, 8, 3, 0, 0, 0))
        + chunk(b"PLTE", palette.tobytes())
        + chunk(b"IDAT", zlib.compress(lines.tobytes()))
        + chunk(b"IEND", b"")
    )
