"""Keeps a wheel on the native library that it came with.

On Linux the libraries of the QGIS program take precedence over a wheel's own. Shapely would then
call QGIS's GEOS, of another version than it was built for, and fail or crash.
"""

from __future__ import annotations

import contextlib
import ctypes
import importlib.util
import os
import sys
from pathlib import Path

# For each package, a function of the library that it and QGIS both bring.
_SHARED_FUNCTIONS = {"shapely": "GEOSversion", "pyproj": "proj_info"}


def bind_own_libraries() -> None:
    """Loads the compiled modules ahead of their import, which then finds them loaded."""
    if not hasattr(os, "RTLD_DEEPBIND"):
        return
    program = ctypes.CDLL(None)
    for module, function in _SHARED_FUNCTIONS.items():
        if module in sys.modules or not hasattr(program, function):
            continue
        spec = importlib.util.find_spec(module)
        if spec is None or spec.origin is None:
            continue
        folder = Path(spec.origin).parent
        if folder.with_name(f"{module}.libs").is_dir():
            for compiled in folder.glob("*.so"):
                with contextlib.suppress(OSError):  # The import will then say what is wrong.
                    ctypes.CDLL(str(compiled), os.RTLD_NOW | os.RTLD_DEEPBIND)
