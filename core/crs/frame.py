"""Between an input's own coordinates and the metres that methods work in."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..model.grid import Bounds
from .proj import transform
from .units import METRE, unit_name


@dataclass(frozen=True)
class Frame:
    """Units are in metres, and `xy_unit` is None for degrees.

    An input in degrees or on a world map is processed in `working_crs`, its UTM zone.
    """

    crs: str | None
    crs_name: str
    xy_unit: float | None
    z_unit: float
    working_crs: str | None = None
    origin: tuple[float, float] = (0.0, 0.0)

    def at(self, origin: tuple[float, float]) -> Frame:
        return dataclasses.replace(self, origin=origin)

    def to_metres(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.crs and self.working_crs:
            x, y = transform(self.crs, self.working_crs, x, y)
        elif self.xy_unit != METRE:
            x, y = x * self.xy_unit, y * self.xy_unit
        return (x - self.origin[0], y - self.origin[1]) if any(self.origin) else (x, y)

    def to_input(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = x + self.origin[0], y + self.origin[1]
        if self.crs and self.working_crs:
            return transform(self.working_crs, self.crs, x, y)
        return x / self.xy_unit, y / self.xy_unit

    def shape_to_metres(self, shape: BaseGeometry) -> BaseGeometry:
        """The shape's plan: any Z is dropped."""
        return shapely.transform(shape, lambda xy: np.column_stack(self.to_metres(*xy.T.copy())))

    def shape_to_input(self, shape: BaseGeometry) -> BaseGeometry:
        def convert(vertices: np.ndarray) -> np.ndarray:
            x, y, *z = vertices.T
            return np.column_stack([*self.to_input(x, y), *(up / self.z_unit for up in z)])

        return shapely.transform(shape, convert, include_z=shape.has_z)

    def area_to_metres(self, bounds: Bounds) -> BaseGeometry:
        return self.shape_to_metres(_bendable_box(bounds))

    def bounds_to_input(self, bounds: Bounds) -> Bounds:
        return self.shape_to_input(_bendable_box(bounds)).bounds

    def describe(self) -> str:
        zone = f", processed in {self.working_crs}" if self.working_crs else ""
        return (
            f"Coordinates: {self.crs_name}, {unit_name(self.xy_unit)} across "
            f"and {unit_name(self.z_unit)} up{zone}."
        )


def _bendable_box(bounds: Bounds) -> BaseGeometry:
    """A rectangle with enough vertices to follow a change of projection."""
    longest = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    return shapely.segmentize(shapely.box(*bounds), longest / 16 or 1.0)
