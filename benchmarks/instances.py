"""The public instances, and a referee that shares no code with any solver or with our readers."""

import csv
import math
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from common import data_folder

#: Nodes, from and to.
SIZES = {"small": (0, 400), "medium": (401, 2400), "large": (2401, math.inf)}


@dataclass(frozen=True)
class Oplib:
    name: str
    path: Path
    nodes: int
    best_known: float
    ea4op_published: float

    def gap(self, score):
        """Shortfall from the best known score, in percent. Negative for a new record."""
        return 100 * (1 - score / self.best_known)

    def score(self, route):
        """Re-adds a closed route of 0-based nodes from the file. Raises if it is not allowed."""
        text = self.path.read_text()
        leg = _tsplib_leg(text, self.nodes)
        limit = float(_header(text, "COST_LIMIT"))
        if route[0] != 0 or route[-1] != 0 or len(set(route)) != len(route) - 1:
            raise ValueError(f"{self.name}: not a closed route from node 0")
        if sum(leg(a, b) for a, b in pairwise(route) if a != b) > limit:
            raise ValueError(f"{self.name}: the route is too long")
        scores = _section(text, "NODE_SCORE_SECTION")[1::2]
        return sum(scores[node] for node in route[:-1])


def oplib(size, every=1):
    """Each layout comes with four kinds of scores, so an odd `every` samples all kinds."""
    low, high = SIZES[size]
    return [
        Oplib(
            row["instance"],
            data_folder() / "oplib" / f"{row['instance']}.oplib",
            int(row["nodes"]),
            float(row["best_known"]),
            float(row["ea4op"]),
        )
        for row in _rows("oplib_best.csv")
        if low <= int(row["nodes"]) <= high
    ][::every]


@dataclass(frozen=True)
class Classic:
    name: str
    path: Path
    best_known: float
    rounded: bool

    def score(self, route):
        (limit, _), *nodes = (
            [float(cell) for cell in line.split()]
            for line in self.path.read_text().strip().splitlines()
        )
        legs = [math.dist(nodes[a][:2], nodes[b][:2]) for a, b in pairwise(route)]
        length = sum(int(10 * leg + 0.5) for leg in legs) / 10 if self.rounded else sum(legs)
        if (
            route[0] != 0
            or route[-1] != 1
            or len(set(route)) != len(route)
            or length > limit + 1e-9
        ):
            raise ValueError(f"{self.name}: the route is not allowed")
        return sum(nodes[node][2] for node in route)


def classic(rounded):
    return [
        Classic(
            row["instance"],
            data_folder() / "classic" / f"{row['instance']}.txt",
            float(row["rounded" if rounded else "exact"]),
            rounded,
        )
        for row in _rows("classic_best.csv")
    ]


def _rows(name):
    return csv.DictReader((data_folder() / name).read_text().splitlines())


def _header(text, key):
    return re.search(rf"{key}\s*:\s*(\S+)", text)[1]


def _section(text, name):
    return [float(cell) for cell in re.search(rf"{name}([-+.\de\s]*)", text)[1].split()]


def _tsplib_leg(text, size):
    kind = _header(text, "EDGE_WEIGHT_TYPE")
    if kind == "EXPLICIT":
        cells = {
            "LOWER_DIAG_ROW": [(b, a) for a in range(size) for b in range(a + 1)],
            "UPPER_ROW": [(a, b) for a in range(size) for b in range(a + 1, size)],
        }[_header(text, "EDGE_WEIGHT_FORMAT")]
        weights = dict(zip(cells, _section(text, "EDGE_WEIGHT_SECTION"), strict=True))
        return lambda a, b: weights[min(a, b), max(a, b)]
    numbers = _section(text, "NODE_COORD_SECTION")
    points = list(zip(numbers[1::3], numbers[2::3], strict=True))
    distance = {
        "EUC_2D": lambda a, b: int(math.dist(a, b) + 0.5),
        "CEIL_2D": lambda a, b: math.ceil(math.dist(a, b)),
        "GEO": _geographic,
    }[kind]
    return lambda a, b: distance(points[a], points[b])


def _geographic(first, second):
    lat_a, lon_a, lat_b, lon_b = (
        3.141592 * (int(value) + 5 * (value - int(value)) / 3) / 180 for value in (*first, *second)
    )
    q1, q2, q3 = math.cos(lon_a - lon_b), math.cos(lat_a - lat_b), math.cos(lat_a + lat_b)
    return int(6378.388 * math.acos(min(1, 0.5 * ((1 + q1) * q2 - (1 - q1) * q3))) + 1)
