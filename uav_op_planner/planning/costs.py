"""What one vehicle pays between the stops of a search: the one place where legs are priced."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import NoRouteError
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import PathTimer
from uav_op_planner.planning.range import Range
from uav_op_planner.planning.stops import Order, Stops
from uav_op_planner.vehicle.legs import Array, usual_overlap

#: No more trips than this are timed one by one.
_MOST_DOUBTFUL = 30
#: Legs are prepared for a replan only among this many points.
_MOST_NEARBY = 2000


class LegCosts:
    """The matrices are estimates for the engines. Only `plan` says what a route really costs."""

    def __init__(
        self, config: Config, airways: Airways, vehicle: Vehicle, waypoints: Sequence[Waypoint]
    ) -> None:
        """Raises NO_PATH if the start or a goal is shut in."""
        self.config, self.vehicle = config, vehicle
        self._timers = [PathTimer(config, airways, vehicle, g, waypoints) for g in vehicle.goals]
        self._timer = self._timers[0]
        self.range = Range(config, vehicle, self._timers, waypoints)
        self._stops = Stops(())
        self._line_costs: dict[str, Array] = {}
        self.times = self.clock_times = np.zeros((2, 2))
        self.dwell_times = self.clock_dwell_times = self._run_ups = np.zeros(2)

    @property
    def is_exact(self) -> bool:
        """Whether the matrices give every route's real cost."""
        return self._timer.ways.is_exact and not (self.range.doubt or self._stops.has_windows)

    def plan(self, order: Order, budget: Budget, clock: float) -> Plan:
        """That order to the cheapest goal. Raises NO_PATH."""
        plans, errors = [], []
        for timer in self._timers:
            try:
                plans.append(timer.plan(order, budget, clock))
            except NoRouteError as error:
                errors.append(error)
        if not plans:
            raise errors[0]
        return min(plans, key=lambda plan: plan.cost)

    def overruns(self, plan: Plan, budget: Budget) -> Array:
        """Seconds by which the way home from each waypoint does not hold."""
        if budget.envelope is None:
            return np.full(len(plan.waypoints), -np.inf)
        timer = self._timers[self.vehicle.goals.index(plan.path[-1])]
        return timer.ways_home().overruns(budget.envelope, plan)

    def price(self, stops: Stops, is_all: bool, cancel: threading.Event | None) -> None:
        """Build the matrices. Unless the stops are all that there are, a replan picks others."""
        self._stops, in_range = stops, self.range
        own = [
            stops.all[n[0] - 1] for name, n in stops.nodes.items() if name not in in_range.reasons
        ]
        mine = stops if len(own) == len(stops.nodes) else Stops(own)
        is_kept = is_all and len(in_range.nearby) <= _MOST_NEARBY
        times = self._matrix(mine, in_range.nearby[: None if is_kept else 0], cancel)
        stays = np.pad(self._stays(mine), 1)
        times[:, np.isinf(stays)] = np.inf
        stays[np.isinf(stays)] = 0.0
        in_range.note_trips(mine, times[0, 1:-1], (times[0] + stays + times[:, -1])[1:-1])
        self.times, self.dwell_times = times, stays
        if mine is not stops:
            nodes = [0, *stops.nodes_of(mine.all), -1]
            self.times = np.full((len(stops) + 2,) * 2, np.inf)
            self.dwell_times = np.zeros(len(stops) + 2)
            self.times[np.ix_(nodes, nodes)], self.dwell_times[nodes] = times, stays
        self._price_joints()
        self._time_doubtful_trips()
        self.clock_times, self.clock_dwell_times = self.times, self.dwell_times
        if stops.has_windows:
            self._set_clock()

    def correct(self, order: Order) -> bool:
        """Replace the matrix's estimates by a route's real legs. Returns whether any was off."""
        if self._timer.ways.is_exact or len(order) < 2:
            return False
        stops, nodes = self._stops, np.array(self._stops.nodes_of(order))
        legs = (nodes[:-1], nodes[1:])
        before = self.times[legs]
        real = self._timer.leg_costs(stops.exits[nodes[:-1] - 1], stops.entries[nodes[1:] - 1])
        real += self._run_ups[nodes[1:]] * (real > 0)
        self.times[legs] = real
        if self.clock_times is not self.times:
            known = np.isfinite(before) & np.isfinite(real)
            change = (real - np.where(known, before, 0)) / self.config.vehicle.load
            self.clock_times[legs] = np.maximum(self.clock_times[legs] + change, 0.0)
        return not np.allclose(before, real, atol=0.05)

    def rated(self, order: Order) -> float:
        """What the matrix makes of a route."""
        route = np.array([0, *self._stops.nodes_of(order), -1])
        return float((self.times[route[:-1], route[1:]] + self.dwell_times[route[1:]]).sum())

    def directed(self, ids: Sequence[str]) -> list[Waypoint]:
        """The stops with these ids, each line in the direction that makes the route cheapest."""
        known = self._stops.nodes
        paths: list[tuple[float, list[int]]] = [(0.0, [0])]
        for nodes in [*(known[name] for name in dict.fromkeys(ids) if name in known), [-1]]:
            paths = [
                min(
                    (cost + self.times[path[-1], node] + self.dwell_times[node], [*path, node])
                    for cost, path in paths
                )
                for node in nodes
            ]
        return self._stops.order(paths[0][1][1:-1])

    def _matrix(self, stops: Stops, nearby: Array, cancel: threading.Event | None) -> Array:
        times = self._timer.matrix(stops.entries, nearby, cancel)
        for timer in self._timers[1:]:
            np.minimum(times[:-1, -1], timer.landing_costs(stops.entries), out=times[:-1, -1])
        # A line is left where its other direction is entered.
        for node in (np.flatnonzero(stops.others > np.arange(len(stops))) + 1).tolist():
            times[[node, node + 1]] = times[[node + 1, node]]
        return times

    def _stays(self, stops: Stops) -> Array:
        known, stays = self._line_costs, self._timer.stay_costs(stops.all)
        lines = {name: nodes for name, nodes in stops.nodes.items() if nodes[1:]}
        new = [name for name in lines if name not in known]
        costs = self._timer.line_costs(stops.order(node for name in new for node in lines[name]))
        ends = np.cumsum([len(lines[name]) for name in new], dtype=int)
        known.update(zip(new, np.split(costs, ends), strict=False))
        for name, nodes in lines.items():
            stays[nodes[0] - 1 : nodes[-1]] += known[name]
        return stays

    def _price_joints(self) -> None:
        """A part that goes on from another needs no run-up, so the legs to it pay for that."""
        self._run_ups = np.zeros(len(self.times))
        if not (joints := self._stops.joints()):
            return
        settings, (before, after) = self.config.vehicle, np.transpose(joints)
        corner = usual_overlap(settings) * settings.load * self.vehicle.pace
        self._run_ups[after] = np.clip(self.range.doubt - corner, 0.0, self.dwell_times[after] / 2)
        self.dwell_times -= self._run_ups
        self.times += self._run_ups
        self.times[before, after] = np.where(np.isinf(self.times[before, after]), np.inf, 0.0)

    def _time_doubtful_trips(self) -> None:
        """Put the matrix right for waypoints that it has near T_max even alone."""
        budget, times, stops = self.vehicle.fullest, self.times, self._stops
        trips = (times[0] + self.dwell_times + times[:, -1])[1:-1]
        near = np.flatnonzero(abs(trips - budget.t_max) < self.range.doubt)[:_MOST_DOUBTFUL]
        for index in near.tolist():
            with suppress(NoRouteError):
                cost = self.plan([replace(stops.all[index], earliest=0.0)], budget, 0.0).cost
                times[index + 1, -1] = max(times[index + 1, -1] + cost - trips[index] + 1e-6, 0.0)
                trips[index] = cost
        fails = np.isfinite(trips) & (trips > budget.t_max)
        is_timed = np.isin(np.arange(len(stops)), near)
        is_timed = ~stops.in_every_way(~is_timed)
        self.range.note(stops, fails & is_timed, SkipReason.OUT_OF_RANGE)

    def _set_clock(self) -> None:
        """Real seconds: the costs without the payload, and without the climbs that are certain."""
        settings, vehicle, stops = self.config.vehicle, self.vehicle, self._stops
        per_metre = settings.climb_cost * vehicle.pace
        entries, exits = (
            np.array([vehicle.start[2], *points[:, 2], vehicle.goals[0][2]])
            for points in (stops.entries, stops.exits)
        )
        self.clock_times = self.times / settings.load
        # The matrix's legs end as the corner begins, which is before the waypoint is reached.
        stop_time = usual_overlap(settings) * vehicle.pace
        early = stop_time * np.array([0, *(1 if s.dwell_time else 0.5 for s in stops.all), 0])
        for row, height in zip(self.clock_times, exits, strict=True):
            row += early - per_metre * np.maximum(entries - height, 0.0)
        self.clock_dwell_times = self.dwell_times / settings.load
        self.clock_dwell_times -= per_metre * np.maximum(exits - entries, 0.0)
        paid = np.minimum(early, np.maximum(self.clock_dwell_times, 0.0))
        self.clock_dwell_times = np.maximum(self.clock_dwell_times - paid, 0.0)
        self.clock_times -= (early - paid)[:, None]
        np.maximum(self.clock_times, 0.0, out=self.clock_times)
