"""Commands in the terms of one autopilot, which refuses a whole mission for any that it lacks."""

from dataclasses import replace

from uav_op_planner.formats.parsing.mavlink import (
    ARDUPILOT,
    GLOBAL_RELATIVE_ALT,
    GLOBAL_TERRAIN_ALT,
    MISSION,
    PX4,
    Command,
)
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import Kind, is_off, kind_of, value
from uav_op_planner.model.waypoint import Action

NAMES = {ARDUPILOT: "ArduPilot", PX4: "PX4"}
_BOTH = {16, 17, 19, 20, 21, 22, 31, 93, 178, 179, 189, 195, 197, 201, 203, 205, 206, 211, 532, 534}
_BOTH |= {1000, 2000, 2001, 2500, 2501, 42600}
_TAKEN = {
    # From mavlink_int_to_mission_cmd in AP_Mission.cpp.
    ARDUPILOT: _BOTH
    | {18, 82, 92, 94, 112, 114, 115, 181, 182, 183, 184, 188, 191, 193, 202, 207, 208, 210, 212}
    | {213, 215, 216, 217, 218, 222, 223, 531, 600, 42702, 42703},
    # What both mavlink_mission.cpp and then FeasibilityChecker.cpp let pass.
    PX4: _BOTH | {187, 196, 200, 204, 214, 260, 530, 1001, 2003, 4501},
}
#: MAV_ROI_LOCATION.
_AT_A_PLACE = 3


def takes(firmware: int, action: Action) -> bool:
    """Just as it is. An autopilot that we do not know takes anything."""
    if firmware == PX4 and action.frame in (GLOBAL_TERRAIN_ALT, GLOBAL_TERRAIN_ALT + 1):
        return False
    return action.command in _TAKEN.get(firmware, (action.command,))


def spoken(firmware: int, action: Action) -> Action | None:
    """What says the same to that autopilot; None if nothing does."""
    if firmware == ARDUPILOT:
        action = _for_ardupilot(action)
    elif firmware == PX4:
        action = _for_px4(action)
    return action if takes(firmware, action) else None


def _for_ardupilot(action: Action) -> Action:
    if kind_of(action) is Kind.ROI and action.command != Command.DO_SET_ROI:
        # Before 4.6, missions take only this command for a region of interest.
        if _is_place(action):
            params = (_AT_A_PLACE, 0, 0, 0, *action.params[4:])
            return commands.command(Command.DO_SET_ROI, *params, frame=action.frame)
        if is_off(action):
            return commands.command(Command.DO_SET_ROI, frame=GLOBAL_RELATIVE_ALT)
    if action.command == Command.DO_SET_CAM_TRIGG_INTERVAL:
        if is_off(action):
            return commands.command(Command.IMAGE_STOP_CAPTURE)
        return commands.photos_every(seconds=value(action, 1) / 1000)
    return action


def _for_px4(action: Action) -> Action:
    if action.command in (Command.DO_SET_ROI, Command.NAV_ROI):
        # ArduPilot's stations leave the mode at 0, which to PX4 means no region at all.
        if _is_place(action):
            params = (0, 0, 0, 0, *action.params[4:])
            return commands.command(Command.DO_SET_ROI_LOCATION, *params, frame=action.frame)
        ahead = Command.DO_SET_ROI_WPNEXT_OFFSET
        return commands.command(Command.DO_SET_ROI_NONE if is_off(action) else ahead)
    return action if _is_place(action) else replace(action, frame=MISSION)


def _is_place(action: Action) -> bool:
    is_offset = action.command == Command.DO_SET_ROI_WPNEXT_OFFSET
    is_aimed = kind_of(action) is Kind.ROI and not (is_off(action) or is_offset)
    return is_aimed and bool(value(action, 5) or value(action, 6))
