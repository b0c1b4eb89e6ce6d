"""The best valid model of each footprint, and its fields."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..methods.building_models import FEW_POINTS, LEVELS, NO_AREA, NO_POINTS, NOT_VALID
from ..model.features import Feature
from ..roofs.attributes import standard_attributes
from ..roofs.cloud import RoofCloud
from ..roofs.describe import FLAT
from ..roofs.faces import LEVEL, Roof, find_faces
from ..roofs.unseen import LOWEST_EAVES, unseen_shares
from .extrude import solid_under
from .footprints import sturdy_parts
from .levels import flat_roof, stepped_roof
from .measures import distances, eaves_and_ridge, party_areas
from .shell import ROOF, WALL, Shell, as_geometry

FACES = "faces"  # An attribute: for each face its type, slope, aspect, area and party area.
_MOST_UNSEEN = 0.9  # of a footprint, for its roof to have a shape
_THINNEST = LOWEST_EAVES + 0.05  # m; building points that lie on the ground give a slab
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
) -> Iterator[Model]:
    """A model for each footprint, from the building points over it."""
    for own, points in cloud.batches(len(footprints)):
        yield from _batch(footprints[own], points, ground[own], spacing, level, checkpoint)


def model_features(models: list[Model], group: np.ndarray) -> list[Feature]:
    """With the areas of their faces. Only models of the same `group` may share a wall."""
    owner = np.repeat(np.arange(len(models)), [len(model.shells) for model in models])
    shells = [shell for model in models for shell in model.shells]
    shared = iter(party_areas(shells, owner, group[owner]))
    features = []
    for model in models:
        faces = [face for shell in model.shells for face in _faces(shell, next(shared))]
        attributes = {**model.attributes, **(_areas(faces) if faces else {}), FACES: faces}
        features.append(Feature(as_geometry(model.shells), attributes))
    return features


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
    roofs = _roofs(parts, clouds, ground, spacing, level, checkpoint)
    for number, footprint in enumerate(footprints):
        checkpoint()
        z, floor = tops.z[own_tops[number]], float(ground[number])
        attributes: dict[str, Any] = standard_attributes(footprint, floor, z)
        attributes.update(no_data=round(float(unseen[number]), 2), point_count=len(z))
        own_roofs = [next(roofs) for _ in parts[number]]
        if not len(z) or not parts[number]:
            yield Model([], {**attributes, "fallback": NO_POINTS if parts[number] else NO_AREA})
            continue
        if unseen[number] > _MOST_UNSEEN:
            own_roofs = [None] * len(own_roofs)
        yield _model(parts[number], own_roofs, clouds[number], z, attributes, level)


def _over_parts(parts: list[Polygon], cloud: RoofCloud, own: slice) -> list[np.ndarray]:
    """The x, y and z of the points over each part."""
    points = np.column_stack([cloud.x[own], cloud.y[own], cloud.z[own]])
    return [points[shapely.intersects_xy(part, points[:, 0], points[:, 1])] for part in parts]


def _roofs(
    parts: list[list[Polygon]],
    clouds: list[list[np.ndarray]],
    ground: np.ndarray,
    spacing: float,
    level: str,
    checkpoint: Callable[[], None],
) -> Iterator[Roof | None]:
    shapes = np.array([part for own in parts for part in own], object)
    if level == LEVELS[2] or not len(shapes):
        return iter([None] * len(shapes))
    points = [some for own in clouds for some in own]
    owner = np.repeat(np.arange(len(shapes)), [len(some) for some in points])
    floors, (x, y, z) = (
        np.repeat(ground, [len(own) for own in parts]),
        np.concatenate(points).T.copy(),
    )
    cloud = RoofCloud(owner, x, y, np.maximum(z, floors[owner] + _THINNEST))
    return iter(find_faces(shapes, cloud, floors, spacing, checkpoint))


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

    def blocks() -> list[Roof]:
        return [flat_roof(part, ground + max(height, _THINNEST)) for part in parts]

    def built(level: str) -> list[Shell] | None:
        chosen = blocks()
        for number, (part, roof) in enumerate(zip(parts, roofs)):
            if roof and level != LEVELS[2]:
                chosen[number] = roof if level == LEVELS[0] else stepped_roof(part, roof)
        shells = [shell for roof in chosen if (shell := solid_under(roof, ground))]
        return shells if len(shells) == len(parts) else None

    levels, reason = LEVELS[LEVELS.index(level) :], None
    if level != LEVELS[2] and not any(roofs):
        levels, reason = LEVELS[2:], FEW_POINTS
    for level in levels:
        shells = built(level)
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
    lot = (7919.3 * points[:, 0] + 6271.7 * points[:, 1]) % 1
    return points[lot * len(points) <= _FIT_POINTS]


def _error(shells: list[Shell], points: list[np.ndarray]) -> float:
    away = np.concatenate([distances(shell, own) for shell, own in zip(shells, points)])
    return math.sqrt((away**2).mean()) if len(away) else math.nan


def _faces(shell: Shell, party: np.ndarray) -> list[list[Any]]:
    x, y, z = shell.normals.T
    slope = np.degrees(np.arccos(np.abs(z).clip(0, 1))).round(1)
    aspect = np.where(slope > LEVEL, np.degrees(np.arctan2(x, y)).round(1) % 360, None)
    columns = (values.tolist() for values in (slope, aspect, shell.areas.round(3), party.round(3)))
    return [list(face) for face in zip(shell.kinds, *columns)]


def _areas(faces: list[list[Any]]) -> dict[str, float]:
    kind, slope, _, area, party = map(np.array, zip(*faces))
    areas = {
        "flat_roof_m2": area[(kind == ROOF) & (slope < FLAT)],
        "sloped_roof_m2": area[(kind == ROOF) & (slope >= FLAT)],
        "outer_wall_m2": (area - party)[kind == WALL],
        "party_wall_m2": party,
    }
    return {name: round(float(values.sum()), 2) for name, values in areas.items()}
