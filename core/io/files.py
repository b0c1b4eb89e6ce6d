"""From what the user picked to a list of LAS and LAZ files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Union

from ..errors import InputError
from ..model.grid import Bounds
from .vpc import read_vpc

PathLike = Union[str, "os.PathLike[str]"]
Paths = Union[PathLike, Iterable[PathLike]]

EXTENSIONS = (".las", ".laz")
COPC_ENDING = ".copc.laz"


def find_files(source: Paths) -> dict[Path, Bounds | None]:
    """Each file once, by absolute path and in order, with the bounds that a VPC gives for it."""
    picked = [source] if isinstance(source, (str, os.PathLike)) else list(source)
    found: dict[Path, Bounds | None] = {}
    for item in filter(os.fspath, picked):
        if "://" in os.fspath(item):
            raise InputError(f"{item} is not a local file: download it first.")
        path = Path(item).expanduser()
        if os.path.isdir(path):
            found.update(dict.fromkeys(_in_folder(path)))
        elif not os.path.exists(path):
            raise InputError(f"{path} does not exist: check the path.")
        elif path.suffix.lower() == ".vpc":
            found.update(read_vpc(path))
        else:
            found[path] = None
    if not found:
        raise InputError("No input was given: choose a LAS or LAZ file, or a folder of them.")
    unique = {os.path.realpath(path): path for path in found}
    return dict(sorted((Path(os.path.abspath(path)), found[path]) for path in unique.values()))


def _in_folder(folder: Path) -> list[Path]:
    """The folder's own tiles or, if it has none, those of the folders below it."""
    try:
        files = _tiles(folder.iterdir()) or _tiles(folder.rglob("*"))
    except OSError as error:
        raise InputError(
            f"{folder} cannot be listed ({error.strerror}): check its permissions."
        ) from error
    if not files:
        raise InputError(f"{folder} holds no LAS or LAZ file: choose the folder of the tiles.")
    # QGIS leaves an indexed copy beside each file that it has shown.
    indexed = {path.with_name(path.stem + COPC_ENDING) for path in files}
    return [path for path in files if path not in indexed]


def _tiles(paths: Iterable[Path]) -> list[Path]:
    return [
        path
        for path in paths
        if path.suffix.lower() in EXTENSIONS and not path.name.startswith(".") and not path.is_dir()
    ]
