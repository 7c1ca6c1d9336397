"""OPLib instances: TSPLIB files with a COST_LIMIT and a NODE_SCORE_SECTION."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.instance import (
    Array,
    Instance,
    check_node_count,
    euclidean,
    pairwise_matrix,
)
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import at_line, blaming, quoted

_KEYWORD = re.compile(r"\s*([A-Za-z_]{3,})\s*(?::(.*)|$)")


def _geographic(first: Array, second: Array) -> Array:
    """Kilometres between points given as degrees.minutes, with TSPLIB's own pi and radius."""
    (lat_a, lon_a), (lat_b, lon_b) = (
        3.141592 * (np.trunc(value) + 5 * (value - np.trunc(value)) / 3) / 180
        for value in (first, second)
    )
    across = np.cos(lon_a - lon_b)
    cosine = ((1 + across) * np.cos(lat_a - lat_b) - (1 - across) * np.cos(lat_a + lat_b)) / 2
    return np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)


_DISTANCES: dict[str, Callable[[Array, Array], Array]] = {
    "EUC_2D": lambda first, second: np.floor(euclidean(first, second) + 0.5),
    "CEIL_2D": lambda first, second: np.ceil(euclidean(first, second)),
    "ATT": lambda a, b: np.ceil(np.sqrt(((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / 10)),
    "GEO": _geographic,
}
#: Which cells an EDGE_WEIGHT_SECTION lists, row by row.
_LAYOUTS = {
    "FULL_MATRIX": lambda size: np.ones((size, size), dtype=bool),
    "LOWER_DIAG_ROW": lambda size: np.tri(size, dtype=bool),
    "LOWER_ROW": lambda size: np.tri(size, k=-1, dtype=bool),
    "UPPER_DIAG_ROW": lambda size: ~np.tri(size, k=-1, dtype=bool),
    "UPPER_ROW": lambda size: ~np.tri(size, dtype=bool),
}


def is_oplib(text: str) -> bool:
    return bool(_KEYWORD.match(text.lstrip().partition("\n")[0]))


def parse_oplib(text: str, path: str | Path) -> Instance:
    file = _File(text, path)
    size = file.dimension()
    scores = file.per_node("NODE_SCORE_SECTION", ("the score",), size, least=0)[:, 0]
    kind = file.choice("EDGE_WEIGHT_TYPE", [*_DISTANCES, "EXPLICIT"])
    t_max, depot = file.number("COST_LIMIT"), file.depot(size)
    if kind == "EXPLICIT":
        times = file.explicit_matrix(size)
    else:
        points = file.per_node("NODE_COORD_SECTION", ("x", "y"), size)
        times = pairwise_matrix(points, _DISTANCES[kind])
    return Instance(times, scores, t_max, depot, depot)


def _number(text: str, name: str, least: float = -math.inf) -> float:
    value = parse_number(text, name, "")
    if value < least:
        raise InputError(f"{name} must be {least:g} or more, not {value:g}.")
    return value


def _node(text: str, size: int) -> int:
    number = _number(text, "the node number")
    if not (number.is_integer() and 1 <= number <= size):
        raise InputError(f"there is no node {number:g}; DIMENSION is {size}.")
    return int(number) - 1


class _File:
    """The header's values and the sections' rows, each with the place that errors name."""

    def __init__(self, text: str, path: str | Path) -> None:
        self._path = path
        self._header: dict[str, tuple[str, str]] = {}
        self._sections: dict[str, list[tuple[str, list[str]]]] = {}
        rows = None
        for number, line in enumerate(text.split("\n"), 1):
            place = at_line(path, number)
            if keyword := _KEYWORD.match(line):
                name = keyword[1].upper()
                if name == "EOF":
                    break
                if name.endswith("_SECTION"):
                    rows = self._sections.setdefault(name, [])
                    continue
                if keyword[2] is not None:
                    self._header[name] = (place, keyword[2].strip())
                    continue
            if cells := line.split():
                if rows is None:
                    raise InputError(f"{place}: expected KEY: value, not {quoted(line)}.")
                rows.append((place, cells))

    def _value(self, key: str) -> tuple[str, str]:
        if key not in self._header:
            raise InputError(f"{self._path}: there is no {key}.")
        return self._header[key]

    def _section(self, name: str) -> list[tuple[str, list[str]]]:
        if name not in self._sections:
            raise InputError(f"{self._path}: there is no {name}.")
        return self._sections[name]

    def number(self, key: str) -> float:
        place, text = self._value(key)
        with blaming(place):
            return _number(text, key, least=0)

    def dimension(self) -> int:
        size = self.number("DIMENSION")
        with blaming(self._value("DIMENSION")[0]):
            if size < 1 or not size.is_integer():
                raise InputError(f"DIMENSION must be a whole number, 1 or more, not {size:g}.")
            check_node_count(size)
        return int(size)

    def choice(self, key: str, choices: list[str]) -> str:
        place, text = self._value(key)
        if text.upper() not in choices:
            raise InputError(f"{place}: {key} {quoted(text)} is not one of {', '.join(choices)}.")
        return text.upper()

    def depot(self, size: int) -> int:
        for place, cells in self._sections.get("DEPOT_SECTION", []):
            with blaming(place):
                return 0 if cells[0] == "-1" else _node(cells[0], size)
        return 0

    def per_node(
        self, name: str, columns: tuple[str, ...], size: int, least: float = -math.inf
    ) -> Array:
        values: dict[int, list[float]] = {}
        for place, (first, *cells) in self._section(name):
            with blaming(place):
                if len(cells) != len(columns):
                    raise InputError(f"expected the node number and {' and '.join(columns)}.")
                if (node := _node(first, size)) in values:
                    raise InputError(f"node {node + 1} is listed twice in {name}.")
                values[node] = [_number(*pair, least) for pair in zip(cells, columns, strict=True)]
        if len(values) < size:
            missing = next(node for node in range(size) if node not in values)
            raise InputError(f"{self._path}: {name} lacks node {missing + 1} of {size}.")
        return np.array([values[node] for node in range(size)])

    def explicit_matrix(self, size: int) -> Array:
        layout = self.choice("EDGE_WEIGHT_FORMAT", list(_LAYOUTS))
        weights = []
        for place, cells in self._section("EDGE_WEIGHT_SECTION"):
            with blaming(place):
                weights += [_number(cell, "the edge weight", least=0) for cell in cells]
        listed = _LAYOUTS[layout](size)
        if len(weights) != listed.sum():
            raise InputError(
                f"{self._path}: EDGE_WEIGHT_SECTION has {len(weights)} numbers, but {layout} "
                f"needs {listed.sum()} for {size} nodes."
            )
        times = np.zeros((size, size))
        times.T[listed] = weights
        times[listed] = weights
        np.fill_diagonal(times, 0)
        return times
