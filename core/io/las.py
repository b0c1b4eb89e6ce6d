"""One LAS, LAZ or COPC file: its header, and its point records in chunks."""

from __future__ import annotations

import contextlib
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import laspy
import lazrs
import numpy as np

from ..crs.declared import WKT_RECORD, CrsRecords
from ..crs.geokeys import DIRECTORY_RECORD, DOUBLES_RECORD
from ..errors import InputError, LidarBuildingsError
from ..model.grid import Bounds
from ..options import called
from .copc import copc_chunks, is_copc
from .records import FIRST_MODERN_FORMAT

# A few of LAZ's usual 50,000-point chunks for each core. lazrs holds the interpreter
# while it decodes, so more at once would make QGIS stutter.
CHUNK_POINTS = 100_000 * min(max(os.cpu_count() or 1, 4), 16)

_SHORTEST_HEADER = 227
_RECORD_HEADER = 54
_EXTENDED_RECORD = struct.Struct("<2x16sHQ32x")
_CRS_RECORDS = (WKT_RECORD, DIRECTORY_RECORD, DOUBLES_RECORD)
_UNCHUNKED_COMPRESSOR = 1
_LARGEST_CHUNK = 5_000_000  # points
_Field = laspy.DecompressionSelection
_NEEDED_FIELDS = _Field.XY_RETURNS_CHANNEL | _Field.Z | _Field.CLASSIFICATION | _Field.FLAGS
_CONVERT = "convert it to LAS 1.4 or a current LAZ with PDAL or LASzip"


class DamagedFile(InputError):
    """One file of a survey cannot be read."""


@dataclass(frozen=True)
class LasFile:
    path: Path
    point_count: int
    record_size: int
    # The header's, unless the first point belies them.
    bounds: Bounds | None
    first_point: tuple[float, float]
    crs_records: CrsRecords
    # How a text file is read, to follow its name, and whether that is a guess.
    form: str = ""
    is_guess: bool = False


def read_header(path: Path) -> LasFile:
    with open_las(path) as (reader, stream):
        header = reader.header
        records = _crs_records(header, stream)
        first_point, bounds = (0.0, 0.0), None
        if header.point_count:
            first_point = _first_point(header, stream)
            bounds = _credible_bounds(header, first_point)
        size = header.point_format.size
        return LasFile(path, header.point_count, size, bounds, first_point, records)


def read_chunks(
    path: Path, *, within: Bounds | None = None, all_fields: bool = False
) -> Iterator[laspy.ScaleAwarePointRecord]:
    """The points in file order. A COPC file leaves out the nodes that are not `within`."""
    fields = _Field.all() if all_fields else _NEEDED_FIELDS
    with open_las(path, fields) as (reader, stream):
        if within is not None and is_copc(reader.header):
            yield from copc_chunks(stream, reader.header, within, fields, CHUNK_POINTS)
        else:
            yield from reader.chunk_iterator(CHUNK_POINTS)


@contextlib.contextmanager
def open_las(
    path: Path, fields: laspy.DecompressionSelection = _NEEDED_FIELDS
) -> Iterator[tuple[laspy.LasReader, BinaryIO]]:
    """A reader of a file whose structure is sound. Any failure in the block is a `DamagedFile`."""
    version = None
    try:
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            legacy_count = _check_start(path, stream, size)
            reader = laspy.LasReader(
                stream, closefd=False, read_evlrs=False, decompression_selection=fields
            )
            version = reader.header.version
            # Where LAS 1.4's two counts differ, its specification prefers the old one.
            if legacy_count and reader.header.point_count < 2**32:
                reader.header.point_count = legacy_count
            _check_points(path, reader.header, stream, size)
            if not _can_decode_in_parallel(reader.header, stream, size):
                reader.laz_backend = laspy.LazBackend.Lazrs
            stream.seek(reader.header.offset_to_point_data)
            yield reader, stream
    except (LidarBuildingsError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except OSError as error:
        raise cannot_read(path, error) from error
    except BaseException as error:  # A panic in lazrs is no `Exception`.
        if version is not None and version.minor > 4:
            raise DamagedFile(
                f"{path} is LAS {version}, whose compression cannot be decoded: {_CONVERT}."
            ) from error
        raise DamagedFile(
            f"{path} is damaged and cannot be decoded: copy or download it again."
        ) from error


def cannot_read(path: Path, error: OSError) -> DamagedFile:
    if isinstance(error, FileNotFoundError):
        return DamagedFile(f"{path} does not exist: put it back, or build its list again.")
    is_denied = isinstance(error, PermissionError)
    remedy = "get permission, or close the program that locks it" if is_denied else "check its disk"
    return DamagedFile(f"{path} cannot be read ({error.strerror}): {remedy}.")


def extended_records(header: laspy.LasHeader, stream: BinaryIO) -> Iterator[tuple[str, int, int]]:
    """The owner, id and length of each record after the points, with `stream` at its data."""
    position, size = header.start_of_first_evlr, os.fstat(stream.fileno()).st_size
    for _ in range(header.number_of_evlrs):
        if not header.offset_to_point_data <= position <= size - _EXTENDED_RECORD.size:
            return
        stream.seek(position)
        owner, record_id, length = _EXTENDED_RECORD.unpack(stream.read(_EXTENDED_RECORD.size))
        position += _EXTENDED_RECORD.size + length
        if position <= size:
            yield owner.split(b"\0")[0].decode("ascii", "ignore"), record_id, length


def _check_start(path: Path, stream: BinaryIO, size: int) -> int:
    """Refuse what laspy would choke or dwell on. Returns the point count of LAS 1.0 to 1.3."""
    start = stream.read(_SHORTEST_HEADER)
    stream.seek(0)
    if not start:
        raise DamagedFile(f"{path} is empty (0 bytes): copy or download it again.")
    if start.startswith((b"II*", b"MM\0*", b"II+")):
        raise DamagedFile(
            f"{path} is a TIFF, not a LAS or LAZ file: give it as {called('DSM')} instead."
        )
    if not start.startswith(b"LASF"):
        raise DamagedFile(
            f"{path} is not a LAS or LAZ file: convert it, or, if it is a text of x, y and z, "
            "give it the extension xyz."
        )
    if len(start) < _SHORTEST_HEADER:
        raise _truncated(path, "inside its header")
    points_start, record_count, legacy_count = struct.unpack_from("<II3xI", start, 96)
    if points_start > size:
        raise _truncated(path, "inside its header")
    if record_count * _RECORD_HEADER > points_start:
        raise DamagedFile(f"{path} has a damaged header: copy or download it again.")
    return legacy_count


def _check_points(path: Path, header: laspy.LasHeader, stream: BinaryIO, size: int) -> None:
    count = header.point_count
    if not count:
        return
    if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
        raise DamagedFile(f"{path} has no valid scale or offset: ask its supplier for a new copy.")
    if not header.are_points_compressed:
        present = (size - header.offset_to_point_data) // header.point_format.size
        if present < count:
            raise _truncated(path, f"after {present:,} of its {count:,} points")
        return
    laszip = _laszip_record(header)
    if int.from_bytes(laszip[:2], "little") == _UNCHUNKED_COMPRESSOR:
        raise DamagedFile(
            f"{path} has an early LAZ compression that cannot be decoded: {_CONVERT}."
        )
    stream.seek(header.offset_to_point_data)
    table_start = int.from_bytes(stream.read(8), "little", signed=True)
    if max(table_start, header.offset_to_point_data) + 8 > size:
        raise _truncated(path, f"before the last of its {count:,} points")
    if table_start > header.offset_to_point_data:
        stream.seek(table_start + 4)
        chunks, chunk_points = struct.unpack("<2I", stream.read(4) + laszip[12:16])
        # lazrs reserves memory for this many chunks, and aborts the process if it cannot.
        if chunks > size or (chunk_points and chunks * chunk_points < count):
            raise DamagedFile(f"{path} has a damaged chunk table: copy or download it again.")


def _can_decode_in_parallel(header: laspy.LasHeader, stream: BinaryIO, size: int) -> bool:
    """That takes a sound chunk table, and holds whole chunks in memory."""
    if not (header.are_points_compressed and header.point_count):
        return False
    stream.seek(header.offset_to_point_data)
    try:
        table = lazrs.read_chunk_table(stream, lazrs.LazVlr(_laszip_record(header)))
    except lazrs.LazrsError:
        return False
    fits = all(points <= _LARGEST_CHUNK for points, _ in table)
    # A lone chunk gains nothing, and lazrs before 0.8.2 can fail on that of a COPC file.
    return fits and len(table) > 1 and 0 < sum(length for _, length in table) <= size


def _laszip_record(header: laspy.LasHeader) -> bytes:
    return header.vlrs.get("LasZipVlr")[0].record_data


def _truncated(path: Path, where: str) -> DamagedFile:
    return DamagedFile(f"{path} is truncated {where}: copy or download it again.")


def _crs_records(header: laspy.LasHeader, stream: BinaryIO) -> CrsRecords:
    found = {
        (record.user_id, record.record_id): bytes(record.record_data_bytes())
        for record in header.vlrs
        if record.record_id in _CRS_RECORDS
    }
    for owner, record_id, length in extended_records(header, stream):
        if record_id in _CRS_RECORDS:
            found[owner, record_id] = stream.read(length)
    wkt, directory, doubles = (found.get(("LASF_Projection", id_), b"") for id_ in _CRS_RECORDS)
    wkt = wkt or found.get(("liblas", WKT_RECORD), b"")
    wkt_rules = bool(header.global_encoding.wkt) or header.point_format.id >= FIRST_MODERN_FORMAT
    return CrsRecords(wkt, directory, doubles, wkt_rules)


def _first_point(header: laspy.LasHeader, stream: BinaryIO) -> tuple[float, float]:
    # LAZ stores the first point of a chunk as it is, after the offset of the chunk table.
    stream.seek(header.offset_to_point_data + 8 * header.are_points_compressed)
    x, y = struct.unpack("<2i", stream.read(8)) * header.scales[:2] + header.offsets[:2]
    return float(x), float(y)


def _credible_bounds(header: laspy.LasHeader, point: tuple[float, float]) -> Bounds | None:
    low, high, slack = header.mins[:2], header.maxs[:2], 2 * np.abs(header.scales[:2])
    if np.isfinite([low, high]).all() and ((low - slack <= point) & (point <= high + slack)).all():
        return float(low[0]), float(low[1]), float(high[0]), float(high[1])
    return None
