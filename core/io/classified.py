"""Writing a copy of the input files with new classes."""

from __future__ import annotations

import collections
import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import laspy
import numpy as np
from laspy.header import Version
from laspy.vlrs.vlrlist import VLRList

from ..crs.declared import from_records
from ..crs.proj import CRS, uses_proj
from ..errors import LidarBuildingsError, OutputError
from ..model.points import UNCLASSIFIED
from ..options import called
from ..progress import Progress, stop_if_cancelled
from .files import PathLike
from .las import LasFile, extended_records, open_las
from .outputs import cannot_write, check_output, check_space
from .points import read_chunks
from .records import is_flagged, is_noise_class
from .suffixes import COPC_ENDING, LAS, is_text
from .text import las_header_for

# Gives the new class of each record of a file.
Classifier = Callable[[LasFile, laspy.ScaleAwarePointRecord], np.ndarray]

_LAZ_SHARE = 0.2  # of the plain size
_STALE_OWNERS = ("copc", "LAStools")  # Indexes of the old file's bytes.


def plan_copies(
    target: PathLike, files: Sequence[LasFile], inputs: Sequence[Path]
) -> dict[Path, Path]:
    """Where each file's copy goes. `inputs` are all the survey's files, needed or not."""
    target = Path(os.path.abspath(target))
    is_file_name = target.suffix.lower() in LAS and not target.is_dir()
    if is_file_name and len(inputs) == 1:
        copies = {inputs[0]: target}
    else:
        folder = target.with_suffix("") if is_file_name else target
        copies = {file.path: folder / _copy_name(file.path) for file in files}
    for name, count in collections.Counter(c.name.lower() for c in copies.values()).items():
        if count > 1:
            raise OutputError(
                f"Several input files are called {name}, and {called('CLASSIFIED')} is one "
                "folder: rename them, or run their folders apart."
            )
    by_name = {path.name.lower(): path for path in inputs}
    for source, copy in copies.items():
        check_output(copy, [source, by_name.get(copy.name.lower(), source)])
    needed = sum(_size_of_copy(file, copies[file.path]) for file in files)
    check_space(target, needed, f"choose another folder for {called('CLASSIFIED')}")
    return copies


def write_copies(
    copies: dict[Path, Path],
    files: Sequence[LasFile],
    classify: Classifier,
    crs: str | None,
    progress: Progress,
) -> list[Path]:
    """Write all the copies or none. A `crs` replaces the files' own."""
    drafts = {file.path: Path(f"{copies[file.path]}.{os.getpid()}.part") for file in files}
    new_folders = {draft.parent for draft in drafts.values() if not draft.parent.exists()}
    done, total = 0, sum(file.point_count for file in files)
    try:
        for file in files:
            copy = copies[file.path]
            with _writing(copy):
                copy.parent.mkdir(parents=True, exist_ok=True)
                for count in _write_copy(file, drafts[file.path], _is_laz(copy), classify, crs):
                    stop_if_cancelled(progress)
                    done += count
                    progress.advance(done / total)
        for source, draft in drafts.items():
            with _writing(copies[source]):
                draft.replace(copies[source])
    except BaseException:
        for remove in [*(d.unlink for d in drafts.values()), *(f.rmdir for f in new_folders)]:
            with contextlib.suppress(OSError):
                remove()
        raise
    return [copies[file.path] for file in files]


def _write_copy(
    file: LasFile, draft: Path, compress: bool, classify: Classifier, crs: str | None
) -> Iterator[int]:
    header, trailing = _header_for_copy(file, crs)
    with draft.open("wb") as stream:
        writer = laspy.LasWriter(stream, header, compress, closefd=False, encoding_errors="ignore")
        for records in read_chunks(file.path, all_fields=True):
            old = np.array(records.classification)
            kept = np.where(is_noise_class(old), old, UNCLASSIFIED)
            records.classification = np.where(is_flagged(records), kept, classify(file, records))
            writer.write_points(records)
            yield len(records)
        if trailing:
            writer.write_evlrs(trailing)
        writer.close()


def _header_for_copy(file: LasFile, crs: str | None) -> tuple[laspy.LasHeader, VLRList]:
    if is_text(file.path):
        header = las_header_for(file.path)
        if crs := crs or from_records(file.crs_records).crs:
            _replace_crs(header, crs)
        return header, VLRList()
    with open_las(file.path) as (reader, stream):
        header = reader.header
        trailing = VLRList(
            laspy.VLR(owner, record_id, record_data=stream.read(length))
            for owner, record_id, length in extended_records(header, stream)
            if owner not in _STALE_OWNERS and not (crs and owner == "LASF_Projection")
        )
    header.vlrs[:] = [record for record in header.vlrs if record.user_id != "copc"]
    if header.version.minor == 0:  # laspy cannot write LAS 1.0, whose records are those of 1.1.
        header.version = Version(1, 1)
    if crs:
        _replace_crs(header, crs)
    return header, trailing


@uses_proj
def _replace_crs(header: laspy.LasHeader, wkt: str) -> None:
    crs = CRS(wkt)
    # Before LAS 1.4 a CRS can only be written by its code; without one, the old records stay.
    if header.version.minor >= 4 or crs.to_epsg() is not None:
        owners = ("LASF_Projection", "liblas")
        header.vlrs[:] = [record for record in header.vlrs if record.user_id not in owners]
        header.add_crs(crs, keep_compatibility=header.version.minor < 4)


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except LidarBuildingsError:
        raise
    except OSError as error:
        raise cannot_write(path, error) from error
    except (laspy.LaspyException, RuntimeError) as error:  # lazrs wraps a full disk in the latter.
        raise cannot_write(path, OSError(str(error))) from error


def _copy_name(path: Path) -> str:
    """The same name, but a copy of a COPC file is plain LAZ and must not claim more."""
    if is_text(path):
        return f"{path.stem}.laz"
    is_copc = path.name.lower().endswith(COPC_ENDING)
    return path.name[: -len(COPC_ENDING)] + path.suffix if is_copc else path.name


def _is_laz(path: Path) -> bool:
    return path.suffix.lower() == ".laz"


def _size_of_copy(file: LasFile, copy: Path) -> float:
    plain = file.point_count * file.record_size
    return min(plain * _LAZ_SHARE, file.path.stat().st_size) if _is_laz(copy) else plain
