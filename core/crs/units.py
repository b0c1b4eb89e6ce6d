"""Units of length, in metres."""

from __future__ import annotations

import math

METRE = 1.0
FOOT = 0.3048
US_FOOT = 1200 / 3937
CENTIMETRE = 0.01
MILLIMETRE = 0.001

BY_OPTION = {
    "metre": METRE,
    "foot": FOOT,
    "us_foot": US_FOOT,
    "centimetre": CENTIMETRE,
    "millimetre": MILLIMETRE,
}
BY_EPSG_CODE = {
    9001: METRE,
    9002: FOOT,
    9003: US_FOOT,
    9005: 0.3047972654,  # Clarke's foot
    9036: 1000.0,
    9096: 0.9144,
    1025: MILLIMETRE,
    1033: CENTIMETRE,
}
_NAMES = {
    METRE: "metres",
    FOOT: "international feet",
    US_FOOT: "US survey feet",
    CENTIMETRE: "centimetres",
    MILLIMETRE: "millimetres",
}
# QGIS knows a unit by its name in the EPSG register.
REGISTERED_NAMES = {METRE: "metre", FOOT: "foot", US_FOOT: "US survey foot"}


def same_unit(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=1e-7)


def exact_unit(length: float) -> float:
    """The well-known unit that a rounded length stands for."""
    return next((unit for unit in _NAMES if same_unit(unit, length)), length)


def unit_name(length: float | None) -> str:
    return "degrees" if length is None else _NAMES.get(length, f"units of {length:g} m")
