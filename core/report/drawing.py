"""Maps as embedded PNG pictures."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..evaluate.outlines import ring_edges
from ..model.grid import Bounds, Grid
from ..numeric.groups import spread_out
from .charts import round_step
from .markup import Html, tag

THINNEST = 4  # A map is at most this many times as wide as high, or the reverse.


def palette_of(colours: Sequence[str]) -> np.ndarray:
    """A row of red, green and blue for each "#rrggbb"."""
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours])


def pins(marks: Sequence[BaseGeometry], grid: Grid, anchor: str) -> list[Html]:
    """A number at each mark, which links to the element `anchor`-number. The first is on top."""
    west, south, east, north = grid.bounds
    links = []
    for rank, mark in enumerate(marks, start=1):
        spot = mark.point_on_surface()
        left, top = (spot.x - west) / (east - west), (north - spot.y) / (north - south)
        place = f"left:{left:.2%};top:{top:.2%}"
        links.append(tag("a", str(rank), kind="pin", href=f"#{anchor}-{rank}", style=place))
    return links[::-1]


def add_dots(image: np.ndarray, grid: Grid, shapes: np.ndarray, value: int, size: int) -> None:
    """A square of `size` pixels on each shape."""
    rows, columns = grid.locate(*shapely.get_coordinates(shapely.centroid(shapes)).T)
    for up, across in np.ndindex(size, size):
        row, column = rows + up - size // 2, columns + across - size // 2
        image[row.clip(0, grid.rows - 1), column.clip(0, grid.columns - 1)] = value


def grid_around(bounds: Bounds, pixels: int, thinnest: float, margin: float) -> Grid:
    low, high = np.reshape(bounds, (2, 2))
    longest = (high - low).max()
    half = np.maximum(high - low, longest / thinnest) / 2 + margin * longest
    centre = (low + high) / 2
    return Grid.covering((*(centre - half), *(centre + half)), 2 * half.max() / pixels)


def fill(polygons: np.ndarray, grid: Grid) -> np.ndarray:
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


def framed(
    image: np.ndarray, palette: np.ndarray, grid: Grid, description: str, *over: Html
) -> Html:
    """The image's values are rows of the palette. `over` is laid on it."""
    source = "data:image/png;base64," + base64.b64encode(_png(image[::-1], palette)).decode()
    width = grid.columns * grid.cell
    length = round_step(width / 8)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return tag(
        "div",
        tag("img", src=source, alt=description, width=grid.columns, height=grid.rows),
        tag("span", label, kind="scale", style=f"width:{length / width:.2%}"),
        *over,
        kind="map",
        style=f"max-width:{min(grid.columns / grid.rows, 1):.0%}",
    )


def _png(image: np.ndarray, palette: np.ndarray) -> bytes:
    def chunk(name: bytes, data: bytes) -> bytes:
        body = name + data
        return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))

    rows, columns = image.shape
    lines = np.pad(image, ((0, 0), (1, 0)))  # Each line starts with its filter, 0 for none.
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">2I5B", columns, rows, 8, 3, 0, 0, 0))
        + chunk(b"PLTE", palette.astype(np.uint8).tobytes())
        + chunk(b"IDAT", zlib.compress(lines.tobytes()))
        + chunk(b"IEND", b"")
    )
