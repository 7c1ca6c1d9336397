"""The team orienteering problem with battery penalties, time windows and either-or groups."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from uav_op_planner.errors import InputError
from uav_op_planner.solver.checks import node_list, per_node
from uav_op_planner.solver.team.schedule import TimedRoute, flown, grounded
from uav_op_planner.solver.team.sortie import Sortie

MAX_SORTIES = 64


class TeamProblem:
    """Which nodes each of `sorties` visits, for the most net score of all together.

    No node is visited twice, and of each of `groups` at most one node is visited. Service at a
    node starts between its `earliest` and its `latest`. A `required` node that is in a group
    requires the group: any one of its nodes.

    The starts and ends of the sorties are no stops: their scores, dwell times and windows do not
    count.
    """

    def __init__(
        self,
        sorties: Iterable[Sortie],
        scores: ArrayLike,
        *,
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        groups: Iterable[Iterable[int]] = (),
        required: Iterable[int] = (),
    ) -> None:
        self.sorties = _checked_sorties(sorties)
        size = len(self.sorties[0].times)
        self.scores = per_node(scores, "scores", size)
        self.earliest = per_node(np.zeros(size) if earliest is None else earliest, "earliest", size)
        self.latest = per_node(
            np.full(size, math.inf) if latest is None else latest, "latest", size, endless=True
        )
        for node in np.flatnonzero(self.earliest > self.latest)[:1]:
            raise InputError(
                f"earliest[{node}] is {self.earliest[node]:g}, after latest[{node}], "
                f"which is {self.latest[node]:g}."
            )
        self._terminals = {node for one in self.sorties for node in (one.start, *one.ends)}
        self.groups = tuple(
            tuple(dict.fromkeys(self._stops(group, "a group")))
            for group in listed(groups, "groups")
        )
        #: Each node of a group, and the group's first node, which stands for all of them.
        self._leaders: dict[int, int] = {}
        for group in self.groups:
            for node in group:
                if node in self._leaders:
                    raise InputError(f"Node {node} is in two groups.")
                self._leaders[node] = group[0]
        self.required = tuple(dict.fromkeys(self._stops(required, "required")))

    def evaluate(self, routes: Iterable[Iterable[int]]) -> tuple[TimedRoute, ...]:
        """Add up one route per sortie in float64, whether or not they fit or are in time.

        A route includes both its ends. A sortie that stays on the ground names its start twice.
        """
        given = [
            node_list(nodes, "a route", len(self.scores)) for nodes in listed(routes, "routes")
        ]
        if len(given) != len(self.sorties):
            raise InputError(f"There are {len(self.sorties)} sorties, but {len(given)} routes.")
        stops = [node for nodes in given for node in self._stops(nodes[1:-1], "a route's stops")]
        if len(self._tasks(stops)) < len(stops):
            raise InputError("The routes must not visit a node twice, nor two nodes of one group.")
        timed: list[TimedRoute] = []
        landed: list[float] = []
        for index, (sortie, nodes) in enumerate(zip(self.sorties, given, strict=True)):
            before = -math.inf if sortie.after is None else landed[sortie.after]
            ready = max(sortie.earliest_departure, before + sortie.turnaround)
            if sortie.optional and nodes == [sortie.start] * 2:
                route = grounded(sortie, ready)
            elif len(nodes) >= 2 and nodes[0] == sortie.start and nodes[-1] in sortie.ends:
                route = flown(sortie, nodes, ready, self.scores, (self.earliest, self.latest))
            else:
                ends = " or ".join(map(str, sortie.ends))
                raise InputError(f"Route {index} must lead from node {sortie.start} to {ends}.")
            timed.append(route)
            landed.append(route.start_times[-1] if route.flown else before)
        return tuple(timed)

    def _tasks(self, nodes: Iterable[int]) -> set[int]:
        return {self._leaders.get(node, node) for node in nodes}

    def _stops(self, nodes: Iterable[int], name: str) -> list[int]:
        stops = node_list(nodes, name, len(self.scores))
        for node in self._terminals.intersection(stops):
            raise InputError(f"Node {node} is a start or an end, so it cannot be in {name}.")
        return stops


def listed(lists: Iterable[Iterable[int]], name: str) -> list[Iterable[int]]:
    if not isinstance(lists, Iterable):
        raise InputError(f"{name} must be a list of lists of nodes, not {lists!r:.60}.")
    return list(lists)


def _checked_sorties(given: Iterable[Sortie]) -> tuple[Sortie, ...]:
    sorties = tuple(given) if isinstance(given, Iterable) else ()
    if not sorties or not all(isinstance(sortie, Sortie) for sortie in sorties):
        raise InputError(f"sorties must be a list of at least one Sortie, not {given!r:.60}.")
    if len(sorties) > MAX_SORTIES:
        raise InputError(f"{len(sorties)} sorties are over the limit of {MAX_SORTIES}.")
    for index, sortie in enumerate(sorties):
        if len(sortie.times) != len(sorties[0].times):
            raise InputError(
                f"Sortie {index} has {len(sortie.times)} nodes, and sortie 0 has "
                f"{len(sorties[0].times)}; all must have the same."
            )
        if sortie.after is not None and sortie.after >= index:
            raise InputError(f"Sortie {index} can follow only an earlier one, not {sortie.after}.")
    return sorties
