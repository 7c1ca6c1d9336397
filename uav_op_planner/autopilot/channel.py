"""Messages to and from one vehicle among all on a link, and the retries that a radio needs.

An exchange is a generator. It is sent each message from the vehicle, and None as time passes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.autopilot.clock import AutopilotClock

T = TypeVar("T")
Exchange = Generator[None, Any, T]

#: Not 255: our heartbeat must neither stand in for the pilot's station nor be missed as its.
SYSTEM, COMPONENT = 244, mavlink.MAV_COMP_ID_PATHPLANNER
_STAMPED = ("GLOBAL_POSITION_INT", "SYSTEM_TIME", "ATTITUDE")
_LEAST_PATIENCE, _MOST_PATIENCE = 0.25, 2.0


class Channel:
    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.clock = AutopilotClock()
        #: System and component of our autopilot, once it is chosen.
        self.target: tuple[int, int] | None = None
        #: The last heartbeat of each autopilot on the link, and how many it has sent.
        self.autopilots: dict[tuple[int, int], tuple[Any, int]] = {}
        self.round_trip = 0.2
        self._write, self._beat_at = write, -math.inf
        self._mav = mavlink.MAVLink(None, SYSTEM, COMPONENT)
        self._mav.robust_parsing = True

    @property
    def now(self) -> float:
        return self.clock.now

    @property
    def patience(self) -> float:
        """Seconds after which an answer is taken to be lost."""
        return min(max(2 * self.round_trip, _LEAST_PATIENCE), _MOST_PATIENCE)

    def receive(self, wall: float, data: bytes) -> Iterator[Any]:
        """Our vehicle's messages in `data`. The clock follows them one by one."""
        for message in self._mav.parse_buffer(data) or ():
            kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
            if kind == "HEARTBEAT" and _is_autopilot(message):
                self.autopilots[source] = (message, self.autopilots.get(source, (0, 0))[1] + 1)
            if source == self.target and kind != "BAD_DATA":
                if kind in _STAMPED:
                    self.clock.on_stamp(wall, message.time_boot_ms / 1000)
                yield message
        self.clock.tick(wall)
        if self.now >= self._beat_at + 1:
            self._beat_at = self.now
            kind, state = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_STATE_ACTIVE
            self._send(self._mav.heartbeat_encode(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state))

    def send(self, name: str, *fields: Any) -> None:
        """A message to the vehicle, by its name in lower case and its fields after the target."""
        assert self.target is not None
        self._send(getattr(self._mav, f"{name}_encode")(*self.target, *fields))

    def wait(self, accept: Callable[[Any], Any], seconds: float) -> Exchange[Any]:
        """The next message for us that is accepted, or None after `seconds`."""
        deadline = self.now + seconds
        while True:
            message = yield
            if message is not None and is_for_us(message) and accept(message):
                return message
            if message is None and self.now >= deadline:
                return None

    def pause(self, seconds: float) -> Exchange[None]:
        yield from self.wait(lambda _: False, seconds)

    def ask(
        self, send: Callable[[], None], accept: Callable[[Any], Any], tries: int = 15
    ) -> Exchange[Any]:
        """Send until an answer is accepted. None if there was none."""
        for attempt in range(tries):
            began = self.now
            send()
            answer = yield from self.wait(accept, self.patience * min(1 + attempt / 2, 4))
            if answer is not None:
                # After a retry it is unknown which was answered. A slow link must still show.
                self.time_answer(began if attempt == 0 else self.now - 1.2 * self.round_trip)
                return answer
        return None

    def time_answer(self, asked_at: float) -> None:
        self.round_trip += (self.now - asked_at - self.round_trip) / 4

    def command(self, command: int, *params: float, tries: int = 15) -> Exchange[int | None]:
        """The MAV_RESULT, or None without an answer."""
        answer = yield from self.ask(
            lambda: self.send("command_long", command, 0, *params, *[0] * (7 - len(params))),
            lambda m: m.get_type() == "COMMAND_ACK" and m.command == command,
            tries,
        )
        return None if answer is None else int(answer.result)

    def _send(self, message: Any) -> None:
        self._write(message.pack(self._mav))
        self._mav.seq = (self._mav.seq + 1) % 256


def _is_autopilot(heartbeat: Any) -> bool:
    is_station = heartbeat.type == mavlink.MAV_TYPE_GCS
    return heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID and not is_station


def is_for_us(message: Any) -> bool:
    system, component = (getattr(message, f"target_{name}", 0) for name in ("system", "component"))
    return system in (0, SYSTEM) and component in (0, COMPONENT)


def during(condition: Callable[[], Any], exchange: Exchange[T]) -> Exchange[T | None]:
    """Run `exchange`, but drop it at once, with None, when `condition` stops holding."""
    message = None
    try:
        while condition():
            exchange.send(message)
            message = yield
    except StopIteration as end:
        return end.value
    finally:
        exchange.close()
    return None
