"""Waypoints as the nodes of a matrix. A line is a stop for each way to fly it, in a row."""

from collections.abc import Iterable, Sequence

import numpy as np

from uav_op_planner.airspace.polylines import Flags, Indices
from uav_op_planner.geometry import Point
from uav_op_planner.model.lines import continues, ways_to_fly
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import positions

#: The waypoints of one route, each line in the direction flown.
Order = Sequence[Waypoint]


class Stops:
    """Node 0 is the start, node k is stop k - 1, and the last is the goal."""

    def __init__(self, waypoints: Iterable[Waypoint]) -> None:
        self.all: list[Waypoint] = []
        #: By id, its node or those of its line.
        self.nodes: dict[str, list[int]] = {}
        others: list[int] = []
        for waypoint in waypoints:
            first = len(self.all)
            self.all += ways_to_fly(waypoint)
            self.nodes[waypoint.id] = list(range(first + 1, len(self.all) + 1))
            own = range(first, len(self.all))
            others += reversed(own) if len(own) == 2 else own
        #: For each stop the index of the one that is entered where it is left.
        self.others: Indices = np.array(others, dtype=np.intp)
        self.entries = positions(self.all)
        self.exits = self.entries[self.others]
        #: When each may begin, on the mission's clock.
        self.opens, self.closes = np.reshape([(w.opens, w.latest) for w in self.all], (-1, 2)).T
        self.has_windows = bool(np.isfinite([self.opens, self.closes]).any())

    def __len__(self) -> int:
        return len(self.all)

    @property
    def are_plain(self) -> bool:
        return len(self.all) == len(self.nodes) and not self.has_windows

    def order(self, nodes: Iterable[int]) -> list[Waypoint]:
        return [self.all[node - 1] for node in nodes]

    def nodes_of(self, order: Order) -> list[int]:
        ways = ((self.nodes[stop.id], stop.line) for stop in order)
        return [
            next((n for n in own if self.all[n - 1].line == line), own[-1]) for own, line in ways
        ]

    def in_every_way(self, flags: Flags) -> Flags:
        """For each stop, whether all of its waypoint's stops have the flag."""
        if len(self.all) == len(self.nodes):
            return flags
        firsts, sizes = np.transpose([(own[0] - 1, len(own)) for own in self.nodes.values()])
        return np.repeat(np.logical_and.reduceat(flags, firsts), sizes)

    def joints(self) -> list[tuple[int, int]]:
        """Pairs of nodes that are flown as one line."""
        parts = [(node, stop) for node, stop in enumerate(self.all, 1) if stop.part]
        beginning: dict[Point, list[tuple[int, Waypoint]]] = {}
        for node, stop in parts:
            beginning.setdefault(stop.position, []).append((node, stop))
        return [
            (node, other)
            for node, stop in parts
            for other, after in beginning.get(stop.points[-1], ())
            if after.id != stop.id and continues(stop, after)
        ]
