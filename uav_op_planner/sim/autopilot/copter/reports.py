"""The telemetry. A report is None while the autopilot has nothing to say."""

import cmath
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from uav_op_planner.sim.autopilot.copter.modes import Mode
from uav_op_planner.sim.autopilot.wire import Message, mav

if TYPE_CHECKING:
    from uav_op_planner.sim.autopilot.copter.flight import SimFlight

_VERSION = 4 << 24 | 7 << 16
_CAPABILITIES = (
    mav.MAV_PROTOCOL_CAPABILITY_MISSION_INT
    | mav.MAV_PROTOCOL_CAPABILITY_COMMAND_INT
    | mav.MAV_PROTOCOL_CAPABILITY_MAVLINK2
    | mav.MAV_PROTOCOL_CAPABILITY_MISSION_FENCE
    | mav.MAV_PROTOCOL_CAPABILITY_MISSION_RALLY
)
_CHARGE_STATES = {
    "": mav.MAV_BATTERY_CHARGE_STATE_OK,
    "LOW": mav.MAV_BATTERY_CHARGE_STATE_LOW,
    "CRT": mav.MAV_BATTERY_CHARGE_STATE_CRITICAL,
}
#: What the GPS says at boot: noon on 1 June 2025.
_EPOCH = 1_748_779_200
_NO_CELL = 65535


def _milliseconds(flight: "SimFlight") -> int:
    return round(flight.time * 1000)


def _bearing(flat: complex) -> float:
    return (90 - math.degrees(cmath.phase(flat))) % 360


def _heading(flight: "SimFlight") -> float:
    velocity = flight.airframe.velocity.flat
    return _bearing(velocity) if abs(velocity) > 0.5 else 0.0


def heartbeat(flight: "SimFlight") -> Message:
    flags = (
        mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        | mav.MAV_MODE_FLAG_STABILIZE_ENABLED
        | mav.MAV_MODE_FLAG_MANUAL_INPUT_ENABLED
        | mav.MAV_MODE_FLAG_GUIDED_ENABLED * (flight.mode not in (Mode.STABILIZE, Mode.ALT_HOLD))
        | mav.MAV_MODE_FLAG_SAFETY_ARMED * flight.armed
    )
    state = mav.MAV_STATE_STANDBY if flight.landed else mav.MAV_STATE_ACTIVE
    return mav.MAVLink_heartbeat_message(
        mav.MAV_TYPE_QUADROTOR,
        mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
        flags,
        flight.mode,
        mav.MAV_STATE_CRITICAL if flight.monitor.failsafe else state,
        3,
    )


def _position(flight: "SimFlight") -> Message:
    position, velocity = flight.airframe.position, flight.airframe.velocity
    heights = (flight.globe.altitude + position.up, position.up - flight.home.up)
    place = (*flight.globe.degrees(position.flat), *(round(up * 1000) for up in heights))
    speeds = (velocity.flat.imag, velocity.flat.real, -velocity.up)
    return mav.MAVLink_global_position_int_message(
        _milliseconds(flight),
        *(place if flight.has_fix else (0, 0, 0, 0)),
        *(round(speed * 100) for speed in speeds),
        int(_heading(flight) * 100),
    )


def _attitude(flight: "SimFlight") -> Message:
    """The nose points along the track. Leaning forward is a negative pitch."""
    heading = math.radians(_heading(flight))
    lean = flight.airframe.lean * cmath.exp(1j * heading)
    pitch = -math.atan(lean.imag)
    roll = math.atan(lean.real * math.cos(pitch))
    yaw = math.remainder(heading, math.tau)
    return mav.MAVLink_attitude_message(_milliseconds(flight), roll, pitch, yaw, 0, 0, 0)


def _gps(flight: "SimFlight") -> Message:
    position, speed = _position(flight), round(abs(flight.airframe.velocity.flat) * 100)
    fix, satellites = (mav.GPS_FIX_TYPE_RTK_FIXED, 10) if flight.has_fix else (1, 0)
    place = (position.lat, position.lon, position.alt)
    return mav.MAVLink_gps_raw_int_message(
        _milliseconds(flight) * 1000, fix, *place, 121, 200, speed, position.hdg, satellites
    )


def home_position(flight: "SimFlight") -> Message:
    if not flight.has_fix:
        return None
    item, home = flight.home_item(), flight.home
    local = (home.flat.imag, home.flat.real, -home.up)
    return mav.MAVLink_home_position_message(
        *(item.x, item.y, round(item.z * 1000)),
        *local,
        [math.nan] * 4,
        *(0, 0, 0),
        _milliseconds(flight) * 1000,
    )


def origin(flight: "SimFlight") -> Message:
    if not flight.has_fix:
        return None
    place = (*flight.globe.degrees(0j), round(flight.globe.altitude * 1000))
    return mav.MAVLink_gps_global_origin_message(*place, _milliseconds(flight) * 1000)


def _time(flight: "SimFlight") -> Message:
    since_1970 = round((_EPOCH + flight.time) * 1e6) if flight.has_fix else 0
    return mav.MAVLink_system_time_message(since_1970, _milliseconds(flight))


def _battery_readings(flight: "SimFlight") -> tuple[int, int]:
    """Millivolts, and amperes times 100."""
    if not flight.monitor.is_present:
        return 0, -1
    return int(flight.airframe.voltage * 1000), min(int(flight.airframe.current * 100), 32767)


def _status(flight: "SimFlight") -> Message:
    monitor = flight.monitor
    #: Whether each is enabled, and whether it is healthy.
    sensors = {
        mav.MAV_SYS_STATUS_SENSOR_GPS: (True, flight.has_fix),
        mav.MAV_SYS_STATUS_SENSOR_BATTERY: (monitor.is_present, not monitor.failsafe),
        mav.MAV_SYS_STATUS_GEOFENCE: (flight.parameters["FENCE_ENABLE"], not flight.breach),
        mav.MAV_SYS_STATUS_PREARM_CHECK: (True, flight.armed or not flight.objection()),
    }
    enabled = sum(bit for bit, (is_enabled, _) in sensors.items() if is_enabled)
    healthy = sum(bit for bit, (_, is_healthy) in sensors.items() if is_healthy)
    return mav.MAVLink_sys_status_message(
        enabled, enabled, healthy, 0, *_battery_readings(flight), monitor.percentage, *[0] * 6
    )


def _battery(flight: "SimFlight") -> Message:
    """The whole pack's voltage stands in the first cell's place."""
    monitor, (voltage, current) = flight.monitor, _battery_readings(flight)
    if not monitor.is_present:
        return None
    return mav.MAVLink_battery_status_message(
        id=0,
        battery_function=mav.MAV_BATTERY_FUNCTION_UNKNOWN,
        type=mav.MAV_BATTERY_TYPE_UNKNOWN,
        temperature=32767,
        voltages=[voltage] + [_NO_CELL] * 9,
        current_battery=current,
        current_consumed=int(monitor.consumed),
        energy_consumed=int(monitor.energy / 100),
        battery_remaining=monitor.percentage,
        charge_state=_CHARGE_STATES[monitor.failsafe],
    )


def _landed_state(flight: "SimFlight") -> Message:
    state = mav.MAV_LANDED_STATE_ON_GROUND if flight.landed else flight.phase
    return mav.MAVLink_extended_sys_state_message(mav.MAV_VTOL_STATE_MC, state)


def mission_current(flight: "SimFlight") -> Message:
    total = max(len(flight.memory.mission.items) - 1, 0)
    return mav.MAVLink_mission_current_message(
        flight.auto.current, total, flight.auto.state, int(flight.mode == Mode.AUTO)
    )


def _wind(flight: "SimFlight") -> Message:
    """A copter knows the wind only if it has been told its own drag. Else it reports a calm."""
    if not flight.parameters["EK3_DRAG_MCOEF"] or flight.landed:
        return mav.MAVLink_wind_message(-180, 0, 0)
    wind = flight.airframe.air.estimate
    return mav.MAVLink_wind_message((_bearing(-wind) + 180) % 360 - 180, abs(wind), 0)


def _version(_: "SimFlight") -> Message:
    no_hash = [0] * 8
    return mav.MAVLink_autopilot_version_message(
        _CAPABILITIES, _VERSION, 0, 0, 0, no_hash, no_hash, no_hash, 0, 0, 0
    )


REPORTS: dict[int, Callable[["SimFlight"], Message]] = {
    mav.MAVLINK_MSG_ID_HEARTBEAT: heartbeat,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: _position,
    mav.MAVLINK_MSG_ID_ATTITUDE: _attitude,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: _gps,
    mav.MAVLINK_MSG_ID_HOME_POSITION: home_position,
    mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: origin,
    mav.MAVLINK_MSG_ID_SYSTEM_TIME: _time,
    mav.MAVLINK_MSG_ID_SYS_STATUS: _status,
    mav.MAVLINK_MSG_ID_BATTERY_STATUS: _battery,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: _landed_state,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT: mission_current,
    mav.MAVLINK_MSG_ID_WIND: _wind,
    mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION: _version,
}
#: What REQUEST_DATA_STREAM starts. Home and the landed state are in none of its streams.
STREAMS = {
    mav.MAV_DATA_STREAM_EXTENDED_STATUS: (
        mav.MAVLINK_MSG_ID_SYS_STATUS,
        mav.MAVLINK_MSG_ID_MISSION_CURRENT,
        mav.MAVLINK_MSG_ID_GPS_RAW_INT,
    ),
    mav.MAV_DATA_STREAM_POSITION: (mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,),
    mav.MAV_DATA_STREAM_EXTRA1: (mav.MAVLINK_MSG_ID_ATTITUDE,),
    mav.MAV_DATA_STREAM_EXTRA3: (
        mav.MAVLINK_MSG_ID_SYSTEM_TIME,
        mav.MAVLINK_MSG_ID_WIND,
        mav.MAVLINK_MSG_ID_BATTERY_STATUS,
    ),
}
