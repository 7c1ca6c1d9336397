"""Waypoints as the nodes of a matrix. A line is two stops in a row, one for each direction."""

from collections.abc import Iterable, Sequence

import numpy as np

from uav_op_planner.airspace.polylines import Indices
from uav_op_planner.model.lines import turned_round
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import positions

#: The waypoints of one route, each line in the direction flown.
Order = Sequence[Waypoint]


class Stops:
    """Node 0 is the start, node k is stop k - 1, and the last is the goal."""

    def __init__(self, waypoints: Iterable[Waypoint]) -> None:
        self.all: list[Waypoint] = []
        #: By id, its node or the two of its line.
        self.nodes: dict[str, list[int]] = {}
        others: list[int] = []
        for waypoint in waypoints:
            first = len(self.all)
            self.all += (waypoint, turned_round(waypoint)) if waypoint.line else (waypoint,)
            self.nodes[waypoint.id] = list(range(first + 1, len(self.all) + 1))
            others += reversed(range(first, len(self.all)))
        #: For each stop the index of its other direction, or its own.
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
        ends = ((self.nodes[stop.id], stop) for stop in order)
        return [both[self.all[both[0] - 1].line != stop.line] for both, stop in ends]
