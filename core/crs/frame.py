"""Between an input's own coordinates and the metres that methods work in."""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..model.grid import Bounds
from ..options import RunOptions
from ..progress import Progress
from . import declared as crs
from .declared import Georeference
from .proj import CRS, ProjError, transform, uses_proj
from .units import BY_OPTION, METRE, same_unit, unit_name

# World maps, whose metres are true only near the equator.
_STRETCHED = re.compile(r"^Mercator|Pseudo.Mercator|Equidistant Cylindrical|Cylindrical Equal")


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


def settle_frame(
    declared: Georeference, name: str, bounds: Bounds, options: RunOptions, progress: Progress
) -> Frame:
    """The frame of the input called `name`, whose rough `bounds` are in its own coordinates."""
    found = declared
    if options.crs:
        found = crs.from_option(options.crs)
    if found.in_degrees and not _could_be_degrees(bounds):
        if options.crs:
            raise InputError(
                f"The coordinates of {name} are too large to be the degrees of {found.name}: "
                "set CRS to the system that they are in."
            )
        found = Georeference(z_unit=found.z_unit, doubt="claims degrees but does not hold them")
    xy_unit = None if found.in_degrees else found.xy_unit or METRE
    z_unit = vertical_unit(declared, xy_unit, options)
    if found.crs is None and not options.crs:
        looks_like_degrees = _could_be_degrees(bounds) and bounds[2] - bounds[0] < 0.5
        hint = ", although they look like degrees" if looks_like_degrees else ""
        progress.warn(
            f"{name} {found.doubt or 'has no CRS'}, so its coordinates are taken as "
            f"{unit_name(xy_unit)}{hint} and its heights as {unit_name(z_unit)}: set CRS to place "
            "the result on the map, and Z_UNIT if the heights are in another unit."
        )
    elif found.doubt:
        progress.warn(f"{name} {found.doubt}: set CRS if that is wrong.")
    return Frame(found.crs, found.name, xy_unit, z_unit, _working_crs(found, name, bounds))


def vertical_unit(declared: Georeference, xy_unit: float | None, options: RunOptions) -> float:
    """The user's unit, else the file's, else the horizontal one."""
    if options.z_unit != "auto":
        return BY_OPTION[options.z_unit]
    if options.crs:
        chosen = crs.from_option(options.crs)
        if chosen.z_unit:
            return chosen.z_unit
        # A file that is wrong about its one unit is wrong about it in both directions.
        if declared.xy_unit is not None and same_unit(declared.xy_unit, declared.z_unit):
            return xy_unit or declared.xy_unit
    return declared.z_unit or xy_unit or METRE


def _could_be_degrees(bounds: Bounds) -> bool:
    west, south, east, north = bounds
    return west >= -360 and east <= 360 and south >= -90.01 and north <= 90.01


@uses_proj
def _working_crs(found: Georeference, name: str, bounds: Bounds) -> str | None:
    if found.crs is None:
        return None
    if not found.in_degrees:
        projection = crs.unbound(CRS(found.crs)).coordinate_operation
        if projection is None or not _STRETCHED.search(projection.method_name):
            return None
    west, south, east, north = bounds
    # An input that spans the date line has its centre on the wrong side of the Earth.
    x = west if found.in_degrees and east - west > 180 else (west + east) / 2
    try:
        longitude, latitude = transform(found.crs, "EPSG:4326", x, (south + north) / 2)
    except ProjError:
        longitude = latitude = math.inf
    if not math.isfinite(longitude + latitude):
        raise InputError(
            f"{name} cannot be placed on the Earth in {found.name}: set CRS to the right system."
        )
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


def _bendable_box(bounds: Bounds) -> BaseGeometry:
    """A rectangle with enough vertices to follow a change of projection."""
    longest = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    return shapely.segmentize(shapely.box(*bounds), longest / 16 or 1.0)
