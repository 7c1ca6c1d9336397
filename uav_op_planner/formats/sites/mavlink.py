"""A plan as MAVLink mission items, for .plan and WPL files and for an autopilot."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.formats.parsing.mavlink import (
    ANY_FIRMWARE,
    ARDUPILOT,
    GLOBAL_RELATIVE_ALT,
    GLOBAL_TERRAIN_ALT,
    PX4,
    Command,
    MissionItem,
    command_name,
)
from uav_op_planner.formats.parsing.text import Warn, listed
from uav_op_planner.formats.sites import commands, dialects
from uav_op_planner.formats.sites.commands import Kind, States, kind_of, value
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.formats.sites.steps import Step, steps_in_the_air
from uav_op_planner.model.waypoint import Action, Waypoint

#: Commands that fly to a position of their own, which is their waypoint's.
IN_PLACE = (Command.NAV_LOITER_TURNS, Command.NAV_PAYLOAD_PLACE)
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
#: To ArduPilot a height of 0, in its whole centimetres, means "stay as high as you are".
_LEAST_HEIGHT = 0.02
#: From ArduPilot's StorageManager.cpp, for 16 kB of storage, and PX4's navigation.h.
_MOST_ITEMS = {"ArduPilot on many boards": 650, "PX4": 500}


def items_of(
    flight: PlacedPlan, warn: Warn, *, airborne: bool = False, earlier: Iterable[Waypoint] = ()
) -> list[MissionItem]:
    """Take-off, speed, every point of the path with its commands, and the landing.

    It ends with NAV_LAND, not a return to launch, which would fly straight through the zones.
    A mission for a vehicle that is `airborne` has no take-off, and begins by ending whatever a
    route over the `earlier` waypoints may have left on.
    """
    if airborne and not flight.launch:
        x, y, z = flight.config.mission.home
        flight = replace(flight, launch=(x, y, z))
    steps, setup = steps_in_the_air(flight, warn, airborne), flight.setup
    mission = _Mission(flight)
    if airborne:
        mission.end_all([*earlier, *flight.plan.waypoints], steps[0].states if steps else {})
    else:
        mission.add(setup.before)
        top = steps[0] if steps[0].waypoint else steps.pop(0)
        mission.fly(Command.NAV_TAKEOFF, top)
        mission.set_speed(steps[0].speed)
        mission.add(setup.opening)
    for step in steps:
        mission.visit(step)
    mission.add(commands.changes(mission.states, {}))
    notes = {"route_point": "goal"} if flight.height(flight.plan.path[-1]) else {}
    end = Step(len(flight.plan.path) - 1, flight.plan.path[-1], 0.0)
    mission.fly(Command.NAV_LAND, end, (0, setup.precision, 0, math.nan), notes)
    mission.add(setup.after)
    mission.report(warn)
    _question(mission.items, setup.firmware, warn)
    return mission.items


class _Mission:
    """Items, and the states that they leave in force."""

    def __init__(self, flight: PlacedPlan) -> None:
        self.items: list[MissionItem] = []
        self.states: States = {}
        self._flight, self._speed, self._index = flight, 0.0, 0
        self._firmware = flight.setup.firmware
        #: By autopilot, the names of the commands that it does not take.
        self._refused: dict[int, dict[str, None]] = {}
        self._stand_ins: dict[str, str] = {}

    def visit(self, step: Step) -> None:
        # An autopilot does not wait for a turn, so those that come first are made on the way.
        aims = commands.leading_aims(step.actions)
        states = dict(step.states)
        for action in step.actions[:aims]:
            commands.apply(states, action)
        heading = states.pop(Kind.HEADING, None)
        self.add(commands.changes(self.states, states))
        self.set_speed(step.speed)
        actions = [a for a in step.actions[aims:] if a.command not in IN_PLACE or self._spoken(a)]
        held = self._whole(step.wait + step.hold)
        if actions and actions[0].command in IN_PLACE and not held:
            self._do(actions[0], step, step.notes(held))
            actions = actions[1:]
        else:
            self._go(step, held, heading, step.notes(held))
        for action in actions:
            self._do(action, step)

    def set_speed(self, speed: float) -> None:
        if speed != self._speed:
            change = commands.command(Command.DO_CHANGE_SPEED, _GROUND_SPEED, speed, _SAME_THROTTLE)
            self.add([change])
            self._speed = speed

    def end_all(self, waypoints: Sequence[Waypoint], kept: States) -> None:
        lasting = (a for w in waypoints for a in w.actions if kind_of(a) and not commands.is_off(a))
        endings = [commands.off(each) for each in lasting if kind_of(each) not in kept]
        # Without the last picture that the end of a line takes.
        quiet = (replace(a, params=(a.params[0], *[0.0] * 6)) for a in endings if a)
        self.add(dict.fromkeys(quiet))

    def add(self, actions: Iterable[Action]) -> None:
        for action in actions:
            if action.command == commands.DJI_ACTION:
                continue
            said = self._spoken(action)
            if said is None and kind_of(action) is Kind.ROI:
                # Or the camera would stay on the region before.
                said = self._spoken(commands.command(Command.DO_SET_ROI_NONE))
            if said:
                # ArduPilot refuses NaN in all but a few navigation commands.
                unset = 0.0 if self._firmware == ARDUPILOT else math.nan
                params = [unset if each is None else each for each in said.params]
                self.items.append(
                    MissionItem(said.command, said.frame, params, path_index=self._index)
                )
            if kind_of(action) is not Kind.HEADING:
                commands.apply(self.states, action)

    def report(self, warn: Warn) -> None:
        for firmware, names in self._refused.items():
            finding = f"{dialects.NAMES[firmware]} refuses a mission with {listed(list(names))}"
            if firmware != self._firmware:
                warn(f"{finding}: kept, since the file names no autopilot.")
                continue
            waits = map(command_name, (Command.CONDITION_DELAY, Command.CONDITION_DISTANCE))
            early = " What was to wait for a condition is done at once." * any(
                n in names for n in waits
            )
            warn(f"{finding}: left out.{early}")
        for name, other in self._stand_ins.items():
            warn(f"{dialects.NAMES[self._firmware]} refuses {name}, so {other} takes its place.")

    def fly(
        self,
        command: int,
        step: Step,
        params: Sequence[float] = (0, 0, 0, math.nan),
        notes: Mapping[str, Any] | None = None,
    ) -> None:
        height = self._flight.height(step.point)
        if command != Command.NAV_LAND and abs(height) < _LEAST_HEIGHT:
            height = _LEAST_HEIGHT
        params = (*params, *self._flight.degrees(step.point), height)
        item = MissionItem(command, GLOBAL_RELATIVE_ALT, params, notes=notes or {})
        self.items.append(replace(item, path_index=step.index, flies=True))
        self._index = step.index

    def _go(
        self, step: Step, held: float, heading: Action | None, notes: Mapping[str, Any]
    ) -> None:
        """PX4 takes a heading from the waypoint, and ArduPilot from a command before it."""
        if heading and self._flight.setup.firmware not in (PX4, ANY_FIRMWARE):
            self.add([heading])
        yaw = value(heading, 1) if heading else math.nan
        radius = self._flight.config.mission.acceptance_radius
        self.fly(Command.NAV_WAYPOINT, step, (held, radius, 0, yaw), notes)

    def _do(self, action: Action, step: Step, notes: Mapping[str, Any] | None = None) -> None:
        if action.command in IN_PLACE:
            params = [value(action, number) for number in range(1, 5)]
            self.fly(action.command, step, params, notes)
        elif kind_of(action) is Kind.HEADING and action.seconds:
            self._go(step, self._whole(action.seconds), action, {"route_point": "turn"})
        elif kind_of(action) is Kind.GIMBAL and action.seconds:
            self.add([action, commands.wait(action.seconds)])
        else:
            self.add([action])

    def _spoken(self, action: Action) -> Action | None:
        said = dialects.spoken(self._firmware, action)
        name = command_name(action.command)
        if said is None:
            above = " above terrain" * (
                action.frame == GLOBAL_TERRAIN_ALT and self._firmware == PX4
            )
            self._refused.setdefault(self._firmware, {})[name + above] = None
        elif said.command != action.command and kind_of(action) is Kind.TRIGGER:
            self._stand_ins.setdefault(name, command_name(said.command))
        for firmware in dialects.NAMES if self._firmware == ANY_FIRMWARE else ():
            if not dialects.takes(firmware, action):
                self._refused.setdefault(firmware, {})[name] = None
            elif firmware == ARDUPILOT and None in action.params[:4]:
                self._refused.setdefault(firmware, {})[f"an unset parameter in {name}"] = None
        return said

    def _whole(self, seconds: float) -> float:
        """ArduPilot cuts a hold down to whole seconds."""
        return seconds if self._firmware == PX4 else float(math.ceil(seconds - 1e-6))


def _question(items: Sequence[MissionItem], firmware: int, warn: Warn) -> None:
    if over := [f"{name} holds {most}" for name, most in _MOST_ITEMS.items() if len(items) > most]:
        warn(
            f"The mission has {len(items)} items, which may be too many: {' and '.join(over)}. "
            "Plan a shorter flight, or check your autopilot's limit."
        )
    if firmware == ANY_FIRMWARE and any(i.command == Command.DO_SET_ROI_LOCATION for i in items):
        warn(
            "ArduPilot takes this mission's regions of interest only from 4.6. For an older one, "
            "export a .waypoints file."
        )
    turns = (i.command == Command.NAV_WAYPOINT and not math.isnan(i.params[3]) for i in items)
    if firmware == ANY_FIRMWARE and any(turns):
        warn(
            "Headings are written as each waypoint's yaw, which PX4 follows and ArduPilot does "
            "not. For ArduPilot, export a .waypoints file."
        )
