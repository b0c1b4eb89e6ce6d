"""What the raster inputs and outputs share in their use of GDAL."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

from osgeo import gdal

# By the choice of Z_UNIT: its length in metres, and what bands call it, GDAL's own name first.
_UNITS = {
    "metre": (1.0, ("metre", "meter", "metres", "meters", "m")),
    "foot": (0.3048, ("foot", "feet", "ft")),
    "us_foot": (1200 / 3937, ("US survey foot", "ftUS", "us-ft", "Foot_US")),
}


def unit_choice(band_unit: str) -> str | None:
    for choice, (_, names) in _UNITS.items():
        if band_unit.lower() in map(str.lower, names):
            return choice
    return None


def band_unit(metres: float) -> str:
    for length, names in _UNITS.values():
        if math.isclose(metres, length, rel_tol=1e-7):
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
