"""The point files used lately, which the dialogs offer: QGIS may be unable to load them."""

from __future__ import annotations

import os
from pathlib import Path

_MOST = 8
_paths: list[str] = []


def remember_points(path: Path | str) -> None:
    _paths[:] = list(dict.fromkeys([str(path), *_paths]))[:_MOST]


def recent_points() -> list[str]:
    """The newest first."""
    return [path for path in _paths if os.path.exists(path)]
