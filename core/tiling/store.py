"""Where blocks of points wait during a run: in memory while they are few, else in a folder."""

from __future__ import annotations

import contextlib
import os
import shutil
import uuid
from pathlib import Path
from typing import Protocol

import numpy as np

from ..errors import Cancelled, OutputError
from ..io.outputs import check_space
from ..io.packed import Block, Packed
from ..io.scratch import cause_and_remedy, new_folder, temporary_place
from ..options import called

BYTES_PER_POINT = 10
MOST_POINTS_IN_MEMORY = 16_000_000

_RECORD = np.dtype([("key", "<i8"), ("tag", "<u2")])
_ELSEWHERE = f"choose another {called('TEMP_FOLDER')}"


class Store(Protocol):
    """Blocks in named layers. Each task writes to a layer of its own, so it can be run again."""

    def append(self, layer: str, block: Block, points: Packed) -> None: ...

    def read(self, layer: str, block: Block) -> Packed: ...

    def remove(self, layer: str, block: Block) -> None: ...

    def checkpoint(self) -> None:
        """Raise `Cancelled` once the run has been stopped."""

    def stop(self) -> None: ...

    def delete(self) -> None: ...


def new_layer() -> str:
    return uuid.uuid4().hex[:16]


def open_store(point_count: int, parent: str | None, *, shared: bool, check_room: bool) -> Store:
    if point_count <= MOST_POINTS_IN_MEMORY and not shared:
        return MemoryStore()
    place = temporary_place(parent)
    try:
        if check_room:
            check_space(place, point_count * BYTES_PER_POINT, _ELSEWHERE)
        return FolderStore(place, private=not shared)
    except OSError as error:
        raise cannot_write_temporary(place, error) from error


class MemoryStore:
    def __init__(self) -> None:
        self._pieces: dict[tuple[str, Block], list[Packed]] = {}
        self._is_stopped = False

    def append(self, layer: str, block: Block, points: Packed) -> None:
        self._pieces.setdefault((layer, block), []).append(points)

    def read(self, layer: str, block: Block) -> Packed:
        return Packed.join(self._pieces[layer, block])

    def remove(self, layer: str, block: Block) -> None:
        del self._pieces[layer, block]

    def checkpoint(self) -> None:
        if self._is_stopped:
            raise Cancelled

    def stop(self) -> None:
        self._is_stopped = True

    def delete(self) -> None:
        self._pieces.clear()


class FolderStore:
    """A file for each block of each layer. Workers on other machines may share it."""

    def __init__(self, parent: Path, *, private: bool = True) -> None:
        self.folder = new_folder(parent, "lidar_buildings_", private=private)
        self._running = self.folder / "running"
        try:
            self._running.touch()
        except OSError:
            self.delete()
            raise

    def append(self, layer: str, block: Block, points: Packed) -> None:
        self.checkpoint()
        records = np.empty(len(points), _RECORD)
        records["key"], records["tag"] = points.keys, points.tags
        path = self._path(layer, block)
        try:
            path.parent.mkdir(exist_ok=True)
            with path.open("ab") as stream:
                stream.write(records.view(np.uint8).data)
        except OSError as error:
            raise cannot_write_temporary(self.folder.parent, error) from error

    def read(self, layer: str, block: Block) -> Packed:
        try:
            records = np.fromfile(self._path(layer, block), _RECORD)
        except OSError as error:
            raise OutputError(
                f"The temporary files in {self.folder} were lost during the run "
                f"({error.strerror}): {_ELSEWHERE}."
            ) from error
        return Packed(records["key"].copy(), records["tag"].copy())

    def remove(self, layer: str, block: Block) -> None:
        with contextlib.suppress(OSError):
            self._path(layer, block).unlink()

    def checkpoint(self) -> None:
        if not os.path.exists(self._running):
            raise Cancelled

    def stop(self) -> None:
        self._running.unlink(missing_ok=True)

    def delete(self) -> None:
        # Twice, for a worker that was writing its last file during the first.
        for _ in range(2):
            shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, layer: str, block: Block) -> Path:
        return self.folder / str(block[0]) / f"{block[1]}.{layer}"


def cannot_write_temporary(folder: Path, error: OSError) -> OutputError:
    cause, remedy = cause_and_remedy(error)
    return OutputError(
        f"Temporary files cannot be written in {folder} ({cause}): {remedy}, or {_ELSEWHERE}."
    )
