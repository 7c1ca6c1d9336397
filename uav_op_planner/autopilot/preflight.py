"""The check that the pilot reads before arming."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from uav_op_planner.airspace.inspection import return_problems
from uav_op_planner.autopilot.fence import FenceKeeper, why_off
from uav_op_planner.autopilot.settings import failsafe_level
from uav_op_planner.autopilot.transfer import RefusedError
from uav_op_planner.autopilot.vehicle import Vehicle
from uav_op_planner.formats.parsing.text import minutes
from uav_op_planner.formats.sites.model import Flight
from uav_op_planner.planning.model import Plan

#: Whether all is well, and what there is to say.
Line = tuple[bool, str]
#: Bits of ArduPilot's FENCE_TYPE.
_MAX_ALTITUDE, _CIRCLE = 1, 2


def report(
    flight: Flight, vehicle: Vehicle, items: int, room: int | None, fence: FenceKeeper
) -> str:
    parameters = vehicle.parameters
    lines = [
        _fit(flight.plan),
        _room(items, room),
        _failsafe(parameters, flight.config.battery.min_level),
        *_fence(parameters, fence),
        *_limits(flight, parameters),
        *_return(flight, parameters),
    ]
    if parameters.get("MIS_RESTART"):
        lines.append(
            (False, "MIS_RESTART is 1: back in AUTO, the mission starts from its beginning.")
        )
    listed = [f"  {'ok   ' if is_well else 'CHECK'}  {text}" for is_well, text in lines]
    return "\n".join(["Before take-off:", *listed, "Ready. Arm, and start the mission."])


def nothing_fits(plan: Plan) -> str:
    return (
        f"No waypoint can be flown within T_max ({plan.t_max:.0f} s), so no mission is on board "
        "for it. Check the battery, the zones, and that the waypoints are near the vehicle."
    )


def not_taken(error: RefusedError, points: int) -> str:
    if error.no_space:
        return (
            f"Too many items: the autopilot has no room for a route of {points} points and a way "
            "home beside it. Fly fewer waypoints at a time. Its own mission is unchanged."
        )
    return f"The autopilot refused the mission: {error}."


def _fit(plan: Plan) -> Line:
    total, overrun = len(plan.waypoints) + len(plan.skipped), plan.cost - plan.t_safe
    text = (
        f"The route fits: {len(plan.waypoints)} of {total} waypoints, score {plan.score:g}, "
        f"{minutes(plan.flight_time)} min (T_safe {minutes(plan.t_safe)}, T_max "
        f"{minutes(plan.t_max)})."
    )
    return True, text + (f" It lands {overrun:.0f} s beyond T_safe." if overrun >= 1 else "")


def _room(items: int, room: int | None) -> Line:
    text = f"The mission's {items} items are on board and read back."
    if room is not None and room < items:
        return False, f"{text} That is too many for a full replan: one has room for {room}."
    return True, text


def _failsafe(parameters: Mapping[str, float], min_level: float) -> Line:
    if found := failsafe_level(parameters):
        level, name = found
        return True, f"The battery failsafe acts at {level:.0%} ({name}), below {min_level:.0%}."
    for stage in ("LOW", "CRT"):
        name = f"BATT_{stage}_VOLT"
        if parameters.get(name) and parameters.get(f"BATT_FS_{stage}_ACT"):
            volts = f"{parameters[name]:g} V ({name})"
            return False, f"The battery failsafe acts at {volts}, perhaps above {min_level:.0%}."
    action = "COM_LOW_BAT_ACT" if "COM_LOW_BAT_ACT" in parameters else "BATT_FS_LOW_ACT"
    return False, f"No battery failsafe is set to act ({action}). Nothing backs the planner up."


def _fence(parameters: Mapping[str, float], fence: FenceKeeper) -> Iterator[Line]:
    yield from ((False, problem) for problem in fence.problems)
    off = why_off(parameters)
    if fence.is_ours and off:
        yield False, f"The fence is uploaded but not enabled: {off}."
    elif fence.is_ours:
        yield True, "The fence is on board, read back and enabled."
    elif fence.beyond:
        yield True, "The route keeps to the fence that the autopilot already has."


def _limits(flight: Flight, parameters: Mapping[str, float]) -> Iterator[Line]:
    """The cylinder about home that an autopilot may have beside its polygons."""
    kinds = int(parameters.get("FENCE_TYPE", 0)) * bool(parameters.get("FENCE_ENABLE"))
    if parameters.get("GF_ACTION", 0) >= 2:
        kinds = _MAX_ALTITUDE | _CIRCLE
    highest = max(map(flight.height, flight.plan.path))
    farthest = max(math.dist(point[:2], flight.home[:2]) for point in flight.plan.path)
    for kind, names, reach in (
        (_MAX_ALTITUDE, ("FENCE_ALT_MAX", "GF_MAX_VER_DIST"), highest),
        (_CIRCLE, ("FENCE_RADIUS", "GF_MAX_HOR_DIST"), farthest),
    ):
        for name in names:
            if kinds & kind and 0 < parameters.get(name, 0) < reach:
                yield False, f"{name} is {parameters[name]:g} m, but the route needs {reach:.0f} m."


def _return(flight: Flight, parameters: Mapping[str, float]) -> Iterator[Line]:
    if not (flight.zones or flight.airspace.terrain):
        return
    in_metres = parameters.get("RTL_ALT_M", parameters.get("RTL_RETURN_ALT"))
    height = parameters.get("RTL_ALT", 0.0) / 100 if in_metres is None else in_metres
    rules = flight.config.rules
    problems = return_problems(flight.airspace, rules, flight.plan.path, flight.home, height)
    yield from ((False, problem) for problem in problems)
    if not problems:
        yield True, "A return to launch is clear from every point of the route."
