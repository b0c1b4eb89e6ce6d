"""Temporary files and folders, made without `tempfile`, which has two faults on Windows.

There it takes "access denied" for a name in use, and tries 2³¹ others before it gives up. And
its folders can be read by their owner alone, as can every file that is moved out of them.
Only the standard library is used, so this works while the other packages are missing.
"""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_DELETE_ON_CLOSE = getattr(os, "O_TEMPORARY", 0)  # Windows cannot unlink an open file.
_NEW_FILE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0) | _DELETE_ON_CLOSE
_IN_USE = (32, 33, 1224)  # Windows' codes for a file that is open, locked or mapped.
_REMEDIES = {
    errno.ENOSPC: "free some space",
    errno.EDQUOT: "free some space",
    errno.EROFS: "make the disk writable",
    errno.EACCES: "get permission to write there",
    errno.EPERM: "get permission to write there",
    errno.ENOENT: "make the folder",
    errno.ENOTDIR: "check the path",
    errno.ENAMETOOLONG: "shorten the path",
}


def temporary_place(chosen: str | os.PathLike[str] | None = None) -> Path:
    """The folder that the user chose for temporary files, or else the system's."""
    return Path(chosen or tempfile.gettempdir()).absolute()


def new_folder(parent: Path, prefix: str, *, private: bool = False) -> Path:
    """A folder with a new name and, unless it is `private`, the usual permissions."""
    folder = parent / f"{prefix}{uuid.uuid4().hex[:12]}"
    os.mkdir(folder, 0o700 if private else 0o777)
    return folder


@contextlib.contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """A new folder, which is removed with all that is left in it when the block ends."""
    folder = new_folder(parent, prefix)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def scratch_file(folder: Path) -> BinaryIO:
    """A new file, open for writing and reading, which is gone once it is closed."""
    path = folder / f".lidar_buildings_{uuid.uuid4().hex[:12]}"
    stream = os.fdopen(os.open(path, _NEW_FILE, 0o600), "w+b")
    if not _DELETE_ON_CLOSE:
        path.unlink()
    return stream


def probe_folder(folder: Path) -> None:
    """Raise `OSError` at once if no file can be made in the folder."""
    scratch_file(folder).close()


def cause_and_remedy(error: OSError) -> tuple[str, str]:
    """Why something could not be written, and what would help other than another place."""
    cause = " ".join(str(error.strerror or error).split()).rstrip(".")
    if getattr(error, "winerror", None) in _IN_USE:
        return cause, "close it in the program that has it open"
    return cause, _REMEDIES.get(error.errno or 0, "check the disk")
