"""What commands mean: which of them last, and what ends them.

Every format's actions are held as MAVLink commands. One that lasts sets a state, such as the
camera's trigger, of which one of each kind is in force at a time.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum

from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, MISSION, Command
from uav_op_planner.model.waypoint import Action


class Kind(Enum):
    """In the order in which they are set: the camera is aimed before it starts."""

    ROI = "region of interest"
    HEADING = "heading"
    MOUNT = "gimbal's mode"
    GIMBAL = "gimbal"
    CAMERA_MODE = "camera's mode"
    EXPOSURE = "exposure"
    ZOOM = "zoom"
    FOCUS = "focus"
    CLIMB = "rate of climb"
    DESCENT = "rate of descent"
    VIDEO = "video"
    TRIGGER = "camera trigger"
    SPRAYER = "sprayer"


States = dict[Kind, Action]
#: What is done along a line, and not on the way to it.
WORK = (Kind.TRIGGER, Kind.SPRAYER)
#: No MAVLink command. It stands for one of a DJI file's own actions: the first parameter is its
#: index in `DjiSetup.actions`, the second how many of the next actions say it in MAVLink,
#: and the third is 1 if they do not say all of it.
DJI_ACTION = 0
#: Allowed for a turn of the aircraft and of the gimbal while the vehicle waits for it.
TURN_SECONDS, TILT_SECONDS = 3.0, 2.0

_KINDS: dict[int, Kind] = {
    Command.NAV_ROI: Kind.ROI,
    Command.DO_SET_ROI: Kind.ROI,
    Command.DO_SET_ROI_LOCATION: Kind.ROI,
    Command.DO_SET_ROI_WPNEXT_OFFSET: Kind.ROI,
    Command.DO_SET_ROI_NONE: Kind.ROI,
    Command.DO_MOUNT_CONFIGURE: Kind.MOUNT,
    Command.DO_GIMBAL_MANAGER_CONFIGURE: Kind.MOUNT,
    Command.DO_MOUNT_CONTROL: Kind.GIMBAL,
    Command.DO_GIMBAL_MANAGER_PITCHYAW: Kind.GIMBAL,
    Command.SET_CAMERA_MODE: Kind.CAMERA_MODE,
    Command.DO_DIGICAM_CONFIGURE: Kind.EXPOSURE,
    Command.SET_CAMERA_ZOOM: Kind.ZOOM,
    Command.SET_CAMERA_FOCUS: Kind.FOCUS,
    Command.VIDEO_START_CAPTURE: Kind.VIDEO,
    Command.VIDEO_STOP_CAPTURE: Kind.VIDEO,
    Command.DO_SET_CAM_TRIGG_DIST: Kind.TRIGGER,
    Command.DO_SET_CAM_TRIGG_INTERVAL: Kind.TRIGGER,
    Command.IMAGE_STOP_CAPTURE: Kind.TRIGGER,
    Command.DO_SPRAYER: Kind.SPRAYER,
}
_VERTICAL: dict[Kind | None, str] = {Kind.CLIMB: "climb_speed", Kind.DESCENT: "descent_speed"}
_STOPS = (Command.DO_SET_ROI_NONE, Command.VIDEO_STOP_CAPTURE, Command.IMAGE_STOP_CAPTURE)
_MAVLINK_TARGETING = 2


def command(number: int, *params: float | None, frame: int = MISSION, seconds: float = 0) -> Action:
    """With zeros for the parameters that are not given."""
    return Action(int(number), (*params, *[0.0] * (7 - len(params))), frame, seconds=seconds)


def value(action: Action, number: int) -> float:
    """A parameter, counted from 1 as MAVLink does; 0 if it is unset."""
    return action.params[number - 1] or 0.0


def bare(action: Action) -> Action:
    """Without its place on a waypoint, and its time."""
    return replace(action, first=0, last=0, seconds=0.0)


def photo() -> Action:
    return command(Command.IMAGE_START_CAPTURE, 0, 0, 1)


def photos_every(metres: float = 0, seconds: float = 0) -> Action:
    if metres:
        return command(Command.DO_SET_CAM_TRIGG_DIST, metres, 0, 1)
    return command(Command.IMAGE_START_CAPTURE, 0, seconds, 0)


def wait(seconds: float) -> Action:
    return command(Command.NAV_DELAY, seconds, -1, -1, -1, seconds=seconds)


def heading(degrees: float, seconds: float = 0) -> Action:
    return command(Command.CONDITION_YAW, degrees % 360, seconds=seconds)


def gimbal(pitch: float, seconds: float = 0) -> Action:
    return command(
        Command.DO_MOUNT_CONTROL, pitch, 0, 0, 0, 0, 0, _MAVLINK_TARGETING, seconds=seconds
    )


def look_at(latitude: float, longitude: float, height: float) -> Action:
    place = (latitude, longitude, height)
    return command(Command.DO_SET_ROI_LOCATION, 0, 0, 0, 0, *place, frame=GLOBAL_RELATIVE_ALT)


def is_photo(action: Action) -> bool:
    if action.command == Command.IMAGE_START_CAPTURE:
        return value(action, 3) == 1 or not value(action, 2)
    # Ground stations leave the shot's parameter at 0 too, and ArduPilot shoots all the same.
    return action.command == Command.DO_DIGICAM_CONTROL


def kind_of(action: Action) -> Kind | None:
    """The state that it sets or ends; None if it acts once."""
    if action.command == Command.IMAGE_START_CAPTURE:
        return Kind.TRIGGER if value(action, 2) > 0 and value(action, 3) == 0 else None
    if action.command == Command.CONDITION_YAW:
        is_relative = value(action, 4)
        return None if is_relative else Kind.HEADING
    if action.command == Command.DO_CHANGE_SPEED:
        return {2.0: Kind.CLIMB, 3.0: Kind.DESCENT}.get(value(action, 1))
    return _KINDS.get(action.command)


def is_off(action: Action) -> bool:
    if action.command in (Command.DO_SET_ROI, Command.NAV_ROI, Command.DO_SET_ROI_LOCATION):
        # Modes 1 and 2 look at a waypoint, and need no position.
        return not (value(action, 5) or value(action, 6) or value(action, 1) in (1, 2))
    if kind_of(action) in WORK and action.command != Command.IMAGE_START_CAPTURE:
        return action.command in _STOPS or value(action, 1) <= 0
    return action.command in _STOPS


def off(action: Action) -> Action | None:
    """What ends a state, in the terms in which it was set. None for one that only gives way."""
    if action.command == Command.IMAGE_START_CAPTURE:
        return command(Command.IMAGE_STOP_CAPTURE, value(action, 1))
    if action.command == Command.VIDEO_START_CAPTURE:
        return command(Command.VIDEO_STOP_CAPTURE, value(action, 1))
    if action.command == Command.DO_SET_CAM_TRIGG_DIST:
        # The third parameter takes one more picture, at the very end of the line.
        return command(action.command, 0, 0, value(action, 3))
    if action.command in (Command.DO_SET_ROI, Command.NAV_ROI):
        return command(Command.DO_SET_ROI, frame=action.frame)
    if kind_of(action) is Kind.ROI:
        return command(Command.DO_SET_ROI_NONE)
    return command(action.command) if kind_of(action) in WORK else None


def apply(states: States, action: Action) -> None:
    if kind := kind_of(action):
        if is_off(action):
            states.pop(kind, None)
        else:
            states[kind] = bare(action)
        if kind is Kind.ROI and not is_off(action):
            states.pop(Kind.GIMBAL, None)


def changes(states: States, wanted: States) -> list[Action]:
    """The commands that lead from one set of states to another; `states` follows them."""
    found = []
    for kind in reversed(Kind):
        old, new = states.get(kind), wanted.get(kind)
        if old and (new is None or new.command != old.command) and (ending := off(old)):
            found.append(ending)
            apply(states, ending)
    for kind in Kind:
        if kind in wanted and wanted[kind] != states.get(kind):
            found.append(wanted[kind])
            apply(states, wanted[kind])
    return found


def leading_aims(actions: Sequence[Action]) -> int:
    """How many of a point's first actions only turn the aircraft or the gimbal, and wait for it."""
    count = 0
    for number, action in enumerate(actions, 1):
        if kind_of(action) in (Kind.HEADING, Kind.GIMBAL) and action.seconds:
            count = number
        elif action.command != DJI_ACTION:
            break
    return count


def vertical_speeds(actions: Sequence[Action]) -> dict[str, float]:
    """The lowest rates of climb and of descent, with which the whole flight is timed."""
    speeds: dict[str, float] = {}
    for action in actions:
        name = _VERTICAL.get(kind_of(action))
        if name and value(action, 2) > 0:
            speeds[name] = min(value(action, 2), speeds.get(name, math.inf))
    return speeds
