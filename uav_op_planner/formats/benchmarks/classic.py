"""Tsiligirides' and Chao's instances: `T_max 1`, then `x y score` for start, end and the rest."""

from pathlib import Path

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.instance import (
    Instance,
    check_node_count,
    euclidean,
    pairwise_matrix,
)
from uav_op_planner.formats.benchmarks.rows import count, node_row, not_negative, numbers, rows_of
from uav_op_planner.formats.parsing.text import at_line, blaming

_HEAD = ("T_max", "the number of routes")


def parse_classic(text: str, path: str | Path) -> Instance:
    rows: list[list[float]] = []
    for number, cells in rows_of(text):
        with blaming(at_line(path, number)):
            rows.append(node_row(cells) if rows else _head(cells))
    with blaming(path):
        if len(rows) < 3:
            raise InputError("expected a line with T_max, then the start and the end.")
        check_node_count(len(rows) - 1)
    nodes = np.array(rows[1:])
    t_max, routes = rows[0]
    times = pairwise_matrix(nodes[:, :2], euclidean)
    return Instance(times, nodes[:, 2], t_max, 0, 1, int(routes) if routes > 1 else None)


def _head(cells: list[str]) -> list[float]:
    t_max, routes = numbers(cells, _HEAD)
    return [not_negative(t_max, "T_max"), count(routes, _HEAD[1])]
