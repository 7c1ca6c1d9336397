"""A plan as the points of a DJI or Litchi mission, which say what holds on the leg after them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from uav_op_planner.errors import ErrorCode, InputError
from uav_op_planner.formats.parsing.mavlink import Command, command_name
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import Kind, States, kind_of, value
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.formats.sites.steps import Step, steps_in_the_air
from uav_op_planner.model.waypoint import Action

#: DJI aircraft take no waypoints that are nearer to each other, in metres.
NEAREST = 0.6
MAX_SPEED = 15.0


@dataclass
class AppPoint:
    step: Step
    #: The speed and the states on the leg that leaves it.
    speed: float
    onward: States
    #: Photos, waits, turns, tilts, the start and end of a video, and DJI's own actions.
    actions: list[Action] = field(default_factory=list)


def app_points(
    flight: PlacedPlan, app: str, warn: Warn, top_speed: float = MAX_SPEED
) -> list[AppPoint]:
    """From above the take-off to above the landing. What the app cannot do is named."""
    steps: list[Step] = []
    for step in steps_in_the_air(flight, warn):
        if step.waypoint or not steps or math.dist(steps[-1].point, step.point) >= NEAREST:
            steps.append(step)
    points, is_filming = [], False
    lost: dict[str, dict[str, None]] = {}
    for step, after in zip(steps, [*steps[1:], replace(steps[-1], states={})], strict=True):
        actions = _with_hold(step)
        for action in (*step.states.values(), *actions):
            if step.waypoint and not _is_known(action, action in actions):
                lost.setdefault(command_name(action.command), {})[quoted(step.waypoint.id)] = None
            if step.waypoint and _turns_gimbal(action):
                lost.setdefault("the gimbal's yaw", {})[quoted(step.waypoint.id)] = None
        point = AppPoint(step, after.speed, after.states)
        for action in (a for a in actions if _is_known(a, True)):
            if kind_of(action) is Kind.VIDEO:
                # On a line that is flown backwards, the video may already be as it is asked to be.
                if is_filming != commands.is_off(action):
                    continue
                is_filming = not is_filming
            point.actions.append(action)
        if is_filming != (Kind.VIDEO in after.states):
            is_filming = not is_filming
            video = Command.VIDEO_START_CAPTURE if is_filming else Command.VIDEO_STOP_CAPTURE
            point.actions.append(commands.command(video))
        points.append(point)
    for name, waypoints in lost.items():
        warn(f"{app} has no action for {name}, which is left out: {listed(list(waypoints))}.")
    if (fastest := max(point.speed for point in points)) > top_speed:
        raise InputError(
            f"The route has a speed of {fastest:g} m/s, and {app} takes {top_speed:g}."
        )
    return points


def check_count(points: Sequence[AppPoint], app: str, most: int) -> None:
    if len(points) > most:
        raise InputError(
            f"A flight has {len(points)} points, and {app} takes {most}. A line is flown whole, so "
            "divide one that is longer.",
            ErrorCode.TOO_MANY_WAYPOINTS,
        )


def _with_hold(step: Step) -> list[Action]:
    """The hold comes after the first turns, and never inside one of DJI's own actions."""
    actions, at = list(step.actions), commands.leading_aims(step.actions)
    for number, action in enumerate(actions[:at]):
        if action.command == commands.DJI_ACTION and number + value(action, 2) >= at:
            at = number
    held = step.wait + step.hold
    return [*actions[:at], *([commands.wait(held)] if held else []), *actions[at:]]


def _turns_gimbal(action: Action) -> bool:
    yaw = 3 if action.command == Command.DO_MOUNT_CONTROL else 2
    return kind_of(action) is Kind.GIMBAL and bool(value(action, yaw))


def _is_known(action: Action, at_point: bool) -> bool:
    kind = kind_of(action)
    if kind is Kind.ROI:
        return not at_point and bool(value(action, 5) or value(action, 6))
    if kind is Kind.TRIGGER:
        return not at_point
    is_plain = commands.is_photo(action) or action.command in (
        Command.NAV_DELAY,
        commands.DJI_ACTION,
    )
    return is_plain or kind in (Kind.HEADING, Kind.GIMBAL, Kind.VIDEO)


def course(origin: Sequence[float], target: Sequence[float]) -> float:
    """In degrees from north."""
    return math.degrees(math.atan2(target[0] - origin[0], target[1] - origin[1])) % 360


def interval(trigger: Action | None) -> tuple[float, float]:
    """Metres or seconds between pictures; 0 for the other."""
    if trigger is None:
        return 0.0, 0.0
    if trigger.command == Command.DO_SET_CAM_TRIGG_DIST:
        return value(trigger, 1), 0.0
    is_milliseconds = trigger.command == Command.DO_SET_CAM_TRIGG_INTERVAL
    return 0.0, value(trigger, 1) / 1000 if is_milliseconds else value(trigger, 2)


def target_of(states: States) -> Action | None:
    """The region of interest, if it is a place."""
    target = states.get(Kind.ROI)
    return target if target and _is_known(target, at_point=False) else None


def report_stops(
    flight: PlacedPlan, points: Sequence[AppPoint], stops: Callable[[AppPoint], bool], warn: Warn
) -> None:
    """The plan is timed with rounded corners wherever it has no hold."""
    vehicle, holds = flight.config.vehicle, flight.plan.holds
    speeds = [p.speed for p in points[1:-1] if stops(p) and not holds[p.step.index]]
    is_rounded = vehicle.acceleration and vehicle.corner_radius
    if is_rounded and (seconds := sum(speeds) / vehicle.acceleration) >= 1:
        warn(
            f"A DJI aircraft comes to rest at {len(speeds)} points that the plan flies through, "
            f"which can take {seconds:.0f} s more. vehicle.corner_radius 0 plans for that."
        )
