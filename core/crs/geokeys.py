"""The GeoTIFF keys in which a LAS file before version 1.4 gives its CRS."""

from __future__ import annotations

import math
import struct

from .proj import CRS, CoordinateOperation, ProjError
from .units import BY_EPSG_CODE, METRE, exact_unit

Keys = dict[int, float]

DIRECTORY_RECORD = 34735
DOUBLES_RECORD = 34736

_MODEL = 1024
_GEOGRAPHIC_CRS = 2048
_DATUM = 2050
_ELLIPSOID = 2056
_SEMI_MAJOR_AXIS = 2057
_INVERSE_FLATTENING = 2059
_PROJECTED_CRS = 3072
_PROJECTION = 3074
_METHOD = 3075
_LINEAR_UNIT = 3076
_LINEAR_UNIT_SIZE = 3077
_VERTICAL_CRS = 4096
_VERTICAL_UNIT = 4099

_PROJECTED_MODEL, _GEOGRAPHIC_MODEL = 1, 2
_USER_DEFINED = 32767

_PROJ_METHODS = {1: "tmerc", 8: "lcc", 9: "lcc", 10: "laea", 11: "aea", 16: "sterea", 18: "cass"}
# Writers disagree on whether an origin is "natural", "false" or a "centre".
_PROJ_PARAMETERS = {
    "lat_1": (3078,),
    "lat_2": (3079,),
    "lon_0": (3080, 3084, 3088),
    "lat_0": (3081, 3085, 3089),
    "x_0": (3082, 3086, 3090),
    "y_0": (3083, 3087, 3091),
    "k_0": (3092, 3093),
}


def parse_keys(directory: bytes, doubles: bytes) -> Keys:
    """The numeric keys. Entries that are cut short or point nowhere are left out."""
    values = struct.unpack_from(f"<{len(doubles) // 8}d", doubles)
    entries = directory[8 : len(directory) // 8 * 8]
    keys: Keys = {}
    for key, location, _, value in struct.iter_unpack("<4H", entries):
        if location == 0:
            keys[key] = value
        elif location == DOUBLES_RECORD and value < len(values) and math.isfinite(values[value]):
            keys[key] = values[value]
    return keys


def names_a_crs(keys: Keys) -> bool:
    return any(keys.get(key) for key in (_PROJECTED_CRS, _GEOGRAPHIC_CRS, _METHOD))


def is_user_defined(keys: Keys) -> bool:
    return keys.get(_PROJECTED_CRS) == _USER_DEFINED


def with_metres(keys: Keys) -> Keys:
    return {**keys, _LINEAR_UNIT: 9001}


def horizontal_unit(keys: Keys) -> float | None:
    if keys.get(_LINEAR_UNIT) == _USER_DEFINED and 1e-3 <= keys.get(_LINEAR_UNIT_SIZE, 0) <= 1e3:
        return keys[_LINEAR_UNIT_SIZE]
    return BY_EPSG_CODE.get(int(keys.get(_LINEAR_UNIT, 0)))


def vertical_unit(keys: Keys) -> float | None:
    unit = BY_EPSG_CODE.get(int(keys.get(_VERTICAL_UNIT, 0)))
    if unit is not None:
        return unit
    crs = _from_code(keys, _VERTICAL_CRS)
    return exact_unit(crs.axis_info[-1].unit_conversion_factor) if crs and crs.is_vertical else None


def horizontal_crs(keys: Keys) -> CRS | None:
    """The CRS that the keys name or spell out, before their unit is applied to it."""
    is_projected = keys.get(_MODEL) == _PROJECTED_MODEL or (
        keys.get(_MODEL) != _GEOGRAPHIC_MODEL
        and any(keys.get(key) for key in (_PROJECTED_CRS, _PROJECTION, _METHOD))
    )
    try:
        crs = _from_code(keys, _PROJECTED_CRS)
        if is_projected:
            return crs or _user_defined(keys)
        return _geographic(keys) or crs
    except ProjError:
        return None


def _from_code(keys: Keys, key: int) -> CRS | None:
    code = keys.get(key, 0)
    try:
        return CRS.from_epsg(int(code)) if 0 < code < _USER_DEFINED else None
    except ProjError:
        return None


def _geographic(keys: Keys) -> CRS | None:
    # EPSG numbers the classic geographic systems 2000 below their datums,
    # and the systems that have only an ellipsoid 3000 below it.
    for key, shift in ((_GEOGRAPHIC_CRS, 0), (_DATUM, 2000), (_ELLIPSOID, 3000)):
        crs = _from_code({key: keys.get(key, 0) - shift}, key)
        if crs is not None and crs.is_geographic:
            return crs
    if _SEMI_MAJOR_AXIS in keys and _INVERSE_FLATTENING in keys:
        return CRS(proj="longlat", a=keys[_SEMI_MAJOR_AXIS], rf=keys[_INVERSE_FLATTENING])
    return None


def _user_defined(keys: Keys) -> CRS | None:
    base, conversion = _geographic(keys), _conversion(keys)
    if base is None or conversion is None:
        return None
    definition = CRS(proj="tmerc").to_json_dict()  # Any projected CRS serves as the frame.
    definition.update(
        name=f"{base.name} / user-defined",
        base_crs=base.to_json_dict(),
        conversion=conversion.to_json_dict(),
    )
    return CRS.from_json_dict(definition)


def _conversion(keys: Keys) -> CoordinateOperation | None:
    if 0 < keys.get(_PROJECTION, 0) < _USER_DEFINED:
        return CoordinateOperation.from_epsg(int(keys[_PROJECTION]))
    method = _PROJ_METHODS.get(int(keys.get(_METHOD, 0)))
    if method is None:
        return None
    parameters = {
        name: keys[key] for name, aliases in _PROJ_PARAMETERS.items() for key in aliases
        if key in keys
    }  # fmt: skip
    for name in ("x_0", "y_0"):
        parameters[name] = parameters.get(name, 0) * (horizontal_unit(keys) or METRE)
    if method == "lcc":
        parameters.setdefault("lat_1", parameters.get("lat_0", 0))
    return CRS({"proj": method, "ellps": "GRS80", **parameters}).coordinate_operation
