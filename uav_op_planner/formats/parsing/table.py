"""Delimited tables as spreadsheets save them. Columns are found by name, rows keep their line."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from uav_op_planner.errors import InputError, NoHeaderError
from uav_op_planner.formats.parsing.numbers import decimal_marks, parse_number, tidy
from uav_op_planner.formats.parsing.text import (
    MAX_FILE_BYTES,
    Warn,
    at_line,
    listed,
    quoted,
    read_text,
)

#: For each column, the headings that mean it, best first.
Synonyms = Mapping[str, Sequence[str]]
#: Takes a file's headings, and gives those under which its columns are read.
Rename = Callable[[Sequence[str]], list[str]]

MAX_TITLE_LINES = 100
_DELIMITERS = ",;\t| "
_MAX_LINE_LENGTH = 100_000
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NOT_MEASURED = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    #: Trimmed text by column, for the columns that the file has.
    cells: dict[str, str]


@dataclass
class Table:
    path: str | Path
    #: The file's own heading of each column that was found.
    headings: dict[str, str]
    header_line: int
    #: Headings that matched no column.
    unused: list[str]
    delimiter: str
    rows: list[Row]
    _marks: dict[str, set[str]] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._marks = {
            column: decimal_marks(row.cells[column] for row in self.rows)
            for column in self.headings
        }

    def where(self, row: Row) -> str:
        return at_line(self.path, row.line)

    def unit(self, column: str) -> str:
        return heading_unit(self.headings[column])

    def decimal(self, column: str) -> str | None:
        """The decimal mark that this column uses, else the rest of the file; None if unknown."""
        marks = self._marks.get(column) or set().union(*self._marks.values())
        if not marks and self.delimiter == ";":
            return ""
        return next(iter(marks)) if len(marks) == 1 else None

    def number(self, row: Row, column: str, default: float | None = None) -> float:
        """The cell's finite number. `default` stands for an absent, empty or NaN cell."""
        cell = row.cells.get(column, "")
        if default is not None and cell.casefold() in _NOT_MEASURED:
            return default
        try:
            return parse_number(cell, column, self.decimal(column))
        except InputError as error:
            raise InputError(f"{self.where(row)}: {error}") from None


def heading_unit(heading: str) -> str:
    """What a heading has in brackets, in lower case: "ma" for "Current (mA)"."""
    return " ".join(_BRACKETS.findall(tidy(heading))).strip().casefold()


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading without case, punctuation or bracketed unit: "Dwell time (s)" is "dwelltime"."""
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", tidy(heading)).casefold())


def heading_words(heading: str) -> list[str]:
    """In lower case: "decimalLatitude_84" has "decimal" and "latitude"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def match_headings(headings: Sequence[str], synonyms: Synonyms) -> dict[str, list[int]]:
    """For each column found, the positions of the headings that equal its best synonym."""
    positions: dict[str, list[int]] = {}
    for position, heading in enumerate(headings):
        positions.setdefault(heading_key(heading), []).append(position)
    found = {}
    for column, names in synonyms.items():
        keys = (heading_key(name) for name in (column, *names))
        if best := next((key for key in keys if key in positions), None):
            found[column] = positions[best]
    return found


def read_table(
    path: str | Path,
    synonyms: Synonyms,
    required: Sequence[Collection[str]],
    warn: Warn | None = None,
    *,
    limit: int = MAX_FILE_BYTES,
    max_rows: int | None = None,
) -> Table:
    """Read the columns named in `synonyms`; a column's own name always matches.

    The header is the first row that has all columns of one of the `required` sets.
    """
    return parse_table(read_text(path, limit, warn), path, synonyms, required, warn, max_rows)


def parse_table(
    text: str,
    path: str | Path,
    synonyms: Synonyms,
    required: Sequence[Collection[str]],
    warn: Warn | None = None,
    max_rows: int | None = None,
    lines_before: int = 0,
    rename: Rename = list,
) -> Table:
    """`read_table` for text that is already decoded, and may be a later piece of its file."""
    header_line, delimiter = _find_header(text, path, synonyms, required, rename)
    text, header_line = text.split("\n", header_line - 1)[-1], header_line + lines_before
    records = _records(text, path, delimiter, header_line)
    _, written = next(records)
    header = rename(written)
    positions = {}
    for column, (position, *others) in match_headings(header, synonyms).items():
        if others:
            raise InputError(
                f"{at_line(path, header_line)}: both {quoted(header[position])} and "
                f"{quoted(header[others[0]])} could be the {column} column. Rename one."
            )
        positions[column] = position
    rows: list[Row] = []
    headless, strays = [at for at, heading in enumerate(written) if not heading], []
    for line, cells in records:
        if not any(cells) or cells == written:
            continue
        if _is_comment(cells):
            if warn:
                warn(f"{at_line(path, line)}: skipped as a comment.")
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{at_line(path, line)}: {len(cells)} values under {len(header)} headings. "
                f"Put quotes around a value that holds {delimiter!r}."
            )
        if loose := [at for at in headless if at < len(cells) and cells[at]]:
            strays += [f"{_column_letters(at)}{line}" for at in loose]
            if len(loose) == sum(map(bool, cells)):
                continue
        if len(rows) == max_rows:
            raise InputError(f"{at_line(path, line)}: more than the limit of {max_rows} rows.")
        cells += [""] * (len(header) - len(cells))
        rows.append(Row(line, {column: cells[at] for column, at in positions.items()}))
    if strays and warn:
        warn(f"{path}: cells under no heading are left out: {listed(strays)}.")
    headings = {column: header[at] for column, at in positions.items()}
    unused = [heading for heading in header if heading and heading not in headings.values()]
    return Table(path, headings, header_line, unused, delimiter, rows)


def _column_letters(position: int) -> str:
    """As a spreadsheet names the column: A, B, ... AA."""
    before, last = divmod(position, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _is_comment(cells: list[str]) -> bool:
    # "#1" and "# 1" with values after them are ids.
    return cells[0].startswith("#") and (not any(cells[1:]) or bool(re.match(r"# +\D", cells[0])))


def _find_header(
    text: str,
    path: str | Path,
    synonyms: Synonyms,
    required: Sequence[Collection[str]],
    rename: Rename,
) -> tuple[int, str]:
    """The header's line and the delimiter, which is the one that makes a header of that line."""
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    lines = text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]
    # Spaces come last, or a title such as "Lat and lon of the masts" would be the header.
    for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1]):
        candidates = []
        for number, line in enumerate(lines, 1):
            if delimiters == " " and re.search("[,;|]", line):
                continue
            for delimiter in delimiters:
                reader = csv.reader(
                    [line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=True
                )
                found = match_headings(rename(next(reader, [])[:1000]), synonyms)
                if any(found.keys() >= set(columns) for columns in required):
                    candidates.append((len(found), delimiter))
            if candidates:
                return number, max(candidates)[1]
    wanted = " or ".join(", ".join(columns) for columns in required)
    number, first = next(((n, line) for n, line in enumerate(lines, 1) if line.strip()), (1, ""))
    raise NoHeaderError(
        f"{at_line(path, number)}: found no header row with the columns {wanted}. "
        f"The file starts with {quoted(first.strip())}."
    )


def _records(
    text: str, path: str | Path, delimiter: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line on which it starts; the text starts on `first_line`."""
    reader = csv.reader(
        _lines(text, path, delimiter, first_line),
        delimiter=delimiter,
        skipinitialspace=True,
        # Otherwise one unclosed quote would swallow the rows after it.
        strict=True,
    )
    line = first_line
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{at_line(path, line)}: a quote is misplaced or never closed ({error})."
        ) from None


def _lines(text: str, path: str | Path, delimiter: str, first_line: int) -> Iterator[str]:
    # A quoted value, and the spaces between it and the next delimiter.
    padding = re.compile(f'("[^"]*")(?: +(?={re.escape(delimiter)}|$))?')
    for number, line in enumerate(io.StringIO(text), first_line):
        if len(line) > _MAX_LINE_LENGTH:
            raise InputError(
                f"{at_line(path, number)}: longer than the limit of {_MAX_LINE_LENGTH} characters."
            )
        yield padding.sub(r"\1", line) if '" ' in line else line
