"""The sheets of an Excel workbook as CSV, by openpyxl, so that they read as any table does."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from xml.parsers import expat

from uav_op_planner.errors import InputError, NoHeaderError
from uav_op_planner.formats.parsing.source import MAX_LINES, Source
from uav_op_planner.formats.parsing.table import MAX_TITLE_LINES
from uav_op_planner.formats.parsing.text import MEGABYTE, listed, quoted

MAX_UNPACKED = 32 * MEGABYTE
MAX_CELLS = 1_000_000
#: The format has no more.
_LAST_ROW = 2**20
_ROW_NUMBER = re.compile(rb"""<(?:\w{1,20}:)?row\s(?:[^<>]{0,500}?\s)?r\s*=\s*["']([^"'<]*)""")
_VALUE, _FORMULA = (re.compile(rb"<(?:\w{1,20}:)?%s[\s>/]" % tag) for tag in (b"(?:v|is)", b"f"))
_Content = TypeVar("_Content")


def recognises(source: Source) -> bool:
    return bool(source.members("xl/workbook.xml"))


def read_sheet(source: Source, read: Callable[[Source], _Content]) -> _Content:
    """What `read` makes of the first sheet that has its header. The others are named."""
    sheets, first_error = _sheets(source), None
    for name, text in sheets.items():
        path = f"{source.path}, sheet {quoted(name)}" if len(sheets) > 1 else source.path
        sheet = Source(path, source.warn, source.crs, text.encode(), columns=source.columns)
        sheet.suffix = ".csv"
        try:
            content = read(sheet)
        except NoHeaderError as error:
            first_error = first_error or error
            continue
        if others := [quoted(other) for other in sheets if other != name]:
            source.warn(f"{source.path}: only sheet {quoted(name)} is read, not {listed(others)}.")
        return content
    raise first_error or InputError(f"{source.path}: the workbook is empty.")


def _sheets(source: Source) -> dict[str, str]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{source.path}: reading .xlsx needs openpyxl. Save it as CSV, or install it with: "
            "pip install 'uav_op_planner[xlsx]'"
        ) from None
    assert source.archive is not None
    if source.archive.size > MAX_UNPACKED:
        raise InputError(
            f"{source.path}: it expands beyond the limit of {MAX_UNPACKED // MEGABYTE} MB."
        )
    has_formulas = _inspect(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            books = [
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=values)
                for values in (True, False)[: 1 + has_formulas]
            ]
            texts = {
                views[0].title: _text(views, source)
                for views in zip(*(book.worksheets for book in books), strict=True)
                if views[0].sheet_state == "visible"
            }
    except InputError:
        raise
    # openpyxl lets out whatever its parsers raise.
    except Exception as error:
        raise _damaged(source, error) from None
    return {name: text for name, text in texts.items() if text.strip(",\r\n")}


def _inspect(source: Source) -> bool:
    """Refuse what openpyxl would find late or never. Returns whether there are formulas."""
    assert source.archive is not None
    has_formulas, rows = False, 0
    for name in (*source.members(".xml"), *source.members(".rels")):
        data = source.archive.read(name)
        if b"<!DOCTYPE" in (plain := data.replace(b"\x00", b"")):
            raise InputError(
                f"{source.path}: a DOCTYPE can declare entities, which are never expanded."
            )
        if b"sheetData" not in plain:
            continue
        try:
            expat.ParserCreate().Parse(data, True)
            rows += _last_row(plain, source)
        except InputError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise _damaged(source, error) from None
        # Each sheet may have an empty last row that was only given a colour.
        if rows > 4 * _LAST_ROW or len(_VALUE.findall(plain)) > MAX_CELLS:
            raise _too_large(source)
        has_formulas |= bool(_FORMULA.search(plain))
    return has_formulas


def _last_row(sheet: bytes, source: Source) -> int:
    """openpyxl counts up to any row's number, and drops a row that is out of order."""
    last = 0.0
    for row in _ROW_NUMBER.finditer(sheet):
        if not last < (number := float(row[1])) <= _LAST_ROW:
            raise ValueError(f"row {number:.15g} follows row {last:.15g}")
        if last <= MAX_LINES < number and _VALUE.search(sheet, row.end()):
            raise _too_large(source)
        last = number
    return int(last)


def _damaged(source: Source, error: Exception) -> InputError:
    return InputError(f"{source.path}: the workbook is damaged: {quoted(error)}.")


def _too_large(source: Source) -> InputError:
    return InputError(
        f"{source.path}: more than the limit of {MAX_LINES} rows or {MAX_CELLS} cells."
    )


def _text(views: Sequence[Any], source: Source) -> str:
    """One line for each row, so that a message's line is the sheet's row.

    `views` are the sheet's values and, if the workbook has any, its formulas.
    """
    lines: list[list[str]] = []
    cells = 0
    for each in views:
        # Some programs state a wrong size, which would cut rows off.
        each.reset_dimensions()
    rows = zip(*(each.iter_rows(values_only=True) for each in views), strict=True)
    for number, both in enumerate(rows, 1):
        row, written = both[0], both[-1]
        cells += len(row)
        if cells > MAX_CELLS or number > _LAST_ROW or (number > MAX_LINES and any(row)):
            raise _too_large(source)
        if number > MAX_LINES:
            continue
        for cell, formula in zip(row, written, strict=False):
            if cell is None and formula is not None and '""' not in str(formula):
                raise InputError(
                    f"{source.path}, line {number}: the formula {quoted(formula)} has no saved "
                    "value. Open the workbook in a spreadsheet and save it."
                )
        lines.append(list(map(_cell, row)))
    # The header is as wide as any row, so a cell beyond it is not taken for a stray delimiter.
    width = max(map(len, lines), default=0)
    for line in lines[:MAX_TITLE_LINES]:
        line += [""] * (width - len(line))
    text = io.StringIO()
    csv.writer(text).writerows(lines)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if isinstance(value, float) and not value.is_integer():
        # With three decimals, 1.234 could pass for a thousand.
        text = repr(value)
        return text + "0" * (len(text.partition(".")[2]) == 3 and "e" not in text)
    return "" if value is None else " ".join(str(value).splitlines())
