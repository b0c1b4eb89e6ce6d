"""The numerical core, usable without QGIS.

Its names load on first use, so that the package imports while numpy is still missing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import LidarBuildingsError
from .options import RunOptions

if TYPE_CHECKING:
    from .api import extract_buildings, run
    from .change.detect import detect_changes
    from .city.building_models import building_models
    from .city.single_buildings import split_buildings

__all__ = [
    "LidarBuildingsError",
    "RunOptions",
    "building_models",
    "detect_changes",
    "extract_buildings",
    "run",
    "split_buildings",
]
_MODULES = {  # The others are in `api`.
    "building_models": ".city.building_models",
    "detect_changes": ".change.detect",
    "split_buildings": ".city.single_buildings",
}


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module(_MODULES.get(name, ".api"), __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
