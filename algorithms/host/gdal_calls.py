"""What the raster inputs and outputs share in their use of GDAL."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from osgeo import gdal

from ...core.crs.units import BY_OPTION, same_unit

# By the choice of Z_UNIT: what bands call it, GDAL's own name first.
_UNIT_NAMES = {
    "metre": ("metre", "meter", "metres", "meters", "m"),
    "foot": ("foot", "feet", "ft"),
    "us_foot": ("US survey foot", "ftUS", "us-ft", "Foot_US"),
    "centimetre": ("centimetre", "centimeter", "centimetres", "centimeters", "cm"),
    "millimetre": ("millimetre", "millimeter", "millimetres", "millimeters", "mm"),
}


def unit_choice(band_unit: str) -> str | None:
    for choice, names in _UNIT_NAMES.items():
        if band_unit.lower() in map(str.lower, names):
            return choice
    return None


def band_unit(metres: float) -> str:
    for choice, names in _UNIT_NAMES.items():
        if same_unit(metres, BY_OPTION[choice]):
            return names[0]
    return ""


@contextlib.contextmanager
def gdal_failures() -> Iterator[None]:
    """Raises GDAL's failures as OSError, whether or not its exceptions are switched on."""
    failures = []

    def note(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])
