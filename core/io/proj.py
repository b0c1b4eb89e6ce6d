"""The one place that imports pyproj, so that its database is always found."""

from __future__ import annotations

import warnings
from pathlib import Path

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
    from pyproj import CRS, Transformer, datadir
    from pyproj.crs import CoordinateOperation
    from pyproj.exceptions import DataDirError, ProjError

__all__ = ["CRS", "CoordinateOperation", "ProjError", "Transformer"]

# Debian's pyproj looks under `sys.prefix`, which a virtual environment moves.
_SYSTEM_DATA = Path("/usr/share/proj")

try:
    datadir.get_data_dir()
except DataDirError:
    if _SYSTEM_DATA.is_dir():
        datadir.set_data_dir(str(_SYSTEM_DATA))
