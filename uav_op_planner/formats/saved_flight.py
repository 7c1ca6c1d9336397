"""A mission in flight as JSON, so that a restarted planner can take it up."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.flight.budget import Countdown
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.snapshot import Snapshot
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import MAX_COORDINATE
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.checks import MAX_SECONDS, check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import FlightPath
from uav_op_planner.model.waypoint import Action, Part, Waypoint
from uav_op_planner.settings import Spec

VERSION = 1
_POINT = Spec((), "", "m", -MAX_COORDINATE, MAX_COORDINATE, lengths=(3,))
_SECONDS = Spec(0.0, "", "s", 0, MAX_SECONDS)
_CLOCK = Spec(0.0, "", "s", -MAX_SECONDS, MAX_SECONDS)
#: The fields of a waypoint that end its row, by name, where they are not these defaults.
_USUAL = {field.name: field.default for field in fields(Waypoint)[5:]}


def to_json(saved: Snapshot | None) -> dict[str, Any]:
    if saved is None:
        return {"version": VERSION}
    listed = saved.listed if saved.from_request else None
    return {
        "version": VERSION,
        "time": saved.time,
        "frame_id": saved.frame_id,
        "waypoints": _rows(saved.waypoints),
        "from_request": saved.from_request,
        "listed": None if listed is None else _rows(listed),
        "done": {name: list(place) for name, place in saved.done.items()},
        "flight": None if saved.sortie is None else _sortie_json(saved.sortie, saved.in_flight),
        "battery": None if saved.battery is None else _pair(saved.battery),
        "time_left": saved.time_left,
        "clock": saved.clock,
    }


def from_json(data: Any, config: Config) -> Snapshot | None:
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
            data["flight"] is not None and bool(data["flight"]["in_flight"]),
            None if data["battery"] is None else _limits(data["battery"]),
            None if data["time_left"] is None else _SECONDS.check("time_left", data["time_left"]),
            None if data.get("clock") is None else _CLOCK.check("clock", data["clock"]),
        )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"The saved state is damaged ({error}); starting afresh.") from error


def _rows(waypoints: tuple[Waypoint, ...]) -> list[list[Any]]:
    return [[w.id, *w.position, w.score, w.dwell_time, w.required, *_more(w)] for w in waypoints]


def _more(waypoint: Waypoint) -> list[dict[str, Any]]:
    more = {name: value for name in _USUAL if (value := getattr(waypoint, name)) != _USUAL[name]}
    if waypoint.actions:
        more["actions"] = list(map(asdict, waypoint.actions))
    if waypoint.part:
        more["part"] = asdict(waypoint.part)
    return [more] if more else []


def _waypoints(rows: Any, config: Config) -> tuple[Waypoint, ...]:
    return check_waypoints((_waypoint(*row) for row in rows), config.max_waypoints)


def _waypoint(
    name: str, x: float, y: float, z: float, score: float, dwell: float, required: bool, *more: Any
) -> Waypoint:
    named = dict(*more)
    named["actions"] = tuple(Action(**action) for action in named.get("actions", ()))
    named |= {"part": Part(**named["part"])} if "part" in named else {}
    return Waypoint(name, (x, y, z), score, dwell, required, **named)


def _pair(budget: Budget) -> list[float]:
    return [budget.t_safe, budget.t_max]


def _limits(pair: Any) -> Budget:
    t_safe, t_max = (_SECONDS.check("budget", value) for value in pair)
    return Budget(min(t_safe, t_max), t_max)


def _sortie_json(sortie: PlanInForce, in_flight: bool) -> dict[str, Any]:
    plan, budget = sortie.track.plan, sortie.budget
    return {
        "path": [list(point) for point in plan.path],
        "arrival_times": list(plan.arrival_times),
        "waypoints": _rows(plan.waypoints),
        "pose_indices": list(plan.pose_indices),
        "waits": list(plan.waits),
        "cursor": sortie.track.cursor,
        "goal": None if sortie.goal is None else list(sortie.goal),
        "budget": None if budget is None else _pair(budget.left),
        "budget_excess": None if budget is None else budget.excess,
        "moved": sortie.moved,
        "in_flight": in_flight,
        "airtime": sortie.airtime,
    }


def _sortie(data: Any, config: Config) -> PlanInForce:
    path = tuple(_POINT.check("path", point) for point in data["path"])
    times = tuple(_SECONDS.check("arrival_times", time) for time in data["arrival_times"])
    waypoints = _waypoints(data["waypoints"], config)
    on_path = Spec(0, "", "", 0, len(path) - 1)
    indices = tuple(on_path.check("pose_indices", index) for index in data["pose_indices"])
    if len(times) != len(path) or [path[i] for i in indices] != [w.position for w in waypoints]:
        raise ValueError("the plan's parts do not match")
    waits, end = tuple(_SECONDS.check("waits", wait) for wait in data.get("waits", ())), times[-1]
    plan = FlightPath(path, waypoints, indices, waits).timed(times, t_safe=end, t_max=end)
    sortie = PlanInForce(
        Track(plan, on_path.check("cursor", data["cursor"])),
        goal=None if data["goal"] is None else _POINT.check("goal", data["goal"]),
        anchor=path[0],
        moved=bool(data["moved"]),
        airtime=_SECONDS.check("airtime", data["airtime"]),
    )
    if data["budget"] is not None:
        excess = data["budget_excess"]
        excess = None if excess is None else _SECONDS.check("budget_excess", excess)
        sortie.budget = Countdown(_limits(data["budget"]), excess)
    return sortie
