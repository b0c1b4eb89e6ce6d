"""What the files of a survey are called. A dialog may import this while numpy is missing."""

from __future__ import annotations

from pathlib import Path

LAS = (".las", ".laz")
LISTS = (".vpc", ".vpz")
TEXT = (".xyz", ".txt", ".csv", ".tsv", ".pts")
COPC_ENDING = ".copc.laz"


def is_text(path: Path) -> bool:
    return path.suffix.lower() in TEXT
