"""Roof faces that tile a footprint, which is cut along the ridges and steps between planes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Polygon

from ..model.features import Feature
from ..numeric.groups import distinct_pairs
from ..numeric.planes import Planes
from ..outline import subdivision
from .cloud import RoofCloud
from .segments import DENSEST, find_planes, thinned

_RING = 5  # A point and those around it.
_SMALLEST_FACE = 1.5  # m²
_LEVEL = 2.0  # degrees; a flatter face has no aspect
_ANY_DIRECTION = np.exp(1j * np.radians(np.arange(0, 180, 4)))


def roof_faces(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    checkpoint: Callable[[], None],
) -> list[list[Feature]]:
    """The faces of each footprint; none where its points show no plane."""
    cloud, spacing = thinned(cloud, footprints), max(spacing, DENSEST)
    label, planes = find_planes(cloud, spacing, checkpoint)
    on_face = _is_broad(cloud, label)
    cloud, label = cloud[on_face], label[on_face]
    faces = []
    for footprint, own, level in zip(footprints, cloud.slices(len(footprints)), ground):
        checkpoint()
        place = cloud.x[own] + 1j * cloud.y[own]
        pieces = _divide(footprint, place, label[own], planes, spacing)
        faces.append(
            [
                face_feature(part, planes[np.array([plane])], level)
                for plane, piece in sorted(pieces.items())
                for part in shapely.get_parts(piece)
            ]
        )
    return faces


def _is_broad(cloud: RoofCloud, label: np.ndarray) -> np.ndarray:
    """The points of planes more than two points wide; the others are gutters and parapets."""
    on_plane = np.flatnonzero(label >= 0)
    is_broad = np.zeros(len(label), bool)
    if len(on_plane) > _RING:
        own, xy = label[on_plane], np.column_stack([cloud.x, cloud.y])[on_plane]
        around = cKDTree(xy, balanced_tree=False).query(xy, _RING)[1]
        is_inner = (own[around] == own[:, None]).all(axis=1)
        is_broad[on_plane] = (np.bincount(own, is_inner) > 0.25 * np.bincount(own))[own]
    return is_broad


def face_feature(polygon: Polygon, plane: Planes, ground: float) -> Feature:
    """A face with the fields of ROOF_PLANES. `plane` holds just its own."""
    slope, middle = float(plane.slope_degrees[0]), polygon.centroid
    height = plane.height(np.array([0]), middle.x, middle.y)[0] - ground
    return Feature(
        polygon,
        {
            "slope_deg": round(slope, 1),
            "aspect_deg": round(float(plane.aspect_degrees[0]), 1) % 360
            if slope > _LEVEL
            else None,
            "area_m2": round(polygon.area, 2),
            "true_area_m2": round(polygon.area * float(plane.stretch[0]), 2),
            "height_m": round(float(height), 2),
            "rmse_m": round(float(plane.rmse[0] / plane.stretch[0]), 3),
        },
    )


def _divide(
    footprint: Polygon, place: np.ndarray, label: np.ndarray, planes: Planes, spacing: float
) -> dict[int, Polygon]:
    if len(np.unique(label)) < 2:
        return dict.fromkeys(label.tolist(), footprint)
    tree = cKDTree(np.column_stack([place.real, place.imag]))
    # Even samples, each with its nearest point's plane, also cover where points are missing.
    sample = _samples(footprint, 0.7 * spacing)
    inside = ~np.isnan(sample)
    shown = np.full(sample.shape, -1)
    shown[inside] = label[
        tree.query(np.column_stack([sample[inside].real, sample[inside].imag]))[1]
    ]
    corners = shapely.get_coordinates(footprint.exterior) @ [1, 1j]
    lines = [
        line
        for one, other, border in _borders(sample, shown)
        for line in _border_lines(border, planes[np.array([one, other])], corners, spacing)
    ]
    cells = subdivision.cut(footprint, lines)
    votes = shapely.points(sample[inside].real, sample[inside].imag)
    cell, voter = shapely.STRtree(votes).query(cells, "contains")
    if not len(cell):
        return {int(label[0]): footprint}
    area = np.full(len(cell), (0.7 * spacing) ** 2)
    choice = subdivision.share_out(cells, (cell, shown[inside][voter], area), 0.7 * spacing)
    return subdivision.dissolve(cells, subdivision.without_crumbs(cells, choice, _SMALLEST_FACE))


def _samples(footprint: Polygon, step: float) -> np.ndarray:
    """A square array of places, NaN outside the footprint."""
    west, south, east, north = footprint.bounds
    x, y = np.meshgrid(
        np.arange(west, east, step) + step / 2, np.arange(south, north, step) + step / 2
    )
    return np.where(shapely.contains_xy(footprint, x, y), x + 1j * y, np.nan)


def _borders(sample: np.ndarray, shown: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each two planes that meet, with the places where they do."""
    one = np.concatenate([shown[1:].ravel(), shown[:, 1:].ravel()])
    other = np.concatenate([shown[:-1].ravel(), shown[:, :-1].ravel()])
    between = np.concatenate(
        [(sample[1:] + sample[:-1]).ravel(), (sample[:, 1:] + sample[:, :-1]).ravel()]
    )
    meet = (one != other) & (one >= 0) & (other >= 0)
    low, high = np.minimum(one, other)[meet], np.maximum(one, other)[meet]
    between = between[meet] / 2
    for first, second in zip(*distinct_pairs(low, high)):
        yield first, second, between[(low == first) & (high == second)]


def _wall_directions(corners: np.ndarray, place: complex) -> np.ndarray:
    """Along and across the walls that are longest for their distance from a place."""
    wall = np.diff(corners)
    share = ((place - corners[:-1]) * wall.conj()).real / (np.abs(wall) ** 2).clip(1e-12)
    distance = np.abs(corners[:-1] + share.clip(0, 1) * wall - place)
    chosen = np.exp(1j * np.angle(wall[np.argsort(-np.abs(wall) / (distance + 3))[:3]]))
    return np.concatenate([chosen, 1j * chosen])


def _border_lines(
    border: np.ndarray, pair: Planes, corners: np.ndarray, spacing: float
) -> Iterator[LineString]:
    """The line where two planes cross, if they meet along it; then the steps between them."""
    fewest = 4
    walls = _wall_directions(corners, border.mean())
    gradient = complex(*np.diff([pair.slope_x, pair.slope_y]).ravel())
    if abs(gradient) > 0.05:
        step = np.diff(pair.height(np.array([[0], [1]]), border.real, border.imag), axis=0)[0]
        on_ridge = np.abs(step) < 1.5 * spacing * abs(gradient)
        if on_ridge.sum() >= max(fewest, 0.3 * len(border)):
            feet = (border - step / gradient.conjugate())[on_ridge]
            yield _line_through(feet, 1j * gradient / abs(gradient), spacing)
            border = border[~on_ridge]

    directions = np.concatenate([walls, _ANY_DIRECTION])
    favour = np.where(np.arange(len(directions)) < len(walls), 2.0, 1.0)[:, None]
    while len(border) >= fewest:
        across = ((border - border[0]) * directions.conj()[:, None]).imag
        strip = ((across - across.min()) / (0.5 * spacing)).astype(np.intp)
        strips = strip.max() + 3
        flat = (strip + strips * np.arange(len(directions))[:, None]).ravel()
        counts = np.bincount(flat, minlength=strips * len(directions)).reshape(-1, strips)
        score = (counts[:, :-2] + counts[:, 1:-1] + counts[:, 2:]) * favour
        best, first = np.unravel_index(score.argmax(), score.shape)
        on_line = (strip[best] >= first) & (strip[best] < first + 3)
        if on_line.sum() < fewest:
            return
        yield _line_through(border[on_line], directions[best], spacing)
        border = border[np.abs(across[best] - across[best, on_line].mean()) > 1.5 * spacing]


def _line_through(places: np.ndarray, direction: complex, spacing: float) -> LineString:
    """It runs on past the places, to reach the lines that it should end on."""
    middle = places.mean()
    along, beyond = ((places - middle) * np.conj(direction)).real, 2 + 3 * spacing
    ends = middle + direction * np.array([along.min() - beyond, along.max() + beyond])
    return LineString(np.column_stack([ends.real, ends.imag]))
