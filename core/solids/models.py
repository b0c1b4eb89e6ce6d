"""The best valid model of each footprint, and its fields."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.errors import GEOSException
from shapely.geometry import Polygon

from ..methods.building_models import FEW_POINTS, LEVELS, NO_AREA, NO_POINTS, NOT_VALID
from ..numeric.threads import side_by_side
from ..roofs.attributes import standard_attributes
from ..roofs.cloud import RoofCloud
from ..roofs.faces import Roof, find_faces
from ..roofs.unseen import LOWEST_EAVES, unseen_shares
from .extrude import solid_under
from .footprints import sturdy_parts
from .levels import flat_roof, stepped_roof
from .measures import distances, eaves_and_ridge
from .shell import Shell

_MOST_UNSEEN = 0.9  # of a footprint, for its roof to have a shape
_THINNEST = LOWEST_EAVES + 0.05  # m; building points that lie on the ground give a slab
_STRAY = 0.005  # m that a floor's outline may lie from its footprint's, on average
_STOREY = 3.0  # m
_FIT_POINTS = 600  # About so many measure the fit.


@dataclass
class Model:
    """A shell for each part of a footprint; none if it could not be modelled."""

    shells: list[Shell]
    attributes: dict[str, Any]


def make_models(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    level: str,
    checkpoint: Callable[[], None],
) -> list[Model]:
    """A model for each footprint, from the building points over it."""

    def make(batch: tuple[slice, RoofCloud]) -> list[Model]:
        own, points = batch
        return list(_batch(footprints[own], points, ground[own], spacing, level, checkpoint))

    return [each for some in side_by_side(make, cloud.batches(len(footprints))) for each in some]


def _batch(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    level: str,
    checkpoint: Callable[[], None],
) -> Iterator[Model]:
    tops = cloud.without_walls(footprints, spacing)
    unseen = unseen_shares(footprints, cloud, spacing)
    parts = [sturdy_parts(footprint) for footprint in footprints]
    own, own_tops = cloud.slices(len(parts)), tops.slices(len(parts))
    clouds = [_over_parts(some, cloud, at) for some, at in zip(parts, own)]
    shaped = np.flatnonzero((unseen <= _MOST_UNSEEN) & (level != LEVELS[2])).tolist()
    found = _roofs(
        [(*pair, ground[n]) for n in shaped for pair in zip(parts[n], clouds[n])],
        spacing,
        checkpoint,
    )
    roofs = {number: [next(found) for _ in parts[number]] for number in shaped}
    for number, footprint in enumerate(footprints):
        checkpoint()
        z, floor = tops.z[own_tops[number]], float(ground[number])
        attributes: dict[str, Any] = standard_attributes(footprint, floor, z)
        attributes.update(no_data=round(float(unseen[number]), 2), point_count=len(z))
        if len(z) and parts[number]:
            yield _model(parts[number], roofs.get(number, []), clouds[number], z, attributes, level)
        else:
            yield Model([], {**attributes, "fallback": NO_POINTS if parts[number] else NO_AREA})


def _over_parts(parts: list[Polygon], cloud: RoofCloud, own: slice) -> list[np.ndarray]:
    """The x, y and z of the points over each part."""
    points = np.column_stack([cloud.x[own], cloud.y[own], cloud.z[own]])
    return [points[shapely.intersects_xy(part, points[:, 0], points[:, 1])] for part in parts]


def _roofs(
    parts: list[tuple[Polygon, np.ndarray, float]], spacing: float, checkpoint: Callable[[], None]
) -> Iterator[Roof | None]:
    """The roof of each polygon, from its points and its floor."""
    if not parts:
        return iter([])
    shapes, points, floors = zip(*parts)
    owner = np.repeat(np.arange(len(parts)), [len(some) for some in points])
    (x, y, z), ground = np.concatenate(points).T.copy(), np.array(floors)
    cloud = RoofCloud(owner, x, y, np.maximum(z, ground[owner] + _THINNEST))
    return iter(find_faces(np.array(shapes, object), cloud, ground, spacing, checkpoint))


def _shells(
    parts: list[Polygon], roofs: list[Roof | None], ground: float, top: float, level: str
) -> list[Shell]:
    """A valid shell on each part, or none at all. A part without a roof is a block."""
    shells = []
    for part, roof in itertools.zip_longest(parts, roofs):
        try:
            if roof is None or level == LEVELS[2]:
                roof = flat_roof(part, top)
            elif level == LEVELS[1]:
                roof = stepped_roof(part, roof)
            shell = solid_under(roof, ground)
        except (GEOSException, LookupError, ValueError):  # Faces that do not fit together.
            return []
        if shell is None or abs(shell.areas[0] - part.area) > _STRAY * part.length:
            return []
        shells.append(shell)
    return shells


def _model(
    parts: list[Polygon],
    roofs: list[Roof | None],
    clouds: list[np.ndarray],
    z: np.ndarray,
    attributes: dict[str, Any],
    level: str,
) -> Model:
    ground, height = attributes["ground_z"], attributes["height_m"]
    points = [_some(points) for points in clouds]
    levels, reason = LEVELS[LEVELS.index(level) :], None
    if level != LEVELS[2] and not any(roofs):
        levels, reason = LEVELS[2:], FEW_POINTS
    for level in levels:
        shells = _shells(parts, roofs, ground, ground + max(height, _THINNEST), level)
        if shells:
            break
        reason = reason or NOT_VALID
    if not shells:
        return Model([], {**attributes, "fallback": NOT_VALID})
    eaves, ridge = eaves_and_ridge(shells) if level == LEVELS[0] else np.percentile(z, [5, 99])
    height = min(height, round(float(ridge) - ground, 2))  # Delivered classes may hold trees.
    return Model(
        shells,
        {
            **attributes,
            "height_m": height,
            "lod": level,
            "fallback": reason,
            "rmse_m": round(_error(shells, points), 3),
            "volume_m3": round(sum(shell.volume for shell in shells), 1),
            "eave_height_m": round(float(eaves) - ground, 2),
            "ridge_height_m": round(float(ridge) - ground, 2),
            "storeys": max(1, math.floor(height / _STOREY + 0.25)),
        },
    )


def _some(points: np.ndarray) -> np.ndarray:
    """Chosen by their place, so that their order does not matter."""
    lot = (1e3 * math.pi * points[:, 0] + 1e3 * math.e * points[:, 1]) % 1
    return points[lot * len(points) <= _FIT_POINTS]


def _error(shells: list[Shell], points: list[np.ndarray]) -> float:
    away = np.concatenate([distances(shell, own) for shell, own in zip(shells, points)])
    return math.sqrt((away**2).mean()) if len(away) else math.nan
