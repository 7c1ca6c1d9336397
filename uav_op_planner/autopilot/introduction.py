"""Finding the vehicle on a link, and asking it for what must never be typed in."""

from __future__ import annotations

from collections import Counter
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.autopilot.channel import Channel, Exchange
from uav_op_planner.autopilot.reported import Reported
from uav_op_planner.errors import InputError

#: Quadrotor, hexarotor, octorotor, tricopter, dodecarotor, decarotor and generic multirotor.
_MULTIROTORS = (2, 13, 14, 15, 29, 35, 43)
_AUTOPILOTS = (mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_AUTOPILOT_PX4)
#: Heartbeats of one vehicle to wait for, so that every other has been heard too.
_ROLL_CALL = 4
#: Messages and their periods in seconds: about 600 bytes a second in all.
_STREAMS = {
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.2,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: 0.25,
    mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: 0.25,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: 0.5,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 0.5,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 2.0,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: 2.0,
}
#: Rates are judged against so many heartbeats, which a link loses as it does the rest.
_STREAM_CHECK_BEATS = 3


def find_vehicle(channel: Channel, system: int) -> Exchange[Reported]:
    """The vehicle with that id, or with 0 the multirotor that has the lowest."""
    while True:
        heard = {key: value for key, value in channel.autopilots.items() if system in (0, key[0])}
        ranked = sorted(heard, key=lambda key: (heard[key][0].type not in _MULTIROTORS, key))
        is_first = (
            ranked and ranked[0][0] in (system, 1) and heard[ranked[0]][0].type in _MULTIROTORS
        )
        if is_first or any(count >= _ROLL_CALL for _, count in heard.values()):
            break
        yield
    channel.target = target = ranked[0]
    heartbeat = heard[target][0]
    if heartbeat.type not in _MULTIROTORS:
        kind = _name("MAV_TYPE", heartbeat.type)
        raise InputError(
            f"System {target[0]} is not a multirotor but {kind}. Nothing was uploaded."
        )
    if heartbeat.autopilot not in _AUTOPILOTS:
        kind = _name("MAV_AUTOPILOT", heartbeat.autopilot)
        raise InputError(f"System {target[0]} runs neither ArduPilot nor PX4 but {kind}.")
    return Reported(heartbeat)


def greeting(channel: Channel, vehicle: Reported) -> str:
    assert channel.target is not None
    ours = channel.target[0]
    text = f"Connected to {'PX4' if vehicle.is_px4 else 'ArduPilot'}, system {ours}."
    if others := sorted({system for system, _ in channel.autopilots} - {ours}):
        text += f" Also on this link, and left alone: system {', '.join(map(str, others))}."
    return text


def why_deaf(channel: Channel) -> str:
    system, key = channel.credentials
    said = f"The autopilot is heard, but does not answer system {system}."
    if channel.is_signed and not key:
        return f"{said} It signs its messages: give its key with --signing-key FILE."
    return (
        f"{said} It may want signed messages (--signing-key FILE), or listen to one station only "
        "(SYSID_ENFORCE, or bit 0 of MAV_OPTIONS): give that station's id with --source-system. "
        "Or the link carries nothing towards it."
    )


class Streams:
    """Asks for each message that comes too seldom: a reboot or another station may change that."""

    def __init__(self, channel: Channel, is_px4: bool) -> None:
        wind = mavlink.MAVLINK_MSG_ID_WIND_COV if is_px4 else mavlink.MAVLINK_MSG_ID_WIND
        self._channel, self._periods = channel, {**_STREAMS, wind: 2.0}
        self._counts: Counter[int] = Counter()
        self._asked: Counter[int] = Counter()

    def count(self, message: Any) -> None:
        self._counts[message.get_msgId()] += 1

    def update(self) -> None:
        """It listens first, as asking would slow down what another program gets faster."""
        if (span := self._counts[mavlink.MAVLINK_MSG_ID_HEARTBEAT]) < _STREAM_CHECK_BEATS:
            return
        for number, period in self._periods.items():
            is_thin = self._counts[number] < span / period / 2 - 1 or not self._counts[number]
            self._asked[number] = self._asked[number] + 1 if is_thin else 0
            # Some never come, such as ArduPilot's wind without an estimate of it.
            if is_thin and (self._asked[number] <= 5 or self._asked[number] % 10 == 0):
                command = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, number, period * 1e6)
                self._channel.send("command_long", *command, *[0] * 5)
        self._counts = Counter()


def ask_for_home(channel: Channel, vehicle: Reported) -> Exchange[None]:
    """The autopilot has none until it has a position. Not every one tells its origin."""
    request = mavlink.MAV_CMD_REQUEST_MESSAGE
    while vehicle.home is None or vehicle.position is None:
        channel.send("command_long", request, 0, mavlink.MAVLINK_MSG_ID_HOME_POSITION, *[0] * 6)
        yield from channel.wait(lambda _: vehicle.home and vehicle.position, 2.0)
    origin = mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN
    yield from channel.ask(
        lambda: channel.send("command_long", request, 0, origin, *[0] * 6),
        lambda _: vehicle.origin,
        tries=10,
    )


def _name(enum: str, value: int) -> str:
    entry = mavlink.enums[enum].get(value)
    return entry.name.removeprefix(f"{enum}_").replace("_", " ").lower() if entry else str(value)
