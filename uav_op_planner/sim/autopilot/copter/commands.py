"""COMMAND_LONG and COMMAND_INT. Each handler answers with a MAV_RESULT."""

from collections.abc import Callable, Sequence

from uav_op_planner.sim.autopilot.copter.channel import SimChannel
from uav_op_planner.sim.autopilot.copter.flight import SimFlight
from uav_op_planner.sim.autopilot.copter.modes import Mode
from uav_op_planner.sim.autopilot.copter.reports import REPORTS, mission_current
from uav_op_planner.sim.autopilot.wire import mav

_FORCE_DISARM, _FORCE_REBOOT = 21196, 20190226

Values = Sequence[float]


def _result(has_worked: object) -> int:
    return int(mav.MAV_RESULT_ACCEPTED if has_worked else mav.MAV_RESULT_FAILED)


def _set_interval(flight: SimFlight, channel: SimChannel, p: Values) -> int:
    if p[0] not in REPORTS or not p[1] >= -1:
        return int(mav.MAV_RESULT_DENIED)
    is_default_heartbeat = p[0] == mav.MAVLINK_MSG_ID_HEARTBEAT and p[1] == 0
    channel.stream(int(p[0]), 1.0 if is_default_heartbeat else min(p[1] / 1e6, 60), flight.time)
    return _result(True)


def _request(flight: SimFlight, channel: SimChannel, p: Values) -> int:
    if p[0] in REPORTS and (message := REPORTS[int(p[0])](flight)):
        channel.send(message)
    return _result(p[0] in REPORTS)


def _requesting(message_id: int) -> Callable[[SimFlight, SimChannel, Values], int]:
    return lambda flight, channel, _: _request(flight, channel, [message_id])


def _arm(flight: SimFlight, _: SimChannel, p: Values) -> int:
    if p[0] == 1:
        return _result(flight.arm())
    if flight.landed or p[1] == _FORCE_DISARM:
        flight.disarm()
    return _result(not flight.armed)


def set_mode(flight: SimFlight, number: float) -> bool:
    return number in list(Mode) and flight.set_mode(Mode(int(number)))


def _start_mission(flight: SimFlight, _: SimChannel, p: Values) -> int:
    if p[0] or p[1]:
        return int(mav.MAV_RESULT_DENIED)
    has_started = flight.set_mode(Mode.AUTO)
    flight.is_cleared_to_take_off |= has_started and flight.armed
    return _result(has_started)


def _set_current(flight: SimFlight, channel: SimChannel, p: Values) -> int:
    if not 0 <= p[0] < len(flight.memory.mission.items):
        return int(mav.MAV_RESULT_DENIED)
    if has_worked := flight.auto.set_current(int(p[0]), restarts=p[1] == 1):
        channel.send(mission_current(flight))
    return _result(has_worked)


def _change_speed(flight: SimFlight, _: SimChannel, p: Values) -> int:
    if not (p[1] > 0 and p[0] in range(4)):
        return int(mav.MAV_RESULT_DENIED)
    flight.change_speed(p[0], p[1])
    return _result(True)


def _reboot(flight: SimFlight, _: SimChannel, p: Values) -> int:
    if flight.armed and p[5] != _FORCE_REBOOT:
        return _result(False)
    return _result(True) if p[0] in (1, 3) else int(mav.MAV_RESULT_UNSUPPORTED)


COMMANDS: dict[int, Callable[[SimFlight, SimChannel, Values], int]] = {
    mav.MAV_CMD_SET_MESSAGE_INTERVAL: _set_interval,
    mav.MAV_CMD_REQUEST_MESSAGE: _request,
    mav.MAV_CMD_GET_HOME_POSITION: _requesting(mav.MAVLINK_MSG_ID_HOME_POSITION),
    mav.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES: _requesting(mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION),
    mav.MAV_CMD_COMPONENT_ARM_DISARM: _arm,
    mav.MAV_CMD_DO_SET_MODE: lambda flight, _, p: _result(set_mode(flight, p[1])),
    mav.MAV_CMD_NAV_RETURN_TO_LAUNCH: lambda flight, *_: _result(flight.set_mode(Mode.RTL)),
    mav.MAV_CMD_NAV_LAND: lambda flight, *_: _result(flight.set_mode(Mode.LAND)),
    mav.MAV_CMD_NAV_TAKEOFF: lambda flight, _, p: _result(flight.take_off(p[6])),
    mav.MAV_CMD_MISSION_START: _start_mission,
    mav.MAV_CMD_DO_SET_MISSION_CURRENT: _set_current,
    mav.MAV_CMD_DO_CHANGE_SPEED: _change_speed,
    mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN: _reboot,
}
