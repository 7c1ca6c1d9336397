"""The whole vehicle: bytes in at its ports, time in steps, bytes out."""

import math

from uav_op_planner.sim.autopilot.copter.airframe import rated_capacity
from uav_op_planner.sim.autopilot.copter.channel import ADDRESS, SimChannel, sender
from uav_op_planner.sim.autopilot.copter.commands import COMMANDS, set_mode
from uav_op_planner.sim.autopilot.copter.flight import SimFlight
from uav_op_planner.sim.autopilot.copter.memory import SimStorage
from uav_op_planner.sim.autopilot.copter.reports import REPORTS, STREAMS, mission_current
from uav_op_planner.sim.autopilot.copter.transfer import Transfer
from uav_op_planner.sim.autopilot.items import Item
from uav_op_planner.sim.autopilot.vehicle import TICK, Setup
from uav_op_planner.sim.autopilot.wire import Message, mav

#: Seconds of silence in a reboot.
_BOOT_TIME = 2.0
#: Only this system's sticks count.
_PILOT = 255
_STICK_CENTRE, _STICK_TRAVEL, _DEAD_ZONE = 1500, 500, 0.2


class Copter:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._memory = SimStorage(
            {"BATT_CAPACITY": round(rated_capacity(setup)), **setup.parameters}
        )
        self._channels: list[SimChannel] = []
        self._ticks, self._owed = 0, 0.0
        self._handlers = {
            "COMMAND_LONG": self._on_command,
            "COMMAND_INT": self._on_command,
            "SET_MODE": lambda _, message: set_mode(self._flight, message.custom_mode),
            "MISSION_SET_CURRENT": self._on_set_current,
            "REQUEST_DATA_STREAM": self._on_request_stream,
            "PARAM_REQUEST_READ": self._on_read_parameter,
            "PARAM_REQUEST_LIST": self._on_list_parameters,
            "PARAM_SET": self._on_set_parameter,
            "RC_CHANNELS_OVERRIDE": self._on_sticks,
        }
        self._boot(0.0)

    def _boot(self, silence: float) -> None:
        """As in ArduPilot's own simulator, it is back at its start with a fresh pack."""
        self._awake_at = self.time + silence
        self._flight = SimFlight(self._setup, self._memory, self._broadcast)
        self._transfers = {kind: Transfer(kind, self._flight) for kind in self._memory.stores}
        if self._memory.parameters.has_bit("MIS_OPTIONS", 0):
            self._memory.mission.items.clear()

    @property
    def time(self) -> float:
        return self._ticks * TICK

    def port(self) -> SimChannel:
        self._channels.append(SimChannel())
        return self._channels[-1]

    def mission(self) -> list[Item]:
        items = self._memory.mission.items
        return [self._flight.home_item(), *items[1:]] if items else []

    def change_wind(self, wind: tuple[float, float]) -> None:
        self._flight.airframe.air.mean = complex(*wind)

    def close(self) -> None:
        self._channels.clear()

    def step(self, dt: float) -> None:
        self._owed += dt
        while self._owed > TICK / 2:
            self._owed -= TICK
            self._ticks += 1
            self._tick()

    def _tick(self) -> None:
        if self.time < self._awake_at:
            for channel in self._channels:
                channel.reset()
            return
        flight = self._flight
        for channel in self._channels:
            for message in channel.received():
                self._route(channel, message)
        flight.step()
        for transfer in self._transfers.values():
            transfer.step()
        for channel in self._channels:
            for message_id in channel.due(flight.time):
                if report := REPORTS[message_id](flight):
                    channel.send(report)

    def _broadcast(self, message: Message) -> None:
        for channel in self._channels:
            if channel.heard:
                channel.send(message)

    def _route(self, source: SimChannel, message: Message) -> None:
        """What is not for the autopilot alone is passed on to wherever its target was heard."""
        system = getattr(message, "target_system", 0)
        component = getattr(message, "target_component", 0)
        is_forwarded = False
        for channel in self._channels:
            is_there = any(system in (0, s) for s, _ in channel.heard)
            if channel is not source and is_there and (system, component) != ADDRESS:
                channel.forward(message.get_msgbuf())
                is_forwarded = True
        if system in (0, ADDRESS[0]) and (component in (0, ADDRESS[1]) or not is_forwarded):
            self._handle(source, message)

    def _handle(self, channel: SimChannel, message: Message) -> None:
        if handler := self._handlers.get(message.get_type()):
            handler(channel, message)
        elif transfer := self._transfers.get(getattr(message, "mission_type", -1)):
            transfer.handle(channel, message)

    def _on_command(self, channel: SimChannel, m: Message) -> None:
        is_int = m.get_type() == "COMMAND_INT"
        rest = (m.x, m.y, m.z) if is_int else (m.param5, m.param6, m.param7)
        result = mav.MAV_RESULT_UNSUPPORTED
        if handler := COMMANDS.get(m.command):
            result = handler(self._flight, channel, (m.param1, m.param2, m.param3, m.param4, *rest))
        channel.send(mav.MAVLink_command_ack_message(m.command, result, 0, 0, *sender(m)))
        if (m.command, result) == (mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, mav.MAV_RESULT_ACCEPTED):
            self._boot(_BOOT_TIME)

    def _on_set_current(self, channel: SimChannel, message: Message) -> None:
        if self._flight.auto.set_current(message.seq):
            # It echoes the number that was asked for, even if that is no navigation item.
            answer = mission_current(self._flight)
            answer.seq = message.seq
            channel.send(answer)

    def _on_request_stream(self, channel: SimChannel, message: Message) -> None:
        rate = message.req_message_rate if message.start_stop else 0
        for stream, message_ids in STREAMS.items():
            if message.req_stream_id in (stream, mav.MAV_DATA_STREAM_ALL):
                for message_id in message_ids:
                    channel.stream(message_id, 1 / rate if rate else 0, self._flight.time)

    def _parameter(self, name: str, is_listed: bool = False) -> Message:
        self._memory.parameters["MIS_TOTAL"] = len(self._memory.mission.items)
        return self._memory.parameters.message(name, is_listed)

    def _on_read_parameter(self, channel: SimChannel, message: Message) -> None:
        """A name that it does not know gets no answer."""
        names = list(self._memory.parameters)
        if 0 <= message.param_index < len(names):
            channel.send(self._parameter(names[message.param_index], is_listed=True))
        elif message.param_id in names:
            channel.send(self._parameter(message.param_id))

    def _on_list_parameters(self, channel: SimChannel, _: Message) -> None:
        for name in self._memory.parameters:
            channel.send(self._parameter(name, is_listed=True))

    def _on_set_parameter(self, _: SimChannel, message: Message) -> None:
        if message.param_id in self._memory.parameters and math.isfinite(message.param_value):
            self._memory.parameters.set(message.param_id, message.param_value)
            self._broadcast(self._parameter(message.param_id))

    def _on_sticks(self, _: SimChannel, message: Message) -> None:
        if sender(message)[0] == _PILOT and 0 < message.chan3_raw < 65535:
            stick = min(max((message.chan3_raw - _STICK_CENTRE) / _STICK_TRAVEL, -1.0), 1.0)
            self._flight.throttle = stick if abs(stick) > _DEAD_ZONE else 0.0
