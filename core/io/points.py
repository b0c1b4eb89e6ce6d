"""A file of points, be it LAS or text."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import laspy

from ..model.grid import Bounds
from . import las, text
from .suffixes import is_text


def read_header(path: Path) -> las.LasFile:
    return text.read_text_header(path) if is_text(path) else las.read_header(path)


def read_chunks(
    path: Path, *, within: Bounds | None = None, all_fields: bool = False
) -> Iterator[laspy.ScaleAwarePointRecord]:
    if is_text(path):
        return text.read_text_chunks(path)
    return las.read_chunks(path, within=within, all_fields=all_fields)
