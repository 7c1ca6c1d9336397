"""Logs that are tables, parsed piece by piece."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from math import isfinite, nan

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.records import LogRequest
from uav_op_planner.formats.logs.tape import head_text, text_pieces
from uav_op_planner.formats.parsing.table import Row, Synonyms, Table, match_headings, parse_table

Required = Sequence[Collection[str]]

_TITLE_LINES = 100


def has_header(head: bytes, columns: Synonyms, required: Required) -> bool:
    """Whether one of the first lines names all the columns of one of the `required` sets."""
    for line in head_text(head).split("\n", _TITLE_LINES)[:_TITLE_LINES]:
        for delimiter in (r"[,;\t|]", r"\s+"):
            found = match_headings(re.split(delimiter, line, maxsplit=1000), columns)
            if any(found.keys() >= set(names) for names in required):
                return True
    return False


def tables(
    request: LogRequest,
    columns: Synonyms,
    required: Required,
    prepare: Callable[[str], str] = lambda text: text,
) -> Iterator[Table]:
    """A table for each piece of the file. `prepare` may change a piece's lines, not their count."""
    header, has_rows = "", False
    for first_line, piece in text_pieces(request):
        text, before = header + prepare(piece), first_line - 1 - bool(header)
        table = parse_table(text, request.path, columns, required, request.warn, None, before)
        header = header or text.split("\n", table.header_line)[table.header_line - 1] + "\n"
        if table.rows:
            has_rows = True
            yield table
    if not has_rows:
        raise InputError(f"{request.path}: there are no samples under the header.")


def number_reader(table: Table, column: str, default: float | None = nan) -> Callable[[Row], float]:
    """`table.number` for one column, without its cost for a number as programs write it."""
    has_points = table.decimal(column) == "."

    def number(row: Row) -> float:
        cell = row.cells[column]
        if (has_points or cell.isdecimal()) and "_" not in cell:
            try:
                if isfinite(value := float(cell)):
                    return value
            except ValueError:
                pass
        return table.number(row, column, default)

    return number
