"""A mission in flight as JSON, so that a restarted planner can take it up."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.flight.limits import GivenBudget, Limits
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import MAX_COORDINATE, Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.task import MAX_SECONDS, check_waypoints
from uav_op_planner.settings import Spec
from uav_op_planner.vehicle.pose import DRIFT

VERSION = 1
#: This long after its plan should have ended, a snapshot may be of another flight.
_GRACE_TIME = 120.0
#: No vehicle flies its plan in less than this share of the time, or DRIFT in more than this time.
_QUICKEST, _LANDING_TIME = 0.8, 8.0

_POINT = Spec((), "", "m", -MAX_COORDINATE, MAX_COORDINATE, lengths=(3,))
_SECONDS = Spec(0.0, "", "s", 0, MAX_SECONDS)


@dataclass(frozen=True)
class Snapshot:
    #: The caller's clock, not the steady one, which a restart begins anew.
    time: float
    frame_id: str
    #: The mission's waypoints, and the topic's if a request's have taken their place.
    waypoints: tuple[Waypoint, ...]
    listed: tuple[Waypoint, ...] | None
    from_request: bool
    done: dict[str, Point]
    sortie: Sortie | None
    battery: Limits | None
    #: What the rest of the plan would take; None if no pose had been seen.
    time_left: float | None

    def awaits_pose(self, now: float) -> bool:
        """Whether the vehicle may be out there. Simulated time is 0 until /clock speaks."""
        if self.time_left is None:
            return False
        return now <= 0 or 0 <= now - self.time <= self.time_left + _GRACE_TIME

    def is_of(self, now: float, position: Point, config: Config) -> bool:
        """Whether a vehicle seen at `position` is on the flight recorded, or has just ended it."""
        if not self.awaits_pose(now) or self.frame_id != config.frame_id:
            return False
        if self.sortie is not None and self.is_at_goal(position):
            least = _QUICKEST * (self.time_left or 0.0) - _LANDING_TIME
            return self.sortie.in_flight and now - self.time >= least
        return math.dist(position, config.mission.home) > DRIFT

    def is_at_goal(self, position: Point) -> bool:
        sortie = self.sortie
        return sortie is not None and math.dist(position, sortie.track.plan.path[-1]) <= DRIFT

    def to_json(self) -> dict[str, Any]:
        listed = self.listed if self.from_request else None
        return {
            "version": VERSION,
            "time": self.time,
            "frame_id": self.frame_id,
            "waypoints": _rows(self.waypoints),
            "from_request": self.from_request,
            "listed": None if listed is None else _rows(listed),
            "done": {name: list(place) for name, place in self.done.items()},
            "flight": None if self.sortie is None else _sortie_json(self.sortie),
            "battery": None if self.battery is None else list(self.battery),
            "time_left": self.time_left,
        }


def read_snapshot(data: Any, config: Config) -> Snapshot | None:
    """None if there is nothing to take up. Raises InputError if `data` is damaged."""
    if not isinstance(data, dict) or data.get("version") != VERSION:
        raise InputError(f"The saved state is not of version {VERSION}; starting afresh.")
    if "waypoints" not in data:
        return None
    try:
        waypoints, from_request = _waypoints(data["waypoints"], config), bool(data["from_request"])
        listed = None if data["listed"] is None else _waypoints(data["listed"], config)
        return Snapshot(
            _SECONDS.check("time", data["time"]),
            data["frame_id"],
            waypoints,
            listed if from_request else waypoints,
            from_request,
            {name: _POINT.check("done", place) for name, place in data["done"].items()},
            None if data["flight"] is None else _sortie(data["flight"], config),
            None if data["battery"] is None else _limits(data["battery"]),
            None if data["time_left"] is None else _SECONDS.check("time_left", data["time_left"]),
        )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"The saved state is damaged ({error}); starting afresh.") from error


def _rows(waypoints: tuple[Waypoint, ...]) -> list[list[Any]]:
    return [[w.id, *w.position, w.score, w.dwell_time, w.required] for w in waypoints]


def _waypoints(rows: Any, config: Config) -> tuple[Waypoint, ...]:
    waypoints = (Waypoint(name, (x, y, z), *rest) for name, x, y, z, *rest in rows)
    return check_waypoints(waypoints, config.max_waypoints)


def _limits(pair: Any) -> Limits:
    t_safe, t_max = (_SECONDS.check("budget", value) for value in pair)
    return Limits(min(t_safe, t_max), t_max)


def _sortie_json(sortie: Sortie) -> dict[str, Any]:
    plan, budget = sortie.track.plan, sortie.budget
    return {
        "path": [list(point) for point in plan.path],
        "arrival_times": list(plan.arrival_times),
        "waypoints": _rows(plan.waypoints),
        "pose_indices": list(plan.pose_indices),
        "cursor": sortie.track.cursor,
        "goal": None if sortie.goal is None else list(sortie.goal),
        "budget": None if budget is None else list(budget.left),
        "budget_excess": None if budget is None else budget.excess,
        "moved": sortie.moved,
        "in_flight": sortie.in_flight,
        "airtime": sortie.airtime,
    }


def _sortie(data: Any, config: Config) -> Sortie:
    path = tuple(_POINT.check("path", point) for point in data["path"])
    times = tuple(_SECONDS.check("arrival_times", time) for time in data["arrival_times"])
    waypoints = _waypoints(data["waypoints"], config)
    on_path = Spec(0, "", "", 0, len(path) - 1)
    indices = tuple(on_path.check("pose_indices", index) for index in data["pose_indices"])
    if len(times) != len(path) or [path[i] for i in indices] != [w.position for w in waypoints]:
        raise ValueError("the plan's parts do not match")
    score = math.fsum(waypoint.score for waypoint in waypoints)
    plan = Plan(path, times, waypoints, indices, score, 0.0, times[-1], times[-1], times[-1])
    sortie = Sortie(
        Track(plan, on_path.check("cursor", data["cursor"])),
        goal=None if data["goal"] is None else _POINT.check("goal", data["goal"]),
        anchor=path[0],
        moved=bool(data["moved"]),
        in_flight=bool(data["in_flight"]),
        airtime=_SECONDS.check("airtime", data["airtime"]),
    )
    if data["budget"] is not None:
        excess = data["budget_excess"]
        excess = None if excess is None else _SECONDS.check("budget_excess", excess)
        sortie.budget = GivenBudget(_limits(data["budget"]), excess)
    return sortie
