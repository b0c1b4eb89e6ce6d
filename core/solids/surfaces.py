"""The type, slope, aspect and area of each face of a model, and their totals."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.features import Feature
from ..roofs.describe import FLAT
from ..roofs.faces import LEVEL, NULL
from .measures import party_areas
from .models import Model
from .shell import ROOF, WALL, Shell, as_geometry

FACES = "faces"  # An attribute: for each face its type, slope, aspect, area and party area.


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


def _faces(shell: Shell, party: np.ndarray) -> list[list[Any]]:
    x, y, z = shell.normals.T
    slope = np.degrees(np.arccos(np.abs(z).clip(0, 1))).round(1)
    aspect = np.where(slope > LEVEL, np.degrees(np.arctan2(x, y)).round(1) % 360, NULL)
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
