"""How a text file of points is laid out, found from its first lines."""

from __future__ import annotations

import collections
import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$", re.ASCII)
_SPACES = " \xa0\u202f\ufffd"  # The last is a no-break space from a Windows code page.
_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", None: "spaces"}
# The words that a header may have for x, y and z, the plainest first.
_NAMES = (
    "x e east easting lon long longitude rechtswert rechts ost est este",
    "y n north northing lat latitude hochwert hoch nord norte",
    "z elevation elev height h alt altitude höhe hoehe hoogte cota",
)
_ROWS_TRIED = 200
_HIGHEST = 30_000  # metres or feet


class NoTable(Exception):
    """The text holds no points. Its arguments are the line, from 1, and the cause."""


@dataclass(frozen=True)
class Dialect:
    separator: str | None  # None for any run of spaces and tabs.
    has_decimal_comma: bool
    grouping: str = ""  # The characters between thousands.
    is_one_cell: bool = False  # A spreadsheet has saved each line of numbers as one cell.

    def plain(self, text: str) -> str:
        """With numbers as Python writes them, and without quotes."""
        if self.is_one_cell:
            return text.replace('"', " ").replace(",", " ").replace(";", " ")
        if '"' in text:
            parts = text.split('"')
            quoted = self._numbers('"'.join(parts[1::2]))
            parts[1::2] = quoted.replace(self.separator or " ", "~").split('"')
            text = "".join(parts)
        return text if self.separator == "," else self._numbers(text)

    def _numbers(self, text: str) -> str:
        for mark in self.grouping:
            text = text.replace(mark, "")
        return text.replace(",", ".") if self.has_decimal_comma else text

    def fields(self, line: str) -> list[str]:
        return self.plain(line).split(self.separator)


@dataclass(frozen=True)
class Table:
    dialect: Dialect
    columns: tuple[int, ...]  # Of x, y and z, from 0.
    heading: tuple[str, ...]  # The lines before the first point.
    is_guess: bool = False  # Whether a leading column of numbers was passed over.

    def describe(self) -> str:
        x, y, z = (column + 1 for column in self.columns)
        decimals = ", with decimal commas" if self.dialect.has_decimal_comma else ""
        return (
            f"is read as text from line {len(self.heading) + 1}: x, y and z in columns {x}, {y} "
            f"and {z}, separated by {_SEPARATORS[self.dialect.separator]}{decimals}"
        )


def is_number(field: str) -> bool:
    return bool(_NUMBER.match(field))


def find_table(lines: Sequence[str]) -> Table:
    """`lines` are the first of a file, each whole."""
    filled = [line for line in lines if re.search(r"\d", line)]
    tried = filled[:: len(filled) // _ROWS_TRIED + 1]
    votes = {dialect: _usual_columns(tried, dialect) for dialect in _dialects("\n".join(tried))}
    if not any(count for _, count in votes.values()) and all("." in line for line in tried[-3:]):
        dialect = Dialect(None, False, is_one_cell=True)
        votes[dialect] = _usual_columns(tried, dialect)
    dialect = max(votes, key=lambda dialect: votes[dialect][1])
    numeric, count = votes[dialect]
    if count < max(len(tried) / 4, 1):
        middle = lines.index(filled[len(filled) // 2]) + 1 if filled else 1
        raise NoTable(middle, "it does not have the three numbers x, y and z")

    def is_row(line: str) -> bool:
        return set(numeric[:3]) <= set(_numeric_columns(dialect.fields(line)))

    rows = [dialect.fields(line) for line in tried if is_row(line)]
    width = collections.Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    first = next(number for number, line in enumerate(lines) if is_row(line))
    while first and _is_spoilt_row(dialect.fields(lines[first - 1]), width, numeric):
        first -= 1
    table = Table(dialect, numeric[:3], tuple(lines[:first]))
    for line in reversed(table.heading):
        if named := _named_columns(line, dialect, width, numeric):
            return dataclasses.replace(table, columns=named)
    if dialect.separator == "," and width > 4 and not any("." in "".join(row) for row in rows):
        raise NoTable(
            first + 1,
            "its commas may be decimal commas as well as separators, and no header tells which",
        )
    if numeric[3:] and _starts_with_label([row for row in rows if _has(row, numeric)], numeric):
        return dataclasses.replace(table, columns=numeric[1:4], is_guess=True)
    return table


def _dialects(sample: str) -> list[Dialect]:
    """In the order in which they win a tie."""
    found = []
    for separator in _SEPARATORS:
        if separator and separator not in sample:
            continue
        for has_decimal_comma in (False, True):
            decimal, other = ",." if has_decimal_comma else ".,"
            marks = other + "'’" + (_SPACES if separator else _SPACES[1:])
            after = rf"\d{{3}}{re.escape(decimal)}\d"
            grouping = "".join(m for m in marks if re.search(rf"\d{re.escape(m)}{after}", sample))
            found.append(Dialect(separator, has_decimal_comma, grouping))
    return found


def _numeric_columns(fields: Sequence[str]) -> tuple[int, ...]:
    return tuple(column for column, field in enumerate(fields) if is_number(field))


def _usual_columns(lines: Sequence[str], dialect: Dialect) -> tuple[tuple[int, ...], float]:
    """The columns that hold numbers in most lines, and how well the dialect explains the lines."""
    found = [_numeric_columns(dialect.fields(line)) for line in lines]
    found = [columns for columns in found if columns[2:]]
    counts = collections.Counter(column for columns in found for column in columns)
    usual = tuple(sorted(column for column in counts if counts[column] > len(found) / 2))
    if not usual[2:]:
        return (), 0
    rows = sum(set(usual[:3]) <= set(columns) for columns in found)
    # Whole numbers suit either decimal mark: the one that leaves fewer columns unread is right.
    return usual, rows + len(usual) / (len(usual) + 1)


def _named_columns(
    header: str, dialect: Dialect, width: int, numeric: Sequence[int]
) -> tuple[int, ...] | None:
    names = dialect.fields(re.sub(r"[(\[][^)\]]*[)\]]", "", header.lstrip("#/% ")))
    if len(names) != width:
        return None
    words = [set(re.findall(r"[^\W\d_]+", name.lower())) for name in names]
    columns = []
    for known in _NAMES:
        matches = (c for name in known.split() for c in numeric if name in words[c])
        columns.append(next(matches, -1))
    return tuple(columns) if -1 not in columns and len(set(columns)) == 3 else None


def _is_spoilt_row(fields: Sequence[str], width: int, numeric: Sequence[int]) -> bool:
    """Rather than a title, which would be passed over in silence."""
    return (
        len(fields) == width
        and sum(is_number(fields[c]) and "." in fields[c] for c in numeric[:3]) == 2
    )


def _has(row: Sequence[str], numeric: Sequence[int]) -> bool:
    return set(numeric[:4]) <= set(_numeric_columns(row))


def _starts_with_label(rows: Sequence[Sequence[str]], numeric: Sequence[int]) -> bool:
    """Whether the first numbers count the points, or else push the northing into third place."""
    if not rows:
        return False
    first, second, third, fourth = np.array([[float(r[c]) for c in numeric[:4]] for r in rows]).T
    counts_up = len(rows) > 5 and (np.diff(first) >= 1).all() and not (first % 1).any()
    is_count = counts_up and (np.diff(second) != 0).mean() > 0.5
    return bool(is_count or np.median(np.abs(third)) > _HIGHEST > np.median(np.abs(fourth)))
