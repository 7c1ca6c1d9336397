"""ArduPilot keeps its item's number through an upload. If another station's mission is shorter
than that, the copter hovers in AUTO until its pack is empty."""

from __future__ import annotations

import math
from collections.abc import Callable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Exchange, during
from uav_op_planner.autopilot.transfer import MISSION
from uav_op_planner.formats.parsing.mavlink import Command

#: A copter that is this slow, in m/s, for the first of these seconds, hovers. The pilot then has
#: the second to act.
_STANDING, _HOVER_TIME, _PILOTS_TIME = 0.7, 3.0, 8.0
_ENDINGS = (Command.NAV_RETURN_TO_LAUNCH, Command.NAV_LAND)
_RESUME = 1


def rescue(board: OnboardMission, alarm: Callable[[str], None]) -> Exchange[None]:
    """Our item's number stranded it, so unless the pilot acts we send it to their own ending."""
    channel, vehicle = board.channel, board.vehicle
    count = yield from board.transfers.count(MISSION)

    def is_adrift() -> bool:
        return vehicle.flies_mission and not vehicle.on_ground and not 0 < vehicle.current < count

    if board.memory.current < count or not is_adrift():
        return
    alarm("SWITCH TO RTL: the new mission is not being flown. The vehicle will hover.")
    moving_at = channel.now
    while is_adrift() and channel.now < moving_at + _HOVER_TIME + _PILOTS_TIME:
        moving_at = channel.now if math.hypot(*vehicle.velocity) > _STANDING else moving_at
        yield
    items = (yield from during(is_adrift, board.transfers.download(MISSION))) or []
    endings = [seq for seq, item in enumerate(items) if item.command in _ENDINGS]
    if endings:
        command = channel.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, endings[-1], _RESUME)
        if (yield from during(is_adrift, command)) in (None, mavlink.MAV_RESULT_ACCEPTED):
            alarm(f"Sent to the new mission's ending, item {endings[-1]}.")
