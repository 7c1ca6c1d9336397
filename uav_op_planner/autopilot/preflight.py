"""The check that the pilot reads before arming. What it cannot know is never `ok`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.airspace.returns import problems_of_returns
from uav_op_planner.autopilot import failsafes
from uav_op_planner.autopilot.failsafes import FOLLOW_RETURN_PATH, ParameterValues
from uav_op_planner.autopilot.fence import FenceKeeper
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.transfer import RefusedError
from uav_op_planner.formats.parsing.text import listed, minutes, printable
from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import HOW_TO_NARROW
from uav_op_planner.model.plan import Plan

#: Whether all is well, and what there is to say.
Finding = tuple[bool, str]
#: The slowest link that the envelope holds for, in seconds there and back, with some leeway.
_SLOWEST_LINK = 4.0 * 1.15
#: ArduPilot's OA_TYPEs that go round a fence in a return.
_GOES_ROUND = (2, 3)


def report(lines: list[Finding]) -> str:
    shown = [f"  {'ok   ' if is_well else 'CHECK'}  {text}" for is_well, text in lines]
    return "\n".join(["Before take-off:", *shown, "Ready. Arm, and start the mission."])


def nothing_fits(plan: Plan) -> str:
    reasons = "".join(f" {line}" for line in skipped(plan))
    if any(why is SkipReason.NO_WAY_HOME for _, why in plan.skipped):
        reasons += f" {HOW_TO_NARROW}"
    return (
        f"No waypoint can be flown within T_max ({plan.t_max:.0f} s), so no mission is on board "
        "for it. Check the battery, the zones, and that the waypoints are near the vehicle."
    ) + reasons


def not_taken(error: RefusedError, points: int) -> str:
    if error.no_space:
        return (
            f"Too many items: the autopilot has no room for a route of {points} points and a way "
            "home beside it. Fly fewer waypoints at a time. Its own mission cannot be started."
        )
    return f"The autopilot refused the mission: {error}."


def skipped(plan: Plan) -> Iterator[str]:
    for reason in SkipReason:
        if names := [printable(w.id, 40) for w, why in plan.skipped if why is reason]:
            yield f"Skipped, {reason.value}: {listed(names)}."


def of_route(plan: Plan, items: int, room: int | None) -> Iterator[Finding]:
    total, overrun = len(plan.waypoints) + len(plan.skipped), plan.cost - plan.t_safe
    text = (
        f"The route fits: {len(plan.waypoints)} of {total} waypoints, score {plan.score:g}, "
        f"{minutes(plan.flight_time)} min (T_safe {minutes(plan.t_safe)}, T_max "
        f"{minutes(plan.t_max)})."
    )
    yield True, text + (f" It lands {overrun:.0f} s beyond T_safe." if overrun >= 1 else "")
    yield from ((False, line) for line in skipped(_without(plan, SkipReason.NOT_WORTH_IT)))
    text = f"The mission's {items} items are on board and read back."
    if room is not None and room < items:
        yield False, f"{text} That is too many for a full replan: one has room for {room}."
    else:
        yield True, text


def _without(plan: Plan, reason: SkipReason) -> Plan:
    return replace(plan, skipped=tuple(each for each in plan.skipped if each[1] is not reason))


def of_envelope(config: Config, round_trip: float) -> Iterator[Finding]:
    envelope, airspeed = config.envelope, config.vehicle.max_airspeed
    wind = math.hypot(*config.mission.wind[:2])
    if not config.mission.replan:
        yield (
            False,
            "mission.replan is off: nothing turns the vehicle if the wind or the pack is worse.",
        )
    elif not envelope.wind:
        yield False, "envelope.wind is 0: no way home is kept for a wind that is not known."
    else:
        yield (
            wind <= envelope.wind * airspeed,
            f"A way home is kept for wind up to {envelope.wind:.0%} of the top airspeed, about "
            f"{envelope.wind * airspeed:.0f} m/s, and a pack that holds "
            f"{config.battery.least_capacity:.0%}."
            + f" The wind given is {wind:.0f} m/s."
            * (wind > envelope.wind * airspeed),
        )
    if round_trip > _SLOWEST_LINK:
        yield False, f"The link's round trip is {round_trip:.1f} s: a turn for home may come late."


def of_failsafes(values: ParameterValues, config: Config) -> Iterator[Finding]:
    min_level, mission = config.battery.min_level, config.mission
    level, voltages = failsafes.level(values), failsafes.voltages(values)
    if level:
        text = f"acts at {level.value:.0%} ({level.parameter}), below {min_level:.0%}."
        yield True, f"The battery failsafe {'by charge ' * bool(voltages)}{text}"
    for volts, name, _ in voltages:
        yield (
            False,
            f"The battery failsafe acts at {volts:g} V ({name}), perhaps above {min_level:.0%}. "
            "The flight will show when that is, and is planned to end before.",
        )
    if not (level or voltages):
        action = "COM_LOW_BAT_ACT" if "COM_LOW_BAT_ACT" in values else "BATT_FS_LOW_ACT"
        yield False, f"No battery failsafe is set to act ({action}). Nothing backs the planner up."
    if mission.max_flight_time:
        yield True, f"T_max ends before the limit of {mission.max_flight_time:g} s on a flight."
    if mission.failsafe_time:
        yield True, f"T_max ends before the failsafe at {mission.failsafe_time:g} s of flight left."
    if values.get("MIS_RESTART"):
        yield False, "MIS_RESTART is 1: back in AUTO, the mission starts from its beginning."


def of_fence(
    values: ParameterValues, fence: FenceKeeper, plan: Plan, site: FlyingSite
) -> Iterator[Finding]:
    yield from ((False, problem) for problem in dict.fromkeys(fence.problems))
    idle = failsafes.why_idle(values)
    if fence.is_ours and idle:
        yield False, f"The fence is uploaded but not enabled: {idle}."
    elif fence.is_ours:
        yield True, "The fence is on board, read back and enabled."
    elif fence.beyond:
        yield True, "The route keeps to the fence that the autopilot already has."
    reaches = {
        "mission.fence_radius": max(math.dist(point[:2], site.home[:2]) for point in plan.path),
        "mission.fence_ceiling": max(point[2] for point in plan.path) - site.home[2],
    }
    for setting, (metres, name, _) in failsafes.cylinder(values).items():
        if metres < reaches[setting]:
            yield False, f"{name} is {metres:g} m, but the route needs {reaches[setting]:.0f} m."
        else:
            yield True, f"Every route stays within {name}, {metres:g} m."


def of_returns(
    values: ParameterValues, fence: FenceKeeper, plan: Plan, site: FlyingSite, has_return_path: bool
) -> Iterator[Finding]:
    """`has_return_path` if the mission holds one that is clear from all of the route."""
    airspace = replace(site.airspace, zones=(*site.airspace.zones, *fence.beyond))
    if not (airspace.zones or airspace.terrain):
        return
    rule = failsafes.return_rule(values, site.rally or ())
    doubts = {
        "the autopilot did not say how high it returns": rule is None,
        "the rally points on board cannot be read": site.rally is None,
        "RTL_TYPE makes it use the mission": bool(values.get("RTL_TYPE")),
        "RTL_ALT_TYPE makes it follow the ground": bool(values.get("RTL_ALT_TYPE")),
    }
    if rule is None or any(doubts.values()):
        why = " and ".join(doubt for doubt, holds in doubts.items() if holds)
        yield False, f"Whether a return to launch is clear is not known: {why}."
        if rule is None:
            return
    names = {point: waypoint.id for waypoint in plan.waypoints for point in waypoint.points}
    problems = problems_of_returns(airspace, site.config.rules, plan.path, site.home, rule, names)
    yield from ((False, problem) for problem in problems)
    if problems:
        yield False, _cures(values, fence, has_return_path)
    elif not any(doubts.values()):
        yield True, "A return to launch is clear from every point of this route."


def _cures(values: ParameterValues, fence: FenceKeeper, has_return_path: bool) -> str:
    other = "--clear-return (mission.clear_return) plans only where the straight return is clear."
    if values.get("OA_TYPE") in _GOES_ROUND and not failsafes.why_idle(values) and fence.is_ours:
        return f"OA_TYPE is set to go round the fence instead, which is not checked here. {other}"
    if not has_return_path:
        return other
    if names := failsafes.straight_returns(values):
        return (
            f"The mission holds a clear return path: set {listed(names)} to "
            f"{FOLLOW_RETURN_PATH}, and the failsafe follows it. Or {other}"
        )
    return (
        f"The mission holds a clear return path, which failsafes set to {FOLLOW_RETURN_PATH} "
        f"(BATT_FS_LOW_ACT) and the mode AUTO RTL follow. For the mode RTL, {other}"
    )
