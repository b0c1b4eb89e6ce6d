"""A list of features that moves to a nameless temporary file when it grows large."""

from __future__ import annotations

import array
import io
import json
import threading
import weakref
from typing import Any, BinaryIO

import shapely

from ..io.scratch import scratch_file, temporary_place
from ..model.features import Building, Feature, json_value
from .store import cannot_write_temporary

_MOST_BYTES_IN_MEMORY = 16_000_000


class Spool:
    def __init__(self, folder: str | None = None) -> None:
        self._folder = folder
        self._file: BinaryIO = io.BytesIO()
        self._ends = array.array("q", [0])
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._ends) - 1

    def add(self, feature: Feature) -> int:
        """Returns its position."""
        record = json.dumps(_encode(feature)).encode()
        try:
            if isinstance(self._file, io.BytesIO) and self._ends[-1] > _MOST_BYTES_IN_MEMORY:
                held, self._file = self._file, scratch_file(temporary_place(self._folder))
                weakref.finalize(self, self._file.close)
                self._file.write(held.getbuffer())
            self._file.seek(self._ends[-1])
            self._file.write(record)
        except OSError as error:
            raise cannot_write_temporary(temporary_place(self._folder), error) from error
        self._ends.append(self._ends[-1] + len(record))
        return len(self) - 1

    def __getitem__(self, position: int) -> Building:
        with self._lock:
            self._file.seek(self._ends[position])
            record = self._file.read(self._ends[position + 1] - self._ends[position])
        return _decode(json.loads(record))


def _encode(feature: Feature) -> list[Any]:
    parts = feature.parts if isinstance(feature, Building) else {}
    return [
        feature.geometry.wkb_hex,
        {name: json_value(value) for name, value in feature.attributes.items()},
        {name: [_encode(part) for part in members] for name, members in parts.items()},
    ]


def _decode(record: list[Any]) -> Building:
    geometry, attributes, parts = record
    members = {
        name: [Feature(shapely.from_wkb(part[0]), part[1]) for part in encoded]
        for name, encoded in parts.items()
    }
    return Building(shapely.from_wkb(geometry), attributes, members)
