"""Team orienteering instances: lines `n`, `m` and `tmax`, then `x y score` from start to end."""

from pathlib import Path

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.instance import (
    Instance,
    check_node_count,
    euclidean,
    pairwise_matrix,
)
from uav_op_planner.formats.benchmarks.rows import (
    NumberedRow,
    count,
    node_row,
    not_negative,
    rows_of,
)
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import at_line, blaming

_KEYS = ("n", "m", "tmax")


def is_team(text: str) -> bool:
    return any(cells[0].lower() in _KEYS for _, cells in rows_of(text.lstrip()[:100])[:1])


def parse_team(text: str, path: str | Path) -> Instance:
    rows = rows_of(text)
    header = _header(rows[: len(_KEYS)], path)
    with blaming(path):
        check_node_count(header["n"])
        if len(rows) - len(_KEYS) != header["n"] or header["n"] < 2:
            raise InputError(
                f"n is {header['n']:g} and {len(rows) - len(_KEYS)} nodes follow. They must "
                "agree, and include the start and the end."
            )
    listed = []
    for number, cells in rows[len(_KEYS) :]:
        with blaming(at_line(path, number)):
            listed.append(node_row(cells))
    nodes = np.array(listed)
    times = pairwise_matrix(nodes[:, :2], euclidean)
    return Instance(times, nodes[:, 2], header["tmax"], 0, len(nodes) - 1, int(header["m"]))


def _header(rows: list[NumberedRow], path: str | Path) -> dict[str, float]:
    header = {}
    for number, cells in rows:
        with blaming(at_line(path, number)):
            key = cells[0].lower()
            if key not in _KEYS or key in header or len(cells) != 2:
                missing = next(key for key in _KEYS if key not in header)
                raise InputError(f"expected {missing} and one number.")
            value = parse_number(cells[1], key, "")
            header[key] = not_negative(value, key) if key == "tmax" else count(value, key)
    if len(header) < len(_KEYS):
        raise InputError(f"{path}: expected lines with n, m and tmax, then the nodes.")
    return header
