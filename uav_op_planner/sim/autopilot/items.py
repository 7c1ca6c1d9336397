"""Items of a mission, a fence or a list of rally points."""

from typing import NamedTuple

from uav_op_planner.sim.autopilot.wire import Message, mav

MISSION, FENCE, RALLY = 0, 1, 2


class Item(NamedTuple):
    command: int
    p1: float = 0.0
    p2: float = 0.0
    p3: float = 0.0
    p4: float = 0.0
    #: Latitude and longitude in 1e-7 degrees.
    x: int = 0
    y: int = 0
    z: float = 0.0
    frame: int = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT

    @classmethod
    def of(cls, m: Message) -> "Item":
        return cls(m.command, m.param1, m.param2, m.param3, m.param4, m.x, m.y, m.z, m.frame)

    def message(self, target: tuple[int, int], seq: int, kind: int, current: int = 0) -> Message:
        return mav.MAVLink_mission_item_int_message(
            *target, seq, self.frame, self.command, current, 1, *self[1:8], kind
        )


def jump(seq: int, times: int = -1) -> Item:
    """Go on at item `seq`; by default every time."""
    return Item(mav.MAV_CMD_DO_JUMP, seq, times, frame=mav.MAV_FRAME_MISSION)


def change_speed(speed: float) -> Item:
    return Item(mav.MAV_CMD_DO_CHANGE_SPEED, 1, speed, -1, frame=mav.MAV_FRAME_MISSION)
