"""The point files used lately, which the dialogs offer: QGIS may be unable to load them."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsSettings

_SURVEYS, _CLASSIFIED = "lidarbuildings/recent_surveys", "lidarbuildings/classified_outputs"
_MOST_KEPT, _MOST_OFFERED = 40, 8  # Temporary files are gone by the next session.


def remember_points(*paths: Path | str) -> None:
    """The files and folders of one survey."""
    _push(_SURVEYS, paths)


def remember_classified(path: Path | str) -> None:
    _push(_SURVEYS, [path])
    _push(_CLASSIFIED, [path])


def recent_points() -> list[list[str]]:
    """The surveys that are still there, the newest first."""
    surveys = [paths for paths in _stored(_SURVEYS) if all(map(os.path.exists, paths))]
    return surveys[:_MOST_OFFERED]


def is_classified_output(path: str) -> bool:
    """Whether an earlier run wrote it. A run on it would trust that run's classes."""
    file = Path(os.path.abspath(path))
    return any(Path(made) in (file, file.parent) for (made,) in _stored(_CLASSIFIED))


def _stored(key: str) -> list[list[str]]:
    try:
        return json.loads(QgsSettings().value(key, "[]"))
    except (TypeError, ValueError):
        return []


def _push(key: str, paths: Sequence[Path | str]) -> None:
    newest = [os.path.abspath(path) for path in paths]
    entries = [newest, *(entry for entry in _stored(key) if entry != newest)]
    QgsSettings().setValue(key, json.dumps(entries[:_MOST_KEPT]))
