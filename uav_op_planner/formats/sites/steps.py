"""A plan as what happens at each point of its path, from which every kind of mission is written."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from uav_op_planner.errors import NoRouteError, PlannerError
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import Kind, States
from uav_op_planner.formats.sites.hazards import circle_problems
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.formats.sites.windows import window_of
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Action, Waypoint

#: An autopilot leaves and reaches the ground vertically, over at least this many metres.
_LOWEST_TAKEOFF = 3.0


@dataclass(frozen=True)
class Step:
    #: In the plan's path.
    index: int
    point: Point
    #: The speed and the states on the leg that leads here.
    speed: float
    states: States = field(default_factory=dict)
    #: The waypoint, if this is one of its points, and which of them.
    waypoint: Waypoint | None = None
    vertex: int = 0
    #: Seconds until the waypoint's window opens, and of its stay that no action accounts for.
    wait: float = 0.0
    hold: float = 0.0
    actions: tuple[Action, ...] = ()

    @property
    def uses_camera(self) -> bool:
        filming = self.states.keys() & {Kind.TRIGGER, Kind.VIDEO}
        return bool(filming) or any(map(commands.is_photo, self.actions))

    def notes(self, held: float) -> dict[str, Any]:
        """What a mission has no field for. `held` is the hold time that is written."""
        notes: dict[str, Any] = {"route_point": "line" if self.waypoint else "via"}
        if (waypoint := self.waypoint) and not self.vertex:
            notes = {"id": waypoint.id, "score": waypoint.score, "required": waypoint.required}
            notes |= window_of(waypoint)
        if held != self.hold:
            notes["added_hold"] = round(held - self.hold, 6)
        return notes


def steps_of(flight: PlacedPlan) -> list[Step]:
    """One for each point of the path but the first."""
    plan, cruise = flight.plan, flight.config.vehicle.cruise_speed
    steps: list[Step] = []
    onward = 0.0
    waits = plan.waits or (0.0,) * len(plan.waypoints)
    for waypoint, first, wait in zip(plan.waypoints, plan.pose_indices, waits, strict=True):
        for vertex, index in enumerate(_indices(flight, waypoint, first)):
            if index <= len(steps):
                # It goes on from the end of the last.
                continue
            speed = waypoint.speed or (0 if vertex else onward) or cruise
            states = _states(waypoint, vertex)
            steps += (Step(i, plan.path[i], speed, states) for i in range(len(steps) + 1, index))
            actions = tuple(a for a in waypoint.actions if a.first == a.last == vertex)
            step = Step(index, plan.path[index], speed, states, waypoint, vertex, actions=actions)
            hold = round(waypoint.dwell_time - sum(each.seconds for each in waypoint.actions), 6)
            steps.append(step if vertex else replace(step, wait=wait, hold=max(hold, 0.0)))
        onward = waypoint.onward_speed
    rest = range(len(steps) + 1, len(plan.path))
    return steps + [Step(index, plan.path[index], onward or cruise) for index in rest]


def _indices(flight: PlacedPlan, waypoint: Waypoint, first: int) -> Iterator[int]:
    """Of its points in the path, which may have others between them, as over a hill."""
    path, index = flight.plan.path, first
    yield index
    for point in waypoint.line:
        later = (i for i in range(index + 1, len(path)) if math.dist(path[i], point) < 1e-6)
        if not (index := next(later, 0)):
            raise PlannerError(f"The path does not follow the line {quoted(waypoint.id)}.")
        yield index


def _states(waypoint: Waypoint, vertex: int) -> States:
    states: States = {}
    for action in waypoint.actions:
        if action.first < vertex <= action.last and (kind := commands.kind_of(action)):
            states[kind] = commands.bare(action)
    return states


def steps_in_the_air(flight: PlacedPlan, warn: Warn, airborne: bool = False) -> list[Step]:
    """From the top of the take-off, or the first point ahead, to the point above the landing."""
    plan = flight.plan
    if not airborne:
        _check(flight, warn)
    *steps, last = steps_of(flight)
    if climbs := airborne or _is_above(plan.path[1], plan.path[0]):
        top = []
    else:
        top = [Step(0, _raised(plan.path[0]), steps[0].speed if steps else last.speed)]
    descends = _is_above(plan.path[-2], last.point)
    if not ((climbs and descends) or airborne):
        warn(
            f"The route leaves or reaches home at a slant. The exported mission adds "
            f"{_LOWEST_TAKEOFF:g} m straight up and down, which the flight time does not count. "
            "Set mission.clearance_altitude to plan for it."
        )
    bottom = [] if descends else [replace(last, point=_raised(last.point))]
    return _with_gimbal_level([*top, *steps, *bottom], warn)


def _check(flight: PlacedPlan, warn: Warn) -> None:
    if not flight.plan.waypoints:
        raise NoRouteError("No waypoint is on the route, so there is no mission to export.")
    for problem in circle_problems(flight):
        warn(problem)
    if (overrun := flight.plan.cost - flight.plan.t_safe) >= 1:
        warn(
            f"The mission lands {overrun:.0f} s beyond T_safe, and an autopilot does not shorten "
            "it if the battery is weak. A higher penalty.rate keeps it within T_safe."
        )


def _is_above(point: Point, ground: Point) -> bool:
    return point[:2] == ground[:2] and point[2] > ground[2]


def _raised(ground: Point) -> Point:
    return (ground[0], ground[1], ground[2] + _LOWEST_TAKEOFF)


def _with_gimbal_level(steps: list[Step], warn: Warn) -> list[Step]:
    """Pictures that came before any gimbal command must not get the angle of a later waypoint."""
    is_tilted = False
    levelled: dict[str, None] = {}
    for number, step in enumerate(steps):
        kinds = {*step.states, *map(commands.kind_of, step.actions)}
        if Kind.GIMBAL in kinds:
            is_tilted = True
        elif is_tilted and step.waypoint and step.uses_camera and Kind.ROI not in kinds:
            steps[number] = replace(step, states=step.states | {Kind.GIMBAL: commands.gimbal(0)})
            levelled[quoted(step.waypoint.id)] = None
    if levelled:
        warn(
            "The gimbal is set level for the pictures of waypoints that give it no angle, since "
            f"others tilt it first: {listed(list(levelled))}."
        )
    return steps


def report_losses(flight: PlacedPlan, name: str, holds: str, warn: Warn) -> None:
    """Name what the flight has and a format, which `holds` the words given, has no place for."""
    setup, waypoints = flight.setup, flight.plan.waypoints
    actions = [action for waypoint in waypoints for action in waypoint.actions]
    has = {
        "zones": (flight.zones, "the zones"),
        "rally": (setup.rally_points, "the rally points"),
        "breach": (setup.breach_return, "the fence's breach return point"),
        "windows": (any(map(window_of, waypoints)), "the time windows"),
        "commands": (
            setup.before + setup.opening + setup.after,
            "the commands before the first waypoint and after the landing",
        ),
        "precision": (setup.precision, "the precision landing"),
        "dji": (
            any(a.command == commands.DJI_ACTION and commands.value(a, 3) for a in actions),
            "what only DJI's actions say, such as zoom, focus and panoramas",
        ),
    }
    if lost := [words for key, (found, words) in has.items() if found and key not in holds.split()]:
        warn(f"{name} has no place for {', or for '.join(lost)}.")
