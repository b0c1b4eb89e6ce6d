"""From what the user picked to a list of point files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Union

from ..errors import InputError
from ..model.grid import Bounds
from ..progress import Progress
from .suffixes import COPC_ENDING, LAS, LISTS, TEXT
from .text import holds_points
from .vpc import read_vpc

PathLike = Union[str, "os.PathLike[str]"]
Paths = Union[PathLike, Iterable[PathLike]]

EXTENSIONS = LAS

# `Path` leaves a URL with one slash, and on Windows turns that round. A drive has one letter.
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+:[/\\]|[/\\]vsi[a-z0-9_]+[/\\?]", re.IGNORECASE)
# PDAL wrench writes a thousandth of a virtual point cloud's points beside it.
_OVERVIEW = re.compile(r"-overview(-[\w-]+)?\.copc\.laz$", re.IGNORECASE)
_LEAST_TEXT_TILE = 100_000  # bytes; beside folders of tiles, a smaller table is their index


def find_files(source: Paths, progress: Progress) -> dict[Path, Bounds | None]:
    """Each file once, by absolute path and in order, with the bounds that a VPC gives for it."""
    picked = [source] if isinstance(source, (str, os.PathLike)) else list(source)
    found: dict[Path, Bounds | None] = {}
    for item in filter(os.fspath, picked):
        path = _local(os.fspath(item))
        for file in _in_folder(path, progress) if os.path.isdir(path) else [path]:
            found.update(read_vpc(file) if file.suffix.lower() in LISTS else {file: None})
    if not found:
        raise InputError("No input was given: choose a LAS or LAZ file, or a folder of them.")
    unique = {os.path.realpath(path): path for path in found}
    return dict(sorted((Path(os.path.abspath(path)), found[path]) for path in unique.values()))


def _local(text: str) -> Path:
    path = Path(text).expanduser()
    if path.name == "ept.json":
        raise InputError(f"{text} is an Entwine index: export the part that you need as LAZ.")
    if os.path.exists(path):
        return path
    if _REMOTE.match(text) and not text.lower().startswith("file:"):
        url = re.sub(r":/+", "://", text.replace("\\", "/").partition("?")[0], count=1)
        raise InputError(
            f"{url} is not a local file, and a remote one cannot be read: download it, or export "
            "the part that you need."
        )
    raise InputError(f"{text} does not exist: check the path.")


def _in_folder(folder: Path, progress: Progress) -> list[Path]:
    """The folder's own tiles or, if it has none, those of the folders below it."""
    try:
        near = _visible(folder.iterdir())
        tiles = _las_tiles(near)
        if not tiles and sum(p.stat().st_size for p in _text_tiles(near)) < _LEAST_TEXT_TILE:
            near = _visible(folder.rglob("*"))
            tiles = _las_tiles(near)
        tiles = tiles or _text_tiles(near)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be listed ({error.strerror}): check its permissions."
        ) from error
    tiles = tiles or _with_suffix(near, LISTS)
    if not tiles:
        raise InputError(
            f"{folder} holds no LAS or LAZ file, and no points as text: choose the folder of the "
            "tiles."
        )
    stems = {tile.name.partition(".")[0] for tile in tiles}
    others = [p for p in _with_suffix(near, TEXT) if p.name.partition(".")[0] not in stems]
    if others:
        say = progress.warn if _with_suffix(others, (".xyz", ".pts")) else progress.info
        more = f" and {len(others) - 1:,} more" if others[1:] else ""
        say(f"Text files in {folder} that are not taken for tiles: {others[0].name}{more}.")
    return tiles


def _visible(paths: Iterable[Path]) -> list[Path]:
    known = _with_suffix(paths, LAS + LISTS + TEXT)
    return sorted(path for path in known if not path.name.startswith(".") and not path.is_dir())


def _with_suffix(paths: Iterable[Path], suffixes: tuple[str, ...]) -> list[Path]:
    return [path for path in paths if path.suffix.lower() in suffixes]


def _las_tiles(paths: list[Path]) -> list[Path]:
    files = _with_suffix(paths, LAS)
    # QGIS leaves an indexed copy beside each file that it has shown.
    indexed = {path.with_name(path.stem + COPC_ENDING) for path in files}
    return [path for path in files if path not in indexed and not _OVERVIEW.search(path.name)]


def _text_tiles(paths: list[Path]) -> list[Path]:
    return [p for p in _with_suffix(paths, TEXT) if p.suffix.lower() == ".xyz" or holds_points(p)]
