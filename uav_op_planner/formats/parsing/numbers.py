"""Numbers as people and spreadsheets write them: decimal commas, digit groups, other signs."""

import math
import re
import unicodedata
from collections.abc import Iterable

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import quoted

_LOOK_ALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\u200e": "", "\u200f": ""}
)
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
# 1,234 and 1.234 are a little over one or a little over a thousand, depending on the writer.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def tidy(text: str) -> str:
    """`text` without the typographic variants of digits, signs and spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)
    return text.strip()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell uses beyond doubt."""
    marks = set()
    for cell in cells:
        mark = "," if "," in cell else "."
        if mark in cell and mark not in marks:
            cell = tidy(cell)
            if _PLAIN.fullmatch(cell) and not _EITHER.fullmatch(cell):
                marks.add(mark)
            elif (grouped := _GROUPED.fullmatch(cell)) and grouped[3]:
                marks.add(grouped[3][0])
    return marks


def parse_number(text: str, name: str, decimal: str | None = ".") -> float:
    """A finite number, or an InputError about `name`.

    `decimal` settles 1,234 and 1.234: it is the writer's decimal mark, "" where digits are
    never grouped, or None where unknown.
    """
    cell = tidy(text).removeprefix("'")
    if (either := _EITHER.fullmatch(cell)) and decimal not in ("", either[1]):
        whole = cell.replace(either[1], "")
        if (either[1], decimal) != (".", None):
            raise InputError(
                f"{name} {quoted(text)} could be {whole} or {cell.replace(',', '.')}. "
                f"Write {whole}, or {cell.replace(either[1], decimal or '.')} for the fraction."
            )
    if _PLAIN.fullmatch(cell):
        number = float(cell.replace(",", "."))
    elif decimal != "" and (grouped := _GROUPED.fullmatch(cell)):
        number = float(cell.replace(grouped[1], "").replace(",", "."))
    elif not cell:
        raise InputError(f"{name} is empty.")
    else:
        raise InputError(f"{name} {quoted(text)} is not a number.")
    if not math.isfinite(number):
        raise InputError(f"{name} {quoted(text)} is too large.")
    return number
