"""The team and time-window instances, read and refereed by code that our solver does not share."""

import csv
import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from common import data_folder


@dataclass(frozen=True)
class Node:
    x: float
    y: float
    score: float
    service: float = 0
    opens: float = 0
    closes: float = math.inf


@dataclass(frozen=True)
class TeamInstance:
    name: str
    path: Path
    vehicles: int
    best_known: float
    nodes: list
    end: int
    limit: float
    #: With windows, legs are cut to whole steps, this many to the unit.
    steps: int | None = None

    def leg(self, first, second):
        a, b = self.nodes[first], self.nodes[second]
        length = math.hypot(a.x - b.x, a.y - b.y)
        return math.floor(length * self.steps + 1e-9) / self.steps if self.steps else length

    def gap(self, routes):
        """Shortfall from the best known score, in percent. Raises if the routes break a rule."""
        stops = [node for route in routes for node in route[1:-1]]
        if len(routes) > self.vehicles or len({0, self.end, *stops}) != len({0, self.end}) + len(
            stops
        ):
            raise ValueError(f"{self.name}: too many routes, or a node visited twice")
        for route in routes:
            if (route[0], route[-1]) != (0, self.end) or not self._in_time(route):
                raise ValueError(f"{self.name}: the route {route} is not allowed")
        return 100 * (1 - sum(self.nodes[stop].score for stop in stops) / self.best_known)

    def _in_time(self, route):
        now = 0
        for here, there in pairwise(route):
            node = self.nodes[there]
            now = max(now + self.leg(here, there), node.opens)
            if now > node.closes + 1e-9:
                return False
            now += node.service
        return now <= self.limit + 1e-9


def families():
    team = [_team(row) for row in _rows("team_best.csv")]
    return {
        "chao": [one for one in team if one.name[2] == "."],
        "larger": [one for one in team if one.name[2] != "."],
        "windows": [_windows(row) for row in _rows("windows_best.csv")],
    }


def _team(row):
    path = data_folder() / "team" / f"{row['instance']}.txt"
    _, _, (_, limit), *lines = _lines(path)
    nodes = [Node(*map(float, line)) for line in lines]
    return TeamInstance(*_known(row, path), nodes, len(nodes) - 1, float(limit))


def _windows(row):
    path = data_folder() / "windows" / f"{row['instance']}.txt"
    nodes = [
        Node(*map(float, (x, y, score, service, opens, closes)))
        for _, x, y, service, score, *_, opens, closes in _lines(path)[2:]
    ]
    steps = 100 if path.name.startswith("pr") else 10
    return TeamInstance(*_known(row, path), nodes, 0, nodes[0].closes, steps)


def _known(row, path):
    return row["instance"], path, int(row["vehicles"]), float(row["best_known"])


def _lines(path):
    lines = path.read_text().replace(";", " ").splitlines()
    return [line.split() for line in lines if line.strip()]


def _rows(name):
    return csv.DictReader((data_folder() / name).read_text().splitlines())
