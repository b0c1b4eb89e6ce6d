"""A text file of x, y and z, given out as if it were a LAS file of single returns."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import laspy
import numpy as np

from ..crs.declared import CrsRecords
from .las import DamagedFile, LasFile, cannot_read
from .table import NoTable, Table, find_table, is_number

_SAMPLE, _CHUNK = 200_000, 4_000_000  # characters
_POINT_FORMAT = 6
_SINGLE_RETURN = 0x11
_NO_HEIGHT = -9999  # and below: what grids written as text have in their empty cells
_MOST_STEPS = 2**31 - 1
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# And comments, but not a spreadsheet's errors such as #N/A.
_EMPTY_ROWS = re.compile(r"^(?:[\s,;|\x1a]*?|[ \t]*(?:#(?![A-Z/]+[!?0,;])|//).*)$", re.MULTILINE)


@dataclass(frozen=True)
class _Start:
    """What the first lines tell."""

    table: Table
    header: laspy.LasHeader
    point_count: int  # An estimate, unless the file is short.


def read_text_header(path: Path) -> LasFile:
    start = _read_start(path)
    x, y, _ = start.header.offsets.tolist()
    size, table = start.header.point_format.size, start.table
    form = table.describe()
    return LasFile(path, start.point_count, size, None, (x, y), _crs(path), form, table.is_guess)


def las_header_for(path: Path) -> laspy.LasHeader:
    """The header that suits the file's records."""
    return _read_start(path).header


def read_text_chunks(path: Path) -> Iterator[laspy.ScaleAwarePointRecord]:
    start = _read_start(path)
    with _open(path) as stream:
        for _ in start.table.heading:
            stream.readline()
        line = len(start.table.heading) + 1
        while text := stream.read(_CHUNK):
            text += stream.readline(_CHUNK)
            if len(xyz := _parse(path, text, line, start.table)):
                yield _records(path, xyz, start.header)
            line += text.count("\n")


def holds_points(path: Path) -> bool:
    """Whether a text file is a table of numbers, sound or not, rather than a note."""
    with _open(path) as stream:
        lines = _first_lines(stream)[0]
    return sum(len(re.findall(r"\d+", line)) >= 3 for line in lines) > max(0.8 * len(lines), 50)


@contextlib.contextmanager
def _open(path: Path) -> Iterator[TextIO]:
    """Numbers are the same in every code page, so a wrong guess spoils only a title."""
    try:
        with path.open("rb") as stream:
            start = stream.read(256)
        encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and start.count(0) > len(start) / 3:
            encoding = "utf-16-le" if start[0] else "utf-16-be"
        with path.open(encoding=encoding, errors="replace") as text:
            yield text
    except OSError as error:
        raise cannot_read(path, error) from error


def _first_lines(stream: TextIO) -> tuple[list[str], bool]:
    """And whether they are all that the file has."""
    text = stream.read(_SAMPLE)
    lines = _tidy(text).split("\n")
    return (lines, True) if len(text) < _SAMPLE else (lines[:-1], False)


def _tidy(text: str) -> str:
    return text if text.isascii() else text.replace("−", "-").replace("\ufeff", "")


def _read_start(path: Path) -> _Start:
    with _open(path) as stream:
        lines, is_all = _first_lines(stream)
        sample_bytes = len("\n".join(lines).encode(stream.encoding))
        share = 1.0 if is_all else sample_bytes / path.stat().st_size
    if is_all and not "".join(lines).strip():
        raise DamagedFile(f"{path} is empty: copy or export it again.")
    if any("\0" in line for line in lines[:20]):
        raise DamagedFile(f"{path} is not text: give it its proper extension, or choose another.")
    try:
        table = find_table(lines)
    except NoTable as error:
        number, cause = error.args
        raise _bad_line(path, number, lines[number - 1] if lines else "", cause) from None
    first = len(table.heading)
    xyz = _parse(path, "\n".join(lines[first:]), first + 1, table)
    x, y = xyz[np.isfinite(xyz[:, :2]).all(axis=1), :2].T
    middle = float(np.median(x)), float(np.median(y))
    is_degrees = max(map(abs, middle)) <= 360 and np.median(np.hypot(x - x[0], y - y[0])) < 0.1
    header = laspy.LasHeader(version="1.4", point_format=_POINT_FORMAT)
    header.scales = np.array([1e-8, 1e-8, 1e-3] if is_degrees else [1e-3] * 3)
    header.offsets = np.array([*np.round(middle, 3 if is_degrees else 0), 0.0])
    return _Start(table, header, round(len(xyz) / share))


def _parse(path: Path, text: str, first_line: int, table: Table) -> np.ndarray:
    """The x, y and z of each line, as rows."""
    plain = table.dialect.plain(_tidy(text))
    with contextlib.suppress(ValueError, IndexError):
        return _load(plain, table)
    # Files that were joined end to end repeat their heading.
    for line in {table.dialect.plain(line) for line in table.heading}:
        plain = re.sub(f"^{re.escape(line)}$", "", plain, flags=re.MULTILINE)
    plain = _EMPTY_ROWS.sub("", plain)
    with contextlib.suppress(ValueError, IndexError):
        return _load(plain, table)
    for number, (line, written) in enumerate(zip(plain.split("\n"), text.split("\n")), first_line):
        if line and (cause := _fault(line.split(table.dialect.separator), table)):
            raise _bad_line(path, number, written, cause)
    raise _bad_line(path, first_line, "", "it or a line soon after it has a stray character")


def _load(plain: str, table: Table) -> np.ndarray:
    if not plain.strip():
        return np.empty((0, 3))
    separator, columns = table.dialect.separator, table.columns
    return np.loadtxt(io.StringIO(plain), float, None, separator, usecols=columns, ndmin=2)


def _fault(fields: list[str], table: Table) -> str:
    for axis, column in zip("xyz", table.columns):
        value = fields[column].strip() if column < len(fields) else ""
        if not value:
            return f"it has no {axis} in column {column + 1}"
        if not is_number(value) and value.lower().lstrip("+-") not in ("nan", "inf"):
            return f"its {axis} in column {column + 1} is not a number"
    return ""


def _bad_line(path: Path, number: int, line: str, cause: str) -> DamagedFile:
    shown = " ".join(line.split())[:60]
    return DamagedFile(
        f"{path} cannot be read as points at line {number:,} (“{shown}”), since {cause}: mend the "
        "file, so that each line has the x, y and z of one point."
    )


def _records(path: Path, xyz: np.ndarray, header: laspy.LasHeader) -> laspy.ScaleAwarePointRecord:
    records = laspy.ScaleAwarePointRecord.zeros(len(xyz), header=header)
    steps = np.rint((xyz - header.offsets) / header.scales)
    is_empty = ~np.isfinite(steps).all(axis=1) | (xyz[:, 2] <= _NO_HEIGHT)
    is_beyond = (np.abs(steps) > _MOST_STEPS).any(axis=1) & ~is_empty
    if np.count_nonzero(is_beyond) > max(len(xyz) / 100, 1):
        raise DamagedFile(
            f"{path} has points thousands of kilometres apart: check that its columns are x, y "
            "and z in metres, feet or degrees, and name them so in a first line."
        )
    steps = np.nan_to_num(steps).clip(-_MOST_STEPS, _MOST_STEPS)
    records.array["X"], records.array["Y"], records.array["Z"] = steps.T
    records.array["bit_fields"] = _SINGLE_RETURN
    records.withheld = is_empty | is_beyond
    return records


def _crs(path: Path) -> CrsRecords:
    """From the `.prj` file that may lie beside it."""
    with contextlib.suppress(OSError):
        wkt = path.with_suffix(".prj").read_bytes().removeprefix(codecs.BOM_UTF8)
        return CrsRecords(wkt, wkt_rules=True)
    return CrsRecords()
