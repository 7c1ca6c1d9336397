"""The sheets of an Excel workbook as CSV, by openpyxl, so that they read as any table does."""

import csv
import datetime
import io
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.source import MAX_LINES, Source
from uav_op_planner.formats.parsing.text import MEGABYTE, listed, quoted

MAX_UNPACKED = 32 * MEGABYTE
MAX_CELLS = 1_000_000
_Content = TypeVar("_Content")


def recognises(source: Source) -> bool:
    return bool(source.members("xl/workbook.xml"))


def read_sheet(source: Source, read: Callable[[Source], _Content]) -> _Content:
    """What `read` makes of the first sheet that has its header. The others are named."""
    sheets, first_error = _sheets(source), None
    for name, text in sheets.items():
        path = f"{source.path}, sheet {quoted(name)}" if len(sheets) > 1 else source.path
        sheet = Source(path, source.warn, source.crs, text.encode())
        sheet.suffix = ".csv"
        try:
            content = read(sheet)
        except InputError as error:
            if "found no header row" not in str(error):
                raise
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
    for name in (*source.members(".xml"), *source.members(".rels")):
        if b"<!DOCTYPE" in source.archive.read(name).replace(b"\x00", b""):
            raise InputError(
                f"{source.path}: a DOCTYPE can declare entities, which are never expanded."
            )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            books = [
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=values)
                for values in (True, False)
            ]
            pairs = zip(*(book.worksheets for book in books), strict=True)
            texts = {
                sheet.title: _text(sheet, formulas, source)
                for sheet, formulas in pairs
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    # openpyxl lets out whatever its parsers raise.
    except Exception as error:
        raise InputError(f"{source.path}: the workbook is damaged: {quoted(error)}.") from None
    return {name: text for name, text in texts.items() if text.strip(",\r\n")}


def _text(sheet: Any, formulas: Any, source: Source) -> str:
    """One line for each row, so that a message's line is the sheet's row."""
    text, cells = io.StringIO(), 0
    writer = csv.writer(text)
    for each in sheet, formulas:
        # Some programs state a wrong size, which would cut rows off.
        each.reset_dimensions()
    rows = zip(*(each.iter_rows(values_only=True) for each in (sheet, formulas)), strict=True)
    for number, (row, written) in enumerate(rows, 1):
        cells += len(row)
        if cells > MAX_CELLS or (number > MAX_LINES and any(row)):
            raise InputError(
                f"{source.path}: more than the limit of {MAX_LINES} rows or {MAX_CELLS} cells."
            )
        for cell, formula in zip(row, written, strict=False):
            if cell is None and formula is not None and '""' not in str(formula):
                raise InputError(
                    f"{source.path}, line {number}: the formula {quoted(formula)} has no saved "
                    "value. Open the workbook in a spreadsheet and save it."
                )
        writer.writerow(map(_cell, row))
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if isinstance(value, float) and not value.is_integer():
        # With three decimals, 1.234 could pass for a thousand.
        text = repr(value)
        return text + "0" * (len(text.partition(".")[2]) == 3 and "e" not in text)
    return "" if value is None else " ".join(str(value).splitlines())
