"""The one way to pyproj: its database is always found, and it cannot crash QGIS."""

from __future__ import annotations

import functools
import os
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar, cast

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
    from pyproj import CRS, Transformer, datadir
    from pyproj.crs import CoordinateOperation
    from pyproj.exceptions import DataDirError, ProjError

__all__ = ["CRS", "CoordinateOperation", "ProjError", "transform", "uses_proj"]

Function = TypeVar("Function", bound=Callable[..., Any])

_THREAD_NAME = "lidar_buildings_proj"
# Debian's pyproj looks under `sys.prefix`, which a virtual environment moves.
_SYSTEM_DATA = Path("/usr/share/proj")


def uses_proj(function: Function) -> Function:
    """Run the function on a thread that Python made. Keep pyproj's objects inside it.

    pyproj 3.7 frees its context when a Qt thread leaves Python, and uses it again when that
    thread comes back, so QGIS would crash on an algorithm's second run.
    """

    @functools.wraps(function)
    def on_own_thread(*args: Any, **kwargs: Any) -> Any:
        if threading.current_thread().name.startswith(_THREAD_NAME):
            return function(*args, **kwargs)
        return _thread(os.getpid()).submit(function, *args, **kwargs).result()

    return cast(Function, on_own_thread)


@uses_proj
def transform(source: str, target: str, x: Any, y: Any) -> tuple[Any, Any]:
    """Eastings or longitudes come first. What cannot be transformed becomes infinite."""
    if getattr(x, "shape", None) == (1,):  # pyproj would take it for a number, and numpy warn.
        x, y = _transformer(source, target).transform(x.repeat(2), y.repeat(2))
        return x[:1], y[:1]
    return _transformer(source, target).transform(x, y)


@functools.lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


@functools.cache
def _thread(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child does not inherit it."""
    return ThreadPoolExecutor(1, _THREAD_NAME, initializer=_find_database)


def _find_database() -> None:
    try:
        datadir.get_data_dir()
    except DataDirError:
        if _SYSTEM_DATA.is_dir():
            datadir.set_data_dir(str(_SYSTEM_DATA))
