"""Instances with time windows, after Solomon's and Cordeau's.

Two header lines, then `id x y service score ... open close` for the depot and each other node.
"""

from fractions import Fraction
from pathlib import Path

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.instance import (
    Instance,
    Windows,
    check_node_count,
    euclidean,
    pairwise_matrix,
)
from uav_op_planner.formats.benchmarks.rows import count, not_negative, numbers, rows_of
from uav_op_planner.formats.parsing.text import at_line, blaming

_HEAD = ("the type", "the number of vehicles", "the number of customers", "the number of days")
_NODE = ("the id", "x", "y", "the service time", "the score", "the opening", "the closing")


def is_windows(text: str) -> bool:
    return any(len(cells) == len(_HEAD) for _, cells in rows_of(text.lstrip()[:200])[:1])


def parse_windows(text: str, path: str | Path) -> Instance:
    (number, head), *rows = rows_of(text)
    with blaming(at_line(path, number)):
        size = count(numbers(head, _HEAD)[2], _HEAD[2]) + 1
        check_node_count(size)
        if len(rows[1:]) != size:
            raise InputError(
                f"expected a second header line, the depot and {size - 1} customers, but "
                f"{len(rows)} lines follow."
            )
    listed = []
    for number, cells in rows[1:]:
        with blaming(at_line(path, number)):
            listed.append(_node(cells))
    nodes = np.array(listed)
    points, (service, scores, opens, closes) = nodes[:, 1:3], nodes[:, 3:].T
    # The published scores cut legs to tenths on Solomon's whole coordinates, and to hundredths on
    # Cordeau's. The small addition keeps a leg of exactly so many steps from losing one.
    steps = 10 if (points == np.rint(points)).all() else 100
    times = pairwise_matrix(points, lambda a, b: np.floor(euclidean(a, b) * steps + 1e-9))
    windows = Windows(*(np.round(column * steps, 6) for column in (opens, closes, service)))
    return Instance(times, scores, windows.latest[0], 0, 0, 1, windows, Fraction(1, steps))


def _node(cells: list[str]) -> list[float]:
    """The columns between the score and the window belong to other problems."""
    node = numbers(cells if len(cells) < len(_NODE) else cells[:5] + cells[-2:], _NODE)
    for value, name in zip(node[3:], _NODE[3:], strict=True):
        not_negative(value, name)
    if node[-2] > node[-1]:
        raise InputError(f"the window opens at {node[-2]:g}, after it closes at {node[-1]:g}.")
    return node
