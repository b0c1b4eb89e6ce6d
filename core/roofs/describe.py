"""The fields of a building: its heights, volume, roof form and orientation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..methods.base import ROOF_PLANES
from ..model.features import Building
from ..model.grid import Raster
from ..model.points import Points
from ..numeric.groups import ends_of_runs, percentile_by, sum_by
from ..numeric.planes import Moments, Planes, fit_planes
from ..numeric.threads import side_by_side
from .attributes import standard_attributes
from .cloud import RoofCells, RoofCloud
from .faces import face_features, find_faces

_EAVE_PERCENTILE = 20  # Of the heights along the outline: under gables, over a small porch.
_RIDGE_PERCENTILE = 99  # Of the roof's heights: under chimneys and aerials.
FLAT, _PITCHED = 7.0, 4.0  # degrees; a patch between the two passes for either
_SMOOTH = 0.08  # m of RMS distance from a patch's plane
_PREVAILING = 0.75  # The share of a roof that decides its form.


def describe_roofs(
    footprints: Sequence[Polygon],
    roof_points: Points,
    terrain: Raster,
    spacing: float,
    with_planes: bool = False,
    checkpoint: Callable[[], None] = lambda: None,
) -> list[Building]:
    """A building for each footprint, in order. What cannot be measured is None."""
    if not len(footprints):
        return []
    shapes = np.array(footprints, object)

    def describe(batch: tuple[slice, RoofCloud]) -> list[Building]:
        own, cloud = batch
        return _described(shapes[own], cloud, terrain, spacing, with_planes, checkpoint)

    batches = RoofCloud.over(shapes, roof_points).batches(len(shapes))
    return [building for some in side_by_side(describe, batches) for building in some]


def _described(
    shapes: np.ndarray,
    cloud: RoofCloud,
    terrain: Raster,
    spacing: float,
    with_planes: bool,
    checkpoint: Callable[[], None],
) -> list[Building]:
    place, owner = _along_outlines(shapes)
    ground = percentile_by(owner, terrain.sample(place.real, place.imag), len(shapes), 50)
    counts = np.bincount(cloud.owner, minlength=len(shapes))
    cloud = cloud.without_walls(shapes, spacing)
    checkpoint()

    patches = _Patches(shapes, cloud, max(1.5, 3 * spacing))
    forms, eaves = patches.forms(), patches.eaves() - ground
    volumes = shapely.area(shapes) * (patches.mean_heights() - ground)
    bearings = _long_axes(shapes)
    no_floor = np.full(len(shapes), -np.inf)
    roofs = find_faces(shapes, cloud, no_floor, spacing, checkpoint, False) if with_planes else None
    buildings = []
    for number, own in enumerate(cloud.slices(len(shapes))):
        z = np.sort(cloud.z[own])
        ridge = eave = math.nan
        if len(z):
            low, ridge = z[[len(z) // 20, len(z) * _RIDGE_PERCENTILE // 100]] - ground[number]
            eave = low if math.isnan(eaves[number]) else min(max(eaves[number], 0), ridge)
        attributes = {
            **standard_attributes(shapes[number], float(ground[number]), z),
            "eave_height_m": _rounded(eave, 2),
            "ridge_height_m": _rounded(ridge, 2),
            "volume_m3": _rounded(volumes[number], 1),
            "roof_form": forms[number],
            "orientation_deg": round(float(bearings[number]), 1) % 180,
            "point_count": int(counts[number]),
        }
        parts = {}
        if roofs is not None:
            roof = roofs[number]
            parts[ROOF_PLANES.name] = face_features(roof, ground[number]) if roof else []
        buildings.append(Building(shapes[number], attributes, parts))
    return buildings


class _Patches:
    """A plane through the roof points in each small square of each footprint."""

    def __init__(self, footprints: np.ndarray, cloud: RoofCloud, size: float) -> None:
        self._footprints, self._cells = footprints, RoofCells(footprints, size)
        cell = self._cells.number(cloud.owner, cloud.x, cloud.y)
        moments = Moments.of(cell, cloud.x, cloud.y, cloud.z, len(self._cells))
        self._count = moments.count
        self._planes: Planes = fit_planes(moments)
        xx, xy, _, yy, _, _ = moments.scatter / moments.count.clip(1)
        self._breadth = np.sqrt((xx * yy - xy**2).clip(0)) * 12 / size**2  # 1 for a full square
        self._tested = (moments.count >= 5) & (self._breadth > 0.2)
        self._smooth = self._tested & (self._planes.rmse < _SMOOTH * self._planes.stretch)

    def _total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._cells.owner, values, len(self._footprints))

    def mean_heights(self) -> np.ndarray:
        """By area, so that where flight strips overlap the roof counts no more than elsewhere."""
        area = np.where(self._count > 0, self._breadth.clip(0.1, 1), 0)
        total = self._total(area)
        return self._total(area * self._planes.centre[2]) / np.where(total > 0, total, np.nan)

    def forms(self) -> list[str | None]:
        """Flat, at any number of levels; sloped, with faces square to each other; or complex."""
        slope = self._planes.slope_degrees
        pitched = self._smooth & (slope > _PITCHED)
        smooth, sloping = self._total(self._smooth), self._total(pitched)
        aspect = np.exp(4j * np.radians(self._planes.aspect_degrees[pitched]))
        square = np.abs(sum_by(self._cells.owner[pitched], aspect, len(smooth))) > 0.5 * sloping
        form = np.full(len(smooth), "complex", object)
        form[(sloping > _PREVAILING * smooth) & square] = "sloped"
        form[self._total(self._smooth & (slope < FLAT)) > _PREVAILING * smooth] = "flat"
        form[(smooth == 0) & (self._total(self._tested) < 4)] = None
        return form.tolist()

    def eaves(self) -> np.ndarray:
        """Elevations from the smooth patches just inside the outline, carried on to it."""
        place, owner = _along_outlines(self._footprints)
        step = np.diff(place, append=0)
        middle = place + step / 2
        anticlockwise = np.where(shapely.is_ccw(shapely.get_exterior_ring(self._footprints)), 1, -1)
        inward = 1j * anticlockwise[owner] * np.exp(1j * np.angle(step))
        inside = middle + 0.6 * self._cells.size * inward
        west, south, east, north = shapely.bounds(self._footprints)[owner].T
        patch = self._cells.number(
            owner, inside.real.clip(west, east), inside.imag.clip(south, north)
        )
        usable = self._smooth[patch]
        usable[ends_of_runs(owner)[1]] = False
        z = self._planes.height(patch[usable], middle.real[usable], middle.imag[usable])
        eaves = percentile_by(owner[usable], z, len(self._footprints), _EAVE_PERCENTILE)
        return np.where(np.bincount(owner, usable) >= 0.25 * np.bincount(owner), eaves, np.nan)


def _along_outlines(footprints: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Places along the outer rings, as complex numbers, and the footprint of each."""
    rings = shapely.segmentize(shapely.get_exterior_ring(footprints), 2.0)
    xy, owner = shapely.get_coordinates(rings, return_index=True)
    return xy[:, 0] + 1j * xy[:, 1], owner


def _long_axes(footprints: np.ndarray) -> np.ndarray:
    """Degrees from north of the prevailing wall direction, or the one across it if longer."""
    xy, owner = shapely.get_coordinates(shapely.get_exterior_ring(footprints), return_index=True)
    place = xy[:, 0] + 1j * xy[:, 1]
    first, last = ends_of_runs(owner)
    wall = np.diff(place, append=0)
    wall[last] = 0
    votes = np.abs(wall) ** 2 * np.exp(4j * np.angle(wall))
    frame = np.angle(sum_by(owner, votes, len(footprints))) / 4
    turned = place * np.exp(-1j * frame[owner])
    along, across = (
        np.maximum.reduceat(v, first) - np.minimum.reduceat(v, first)
        for v in (turned.real, turned.imag)
    )
    return (np.where(along >= across, 90, 0) - np.degrees(frame)) % 180


def _rounded(value: float, digits: int) -> float | None:
    return None if math.isnan(value) else round(float(value), digits)
