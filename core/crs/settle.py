"""Which CRS and units? What the files declare, then what the user set, then the frame."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, SettingError
from ..model.grid import Bounds
from ..options import RunOptions, called
from ..progress import Progress
from .declared import Georeference, from_crs, same_place, unbound
from .frame import Frame
from .proj import CRS, ProjError, transform, uses_proj
from .units import BY_OPTION, METRE, same_unit, unit_name

# World maps, whose metres are true only near the equator.
_STRETCHED = re.compile(r"^Mercator|Pseudo.Mercator|Equidistant Cylindrical|Cylindrical Equal")


@dataclass(frozen=True)
class Claim:
    """What one file says of itself. Its rough bounds and a point are in its own coordinates."""

    name: str
    declared: Georeference
    bounds: Bounds
    point: tuple[float, float]


def settle_frame(
    name: str, claims: Sequence[Claim], options: RunOptions, progress: Progress
) -> Frame:
    """The frame of the input called `name`, whose files make these claims."""
    model = shared_claim(claims, options, progress)
    if model.declared.crs is not None:
        name = model.name
    bounds = _typical_bounds(claims)

    found = from_option(options.crs) if options.crs else model.declared
    if found.in_degrees and not _could_be_degrees(bounds):
        if options.crs:
            raise InputError(
                f"{name} has coordinates too large to be the degrees of {found.name}: "
                f"set {called('CRS')} to the system that they are in."
            )
        found = Georeference(z_unit=found.z_unit, doubt="claims degrees but does not hold them")
    xy_unit = None if found.in_degrees else found.xy_unit or METRE
    z_unit = _vertical_unit(model.declared, xy_unit, options)

    frame = Frame(found.crs, found.name, xy_unit, z_unit, _working_crs(found, name, bounds))
    if found.crs is None and not options.crs:
        progress.warn(_assumptions(name, found, frame, bounds))
    elif found.doubt:
        progress.warn(f"{name} {found.doubt}: set {called('CRS')} if that is wrong.")
    return frame


def shared_claim(claims: Sequence[Claim], options: RunOptions, progress: Progress) -> Claim:
    """The fullest claim, which stands for all. No other may contradict it, unless CRS is set."""
    kinds = list({claim.declared: claim for claim in reversed(claims)}.values())
    model = max(kinds, key=lambda c: (c.declared.crs is not None, c.declared.xy_unit is not None))
    if options.crs:
        return model
    stated = model.declared
    for claim in kinds:
        own = claim.declared
        if (own.crs or own.xy_unit) and not same_place(stated, own, *model.point):
            raise InputError(
                f"{model.name} is in {stated.name} but {claim.name} is in {own.name}: run them "
                f"apart, or set {called('CRS')} if one of them is labelled wrongly."
            )
    if stated.crs and (silent := [claim for claim in kinds if claim.declared.crs is None]):
        progress.warn(f"{silent[0].name} has no CRS and is taken to be in {stated.name}.")
    return model


def z_unit_of_tile(declared: Georeference, frame: Frame, options: RunOptions) -> float:
    """The tiles of a survey may differ in it. One that gives none has the survey's."""
    return _vertical_unit(declared, frame.xy_unit, options) if declared.z_unit else frame.z_unit


def settle_second(claim: Claim, frame: Frame) -> tuple[float, bool]:
    """The vertical unit of a raster given beside the input, and whether it is in another CRS."""
    own, main = claim.declared, Georeference(frame.crs, xy_unit=frame.xy_unit)
    if own.crs is None or frame.crs is None or same_place(own, main, *claim.point):
        return own.z_unit or frame.z_unit, False
    in_like_units = same_unit(own.xy_unit, frame.xy_unit)
    return own.z_unit or (frame.z_unit if in_like_units else own.xy_unit or METRE), True


def _typical_bounds(claims: Sequence[Claim]) -> Bounds:
    west, south, east, north = np.sort([c.bounds for c in claims], axis=0)[
        len(claims) // 2
    ].tolist()
    return west, south, east, north


@functools.lru_cache(maxsize=4)
@uses_proj
def from_option(text: str) -> Georeference:
    try:
        found = from_crs(CRS.from_user_input(text))
    except ProjError:
        found = Georeference()
    if found.crs is None and found.xy_unit is None:
        raise SettingError(
            f"{called('CRS')} is {str(text)[:60]!r}, which is not a known map CRS: "
            "give a code such as EPSG:28992."
        )
    return found


def _could_be_degrees(bounds: Bounds) -> bool:
    west, south, east, north = bounds
    return west >= -360 and east <= 360 and south >= -90.01 and north <= 90.01


def _vertical_unit(declared: Georeference, xy_unit: float | None, options: RunOptions) -> float:
    """The user's unit, else the file's, else the horizontal one."""
    if options.z_unit != "auto":
        return BY_OPTION[options.z_unit]
    if options.crs:
        if z_unit := from_option(options.crs).z_unit:
            return z_unit
        # A file that is wrong about its one unit is wrong about it in both directions.
        if declared.xy_unit is not None and same_unit(declared.xy_unit, declared.z_unit):
            return xy_unit or declared.xy_unit
    return declared.z_unit or xy_unit or METRE


@uses_proj
def _working_crs(found: Georeference, name: str, bounds: Bounds) -> str | None:
    """The UTM zone of an input in degrees or on a world map."""
    if found.crs is None:
        return None
    if not found.in_degrees:
        projection = unbound(CRS(found.crs)).coordinate_operation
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
            f"{name} cannot be placed on the Earth in {found.name}: "
            f"set {called('CRS')} to the right system."
        )
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


def _assumptions(name: str, found: Georeference, frame: Frame, bounds: Bounds) -> str:
    looks_like_degrees = _could_be_degrees(bounds) and bounds[2] - bounds[0] < 0.5
    hint = ", although they look like degrees," if looks_like_degrees else ""
    return (
        f"{name} {found.doubt or 'has no CRS'}, so its coordinates are taken as "
        f"{unit_name(frame.xy_unit)}{hint} and its heights as {unit_name(frame.z_unit)}: set "
        f"{called('CRS')} to place the result on the map, and {called('Z_UNIT')} if the heights "
        "are in another unit."
    )
