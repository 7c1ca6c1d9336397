"""Tsiligirides' and Chao's instances: `T_max 1`, then `x y score` for start, end and the rest."""

import re
from pathlib import Path

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.instance import (
    Instance,
    check_node_count,
    euclidean,
    pairwise_matrix,
)
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import at_line, blaming

_HEAD = ("T_max", "the number of routes")
_NODE = ("x", "y", "the score")


def parse_classic(text: str, path: str | Path) -> Instance:
    lines = [
        (number, cells)
        for number, line in enumerate(text.split("\n"), 1)
        if (cells := re.findall(r"[^\s;]+", line))
    ]
    rows: list[list[float]] = []
    for number, cells in lines:
        with blaming(at_line(path, number)):
            rows.append(_node(cells) if rows else _head(cells))
    with blaming(path):
        if len(rows) < 3:
            raise InputError("expected a line with T_max, then the start and the end.")
        check_node_count(len(rows) - 1)
    nodes = np.array(rows[1:])
    return Instance(pairwise_matrix(nodes[:, :2], euclidean), nodes[:, 2], rows[0][0], 0, 1)


def _numbers(cells: list[str], names: tuple[str, ...]) -> list[float]:
    if len(cells) == 1 and cells[0].count(",") == len(names) - 1:
        cells = cells[0].split(",")
    if len(cells) != len(names):
        raise InputError(
            f"expected {len(names)} numbers ({', '.join(names)}), but found {len(cells)}."
        )
    return [parse_number(cell, name, "") for cell, name in zip(cells, names, strict=True)]


def _head(cells: list[str]) -> list[float]:
    t_max, routes = _numbers(cells, _HEAD)
    if t_max < 0:
        raise InputError(f"T_max {t_max:g} is negative.")
    if routes != 1:
        raise InputError(f"the file asks for {routes:g} routes; only one can be planned.")
    return [t_max]


def _node(cells: list[str]) -> list[float]:
    node = _numbers(cells, _NODE)
    if node[2] < 0:
        raise InputError(f"the score {node[2]:g} is negative.")
    return node
