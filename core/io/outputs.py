"""Checks on outputs, made before the long work, and writing a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import OutputError
from .scratch import cause_and_remedy, probe_folder


def check_output(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse a file that is one of the inputs, or that could not be written."""
    path = Path(path)
    if os.path.isdir(path):
        raise OutputError(f"{path} is a folder: give the output a file name.")
    if os.path.exists(path):
        if any(os.path.exists(other) and path.samefile(other) for other in inputs):
            raise OutputError(f"{path} is an input and would be overwritten: choose another name.")
        if not os.access(path, os.W_OK):
            raise OutputError(f"{path} is read-only: choose another name.")
    try:
        probe_folder(_existing_part(path.parent))
        if os.path.exists(path):
            os.replace(path, path)  # Changes nothing, but fails on Windows if the file is open.
    except OSError as error:
        raise cannot_write(path, error) from error


def check_space(folder: Path, needed: float, remedy: str) -> None:
    free = shutil.disk_usage(_existing_part(folder)).free
    if free < needed:
        raise OutputError(
            f"The disk of {folder} has {free / 1e6:,.0f} MB free but about "
            f"{needed / 1e6:,.0f} MB are needed: free some space, or {remedy}."
        )


@contextlib.contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A file to write to, which takes the place of `path` only if the block succeeds."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def cannot_write(path: Path, error: OSError) -> OutputError:
    cause, remedy = cause_and_remedy(error)
    return OutputError(f"{path} cannot be written ({cause}): {remedy}, or choose another place.")


def _existing_part(folder: Path) -> Path:
    folder = folder.absolute()
    return next((part for part in (folder, *folder.parents) if os.path.exists(part)), folder)
