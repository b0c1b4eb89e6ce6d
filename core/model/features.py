"""Shapes with attributes: buildings, and the other vector products."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry


@dataclass(frozen=True)
class Feature:
    geometry: BaseGeometry
    attributes: dict[str, Any] = field(default_factory=dict)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {
            "type": "Feature",
            "geometry": mapping(self.geometry),
            "properties": self.attributes,
        }


@dataclass(frozen=True)
class Building(Feature):
    """A footprint. `parts` holds what belongs to it (roof planes, a solid) by product name."""

    parts: dict[str, list[Feature]] = field(default_factory=dict)


def json_value(value: Any) -> Any:
    """An attribute as JSON can hold it: no numpy scalar, and None for NaN or infinity."""
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
