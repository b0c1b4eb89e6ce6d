"""Where outputs go: checked before the work, and cleared away if it does not finish."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from osgeo import ogr
from qgis.core import QgsDataSourceUri, QgsProcessing, QgsProviderRegistry, QgsVectorFileWriter

from ...core.errors import OutputError
from ...core.io.scratch import cause_and_remedy, probe_folder
from ..host.gdal_calls import gdal_failures
from ..host.text import tr

_LEAST_FREE_BYTES = 256 * 1024
_PROVIDER_PREFIX = re.compile(r"\w{2,}:")  # "memory:" or "postgres://", but not a drive letter
_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qix"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal"),
}


@dataclass(frozen=True)
class Place:
    """A file or folder, or one table of a database file."""

    path: Path
    table: str = ""

    @classmethod
    def of_destination(cls, text: str, *, is_vector: bool = False) -> Place | None:
        """None for what is no file of the user's: temporary, in memory or on a server.

        None too for a layer that is appended to ("ogr://"), which must never be removed.
        """
        if text.startswith("ogr:") and not text.startswith("ogr://"):
            uri = QgsDataSourceUri(text[len("ogr:") :])
            return cls(Path(uri.database() or text[len("ogr:") :]), uri.table())
        if text == QgsProcessing.TEMPORARY_OUTPUT or _PROVIDER_PREFIX.match(text):
            return None
        if is_vector and not QgsVectorFileWriter.driverForExtension(Path(text).suffix):
            text += ".gpkg"  # As QGIS will.
        return None if text.startswith("/vsi") else cls(Path(text))

    @classmethod
    def of_source(cls, text: str) -> Place:
        parts = QgsProviderRegistry.instance().decodeUri("ogr", text)
        return cls(Path(parts.get("path") or text), str(parts.get("layerName") or ""))

    @property
    def uri(self) -> str:
        return f"{self.path}|layername={self.table}" if self.table else str(self.path)

    def overlaps(self, other: Place) -> bool:
        """Whether writing here would replace `other`."""
        if self.table and self.table.lower() != (other.table or other._first_table()).lower():
            return False
        try:
            return self.path.samefile(other.path)
        except (OSError, ValueError):
            return _canonical(self.path) == _canonical(other.path)

    def remove(self) -> None:
        """Removes what a failed run wrote here. Of a database, only the table goes."""
        if self.table:
            with contextlib.suppress(OSError, ValueError), gdal_failures():
                database = ogr.Open(str(self.path), update=1)
                if database is not None:
                    database.DeleteLayer(self.table)
            return
        for path in self.files():
            with contextlib.suppress(OSError):
                path.unlink()

    def files(self) -> list[Path]:
        """The file and its parts, as far as they exist."""
        sidecars = map(self.path.with_suffix, _SIDECARS.get(self.path.suffix.lower(), ()))
        return [path for path in (self.path, *sidecars) if os.path.isfile(path)]

    def _first_table(self) -> str:
        """The table that QGIS reads when only the file is named."""
        with contextlib.suppress(OSError), gdal_failures():
            database = ogr.Open(str(self.path))
            if database is not None and database.GetLayerCount():
                return database.GetLayer(0).GetName()
        return ""


def check_destinations(outputs: Mapping[str, Place], inputs: Iterable[Place]) -> None:
    """Refuses outputs that would replace an input or each other, or that cannot be written.

    `outputs` are by what messages call them.
    """
    inputs = list(inputs)
    checked: dict[str, Place] = {}
    for name, place in outputs.items():
        if any(map(place.overlaps, inputs)):
            message = tr("{name} would overwrite the input {path}: choose another name.")
            raise OutputError(message.format(name=name, path=place.path))
        for other in checked:
            if place.overlaps(checked[other]) or checked[other].overlaps(place):
                message = tr("{other} and {name} are both {path}: give each its own name.")
                raise OutputError(message.format(other=other, name=name, path=place.path))
        _check_writable(place.path)
        checked[name] = place


def cannot_write(path: Path | str, cause: object) -> OutputError:
    """`cause` is an error of the system's, or the words of GDAL, which seldom give the reason."""
    if not getattr(cause, "errno", None) and os.path.isabs(path):
        cause = _obstacle(Path(path)) or cause
    if isinstance(cause, OSError) and cause.errno:
        reason, remedy = cause_and_remedy(cause)
    else:
        reason, remedy = " ".join(str(cause).split()).rstrip("."), tr("try another format")
    message = tr("Cannot write {path} ({reason}): {remedy}, or choose another place.")
    return OutputError(message.format(path=path, reason=reason, remedy=remedy))


def _check_writable(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise cannot_write(path, OSError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))) from None
    except OSError as error:
        raise cannot_write(path, error) from None
    if obstacle := _obstacle(path):
        raise cannot_write(path, obstacle)
    if path.is_file() and not os.access(path, os.W_OK):
        raise OutputError(tr("{path} is read-only: choose another name.").format(path=path))


def _obstacle(path: Path) -> OSError | None:
    """What keeps any file from being written beside `path`."""
    folder = path if os.path.isdir(path) else path.parent
    try:
        probe_folder(folder)
        is_full = shutil.disk_usage(folder).free < _LEAST_FREE_BYTES
    except OSError as error:
        return error
    return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) if is_full else None


def _canonical(path: Path) -> str:
    return os.path.normcase(os.path.abspath(path))
