"""Others on a shared link, each saying what would mislead a station that ignores addresses."""

from uav_op_planner.sim.autopilot.wire import Codec, Message, mav

_PLANE, _GIMBAL, _STATION = (7, 1), (1, mav.MAV_COMP_ID_GIMBAL), (254, 190)
_RTL_OF_A_PLANE = 11


def _heartbeat(kind: int, autopilot: int = mav.MAV_AUTOPILOT_INVALID, mode: int = 0) -> Message:
    flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED if mode else 0
    return mav.MAVLink_heartbeat_message(kind, autopilot, flags, mode, mav.MAV_STATE_ACTIVE, 3)


def _plane(now: float) -> list[Message]:
    """Far away, nearly empty, on its way home, and being given a mission."""
    place, clock = (-353632621, 1491652374), int(now * 1000) + 5_000_000
    return [
        _heartbeat(mav.MAV_TYPE_FIXED_WING, mav.MAV_AUTOPILOT_ARDUPILOTMEGA, _RTL_OF_A_PLANE),
        mav.MAVLink_global_position_int_message(clock, *place, 684_000, 100_000, 2200, 0, 0, 0),
        mav.MAVLink_home_position_message(*place, 584_000, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0),
        mav.MAVLink_sys_status_message(0, 0, 0, 0, 9900, 1200, 3, 0, 0, 0, 0, 0, 0),
        mav.MAVLink_battery_status_message(0, 0, 0, 0, [9900] + [65535] * 9, 1200, 3200, -1, 3),
        mav.MAVLink_mission_current_message(2),
        mav.MAVLink_mission_item_reached_message(2),
        mav.MAVLink_mission_ack_message(*_STATION, mav.MAV_MISSION_ACCEPTED, 0),
        mav.MAVLink_statustext_message(mav.MAV_SEVERITY_INFO, b"Flight plan received"),
    ]


class Strangers:
    """A plane, the station that flies it, and a gimbal that shares our vehicle's system id."""

    def __init__(self) -> None:
        self._codecs = {address: Codec(*address) for address in (_PLANE, _GIMBAL, _STATION)}
        self._due = 0.0

    def packets(self, now: float) -> list[bytes]:
        if now < self._due:
            return []
        self._due = now + 1.0
        said = {
            _GIMBAL: [_heartbeat(mav.MAV_TYPE_GIMBAL)],
            _STATION: [
                _heartbeat(mav.MAV_TYPE_GCS),
                mav.MAVLink_mission_count_message(*_PLANE, 4, 0),
            ],
            _PLANE: _plane(now),
        }
        return [self._codecs[who].encode(m) for who, messages in said.items() for m in messages]
