"""What a file says about its CRS and units."""

from __future__ import annotations

import dataclasses
import functools
import math
from dataclasses import dataclass

from . import geokeys
from .proj import CRS, ProjError, transform, uses_proj
from .units import REGISTERED_NAMES, exact_unit, same_unit, unit_name

WKT_RECORD = 2112

_SAME_PROJECTION = 50  # PROJ's confidence in a match that differs only in names and datum.


@dataclass(frozen=True)
class CrsRecords:
    """The raw projection records of a LAS file."""

    wkt: bytes = b""
    key_directory: bytes = b""
    key_doubles: bytes = b""
    wkt_rules: bool = False  # By the header's WKT bit, or by a point format of LAS 1.4.


@dataclass(frozen=True)
class Georeference:
    """None stands for "not given". Units are in metres; a CRS without `xy_unit` is in degrees."""

    crs: str | None = None  # The horizontal part, as WKT.
    name: str = "no CRS"
    xy_unit: float | None = None
    z_unit: float | None = None
    doubt: str = ""  # What to warn of, to follow the file's name.

    @property
    def in_degrees(self) -> bool:
        return self.crs is not None and self.xy_unit is None


@functools.lru_cache(maxsize=64)
@uses_proj
def from_records(records: CrsRecords) -> Georeference:
    """Never fails: what cannot be understood is left out, and named in `doubt`."""
    text = records.wkt.split(b"\0")[0].decode(errors="replace").strip()
    keys = geokeys.parse_keys(records.key_directory, records.key_doubles)
    # WKT also spells out more exactly a CRS that the keys have no code for.
    prefer_wkt = records.wkt_rules or geokeys.is_user_defined(keys)
    by_wkt, key_z_unit = from_wkt(text), geokeys.vertical_unit(keys)
    by_keys = Georeference() if prefer_wkt and by_wkt.crs else _from_keys(keys)
    if by_keys.crs is not None or (by_wkt.crs is None and by_keys.xy_unit is not None):
        found = dataclasses.replace(by_keys, z_unit=key_z_unit or by_keys.z_unit or by_wkt.z_unit)
    else:
        found = dataclasses.replace(by_wkt, z_unit=by_wkt.z_unit or key_z_unit)
    if found.crs is None and (records.wkt or geokeys.names_a_crs(keys)):
        return dataclasses.replace(found, doubt="has a CRS record that is empty or not understood")
    return found


@uses_proj
def from_wkt(text: str | None) -> Georeference:
    # Anything but WKT is refused: PROJ would search its database for a name like it.
    if not text or not text.partition("[")[0].replace("_", "").strip().isalpha() or "[" not in text:
        return Georeference()
    try:
        return from_crs(CRS.from_wkt(text))
    except ProjError:
        return Georeference()


@uses_proj
def same_place(first: Georeference, second: Georeference, x: float, y: float) -> bool:
    """Whether a position means the same in both, however differently they are written."""
    if not same_unit(first.xy_unit, second.xy_unit):
        return False
    if first.crs is None or second.crs is None or first.crs == second.crs:
        return True
    if CRS(first.crs).equals(CRS(second.crs), ignore_axis_order=True):
        return True
    try:
        moved = transform(first.crs, second.crs, x, y)
    except ProjError:
        return False
    return math.dist(moved, (x, y)) * (first.xy_unit or 111_000) < 0.05


def _from_keys(keys: geokeys.Keys) -> Georeference:
    crs, unit = geokeys.horizontal_crs(keys), geokeys.horizontal_unit(keys)
    found = Georeference() if crs is None else from_crs(crs)
    if found.crs is None:
        found = Georeference(xy_unit=unit)
    elif unit is not None and not found.in_degrees and not same_unit(unit, found.xy_unit):
        doubt = (
            f"names a CRS in {unit_name(found.xy_unit)} but gives its unit as {unit_name(unit)}, "
            "which is used"
        )
        changed = _in_unit(CRS(found.crs), unit)
        if geokeys.is_user_defined(keys):
            found = from_crs(_mend_false_origin(changed, keys, unit))
        else:
            code = changed.to_epsg()
            found = from_crs(changed if code is None else CRS.from_epsg(code))
            found = dataclasses.replace(found, doubt=doubt)
    return found


def _mend_false_origin(crs: CRS, keys: geokeys.Keys, unit: float) -> CRS:
    """Old writers gave the false easting in metres whatever the unit; the register tells."""
    in_metres = geokeys.horizontal_crs(geokeys.with_metres(keys))
    if in_metres is None or crs.list_authority("EPSG", min_confidence=_SAME_PROJECTION):
        return crs
    mended = _in_unit(in_metres, unit)
    return mended if mended.list_authority("EPSG", min_confidence=_SAME_PROJECTION) else crs


def from_crs(crs: CRS) -> Georeference:
    parts = [unbound(part) for part in unbound(crs).sub_crs_list or [crs]]
    axes = [axis for part in parts for axis in part.axis_info]
    z_unit = next((_length(a.unit_conversion_factor) for a in axes if a.direction == "up"), None)
    plan = parts[0]
    if plan.is_geographic:
        xy_unit = None
    elif plan.is_projected or plan.is_engineering:
        xy_unit = _length(axes[0].unit_conversion_factor)
        if xy_unit is None or plan.is_engineering:
            return Georeference(xy_unit=xy_unit, z_unit=z_unit)
    else:
        return Georeference(z_unit=z_unit)
    identity = plan.to_json_dict().get("id")
    if identity is None:
        # Without a code, a datum shift that came with the CRS is all that places it.
        return Georeference((crs.sub_crs_list or [crs])[0].to_wkt(), plan.name, xy_unit, z_unit)
    name = f"{plan.name} ({identity['authority']}:{identity['code']})"
    return Georeference(plan.to_wkt(), name, xy_unit, z_unit)


def unbound(crs: CRS) -> CRS:
    """Without the datum shift that may have come with it."""
    return (crs.source_crs or crs) if crs.is_bound else crs


def _length(factor: float) -> float | None:
    return exact_unit(factor) if 1e-3 <= factor <= 1e3 else None


def _in_unit(crs: CRS, unit: float) -> CRS:
    definition = unbound(crs).to_json_dict()
    definition.pop("id", None)
    definition["name"] += f" in {unit_name(unit)}"
    definition["coordinate_system"].pop("id", None)
    name = REGISTERED_NAMES.get(unit, unit_name(unit))
    for axis in definition["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": name, "conversion_factor": unit}
    return CRS.from_json_dict(definition)
