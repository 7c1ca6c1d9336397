"""One flight: its path, and the plan that gives the path its times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import Any

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Waypoint

#: Seconds by which rounding may take a moment past the end of a window.
ON_TIME = 1e-6
Skipped = tuple[tuple[Waypoint, SkipReason], ...]


def point_indices(path: Sequence[Point], waypoint: Waypoint, first: int) -> list[int]:
    """Of its points in a path, which may have others between them, as over a hill.

    Raises ValueError if the path does not follow its line.
    """
    indices = [first]
    for point in waypoint.line:
        indices.append(path.index(point, indices[-1] + 1))
    return indices


@dataclass(frozen=True)
class FlightPath:
    """Where a vehicle flies, with climb, descent and detour points, and what it visits."""

    path: tuple[Point, ...]
    #: The waypoints in flying order, and where each one is in `path`.
    waypoints: tuple[Waypoint, ...] = ()
    pose_indices: tuple[int, ...] = ()
    #: Seconds that the vehicle waits at each waypoint for its window to open; empty for none.
    waits: tuple[float, ...] = ()
    #: Further waypoints, which the path passes within their reach.
    passed: tuple[Waypoint, ...] = ()

    @property
    def collected(self) -> tuple[Waypoint, ...]:
        return self.waypoints + self.passed

    @property
    def score(self) -> float:
        return math.fsum(waypoint.score for waypoint in self.collected)

    @property
    def waypoint_ids(self) -> tuple[str, ...]:
        return tuple(waypoint.id for waypoint in self.waypoints)

    @property
    def all_waits(self) -> tuple[float, ...]:
        """One for each waypoint."""
        return self.waits or (0.0,) * len(self.waypoints)

    @property
    def holds(self) -> tuple[float, ...]:
        """Seconds spent at each path point."""
        stays = dict(zip(self.pose_indices, self.stays, strict=True))
        return tuple(stays.get(index, 0.0) for index in range(len(self.path)))

    @property
    def stays(self) -> tuple[float, ...]:
        """Seconds spent at each waypoint, waiting included."""
        visits = zip(self.all_waits, self.waypoints, strict=True)
        return tuple(wait + waypoint.dwell_time for wait, waypoint in visits)

    @property
    def exit_indices(self) -> tuple[int, ...]:
        """Where in `path` each waypoint is left: a line at its other end."""
        return tuple(indices[-1] for indices in self.point_indices)

    @property
    def point_indices(self) -> list[list[int]]:
        """Where in `path` each waypoint is, with every corner of its line."""
        visits = zip(self.waypoints, self.pose_indices, strict=True)
        return [point_indices(self.path, w, index) for w, index in visits]

    def timed(self, arrival_times: Sequence[float], **more: Any) -> Plan:
        """`more` are further fields of the Plan."""
        own = {each.name: getattr(self, each.name) for each in fields(FlightPath)}
        return Plan(**own, arrival_times=tuple(map(float, arrival_times)), **more)

    def at_speed(self, speed: float) -> Plan:
        """Roughly timed, for a path that an autopilot holds."""
        lengths = accumulate(map(math.dist, self.path, self.path[1:]), initial=0.0)
        return self.timed([length / speed for length in lengths])


@dataclass(frozen=True, kw_only=True)
class Plan(FlightPath):
    """One sortie from start to goal, timed against its budget."""

    #: Seconds after the start at which each path point is reached.
    arrival_times: tuple[float, ...]
    #: Seconds of budget used up on reaching each path point: the time, plus payload and climbs.
    arrival_costs: tuple[float, ...] = ()
    #: Infinite where it was not made for a budget.
    t_safe: float = math.inf
    t_max: float = math.inf
    penalty: float = 0.0
    #: When it leaves the start, on the mission's clock. Windows may put a take-off off.
    departure: float = 0.0
    #: The indices of its vehicle, and of the pack among that vehicle's.
    vehicle: int = 0
    pack: int = 0
    #: What no sortie of its schedule visits.
    skipped: Skipped = ()

    @property
    def flight_time(self) -> float:
        return self.arrival_times[-1]

    @property
    def cost(self) -> float:
        """What is held against T_safe and T_max. Never less than the flight time."""
        return max((self.flight_time, *self.arrival_costs[-1:]))

    @property
    def visit_times(self) -> tuple[float, ...]:
        """When each visit begins, on the mission's clock."""
        visits = zip(self.waypoints, self.pose_indices, strict=True)
        return tuple(max(self.departure + self.arrival_times[i], w.opens) for w, i in visits)

    @property
    def late(self) -> tuple[int, ...]:
        """The places in `waypoints` of those that are reached after their windows have closed."""
        visits = enumerate(zip(self.waypoints, self.visit_times, strict=True))
        return tuple(place for place, (w, time) in visits if time > w.latest + ON_TIME)

    @property
    def net_score(self) -> float:
        return self.score - self.penalty
