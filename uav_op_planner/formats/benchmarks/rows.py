"""The rows of numbers that most benchmark formats consist of."""

import re

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number

#: The line number, and the cells.
NumberedRow = tuple[int, list[str]]


def rows_of(text: str) -> list[NumberedRow]:
    """Cells are set apart by spaces or semicolons, or by commas in a line that has neither."""
    return [
        (number, cells if len(cells) > 1 else cells[0].rstrip(",").split(","))
        for number, line in enumerate(text.split("\n"), 1)
        if (cells := re.findall(r"[^\s;]+", line)) and line.strip(", \t\r")
    ]


def numbers(cells: list[str], names: tuple[str, ...]) -> list[float]:
    if len(cells) != len(names):
        raise InputError(
            f"expected {len(names)} numbers ({', '.join(names)}), but found {len(cells)}."
        )
    return [parse_number(cell, name, "") for cell, name in zip(cells, names, strict=True)]


def node_row(cells: list[str]) -> list[float]:
    node = numbers(cells, ("x", "y", "the score"))
    not_negative(node[2], "the score")
    return node


def not_negative(value: float, name: str) -> float:
    if value < 0:
        raise InputError(f"{name} {value:g} is negative.")
    return value


def count(value: float, name: str) -> int:
    if value < 1 or not value.is_integer():
        raise InputError(f"{name} must be a whole number, 1 or more, not {value:g}.")
    return int(value)
