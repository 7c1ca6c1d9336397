"""One telemetry port of the autopilot, and the messages that are streamed on it."""

from uav_op_planner.sim.autopilot.wire import Codec, Message, mav

ADDRESS = (1, 1)
#: Bytes that wait for a reader. Beyond that they are lost, as on a serial port with no listener.
_BUFFER = 1 << 16


def sender(message: Message) -> tuple[int, int]:
    return message.get_srcSystem(), message.get_srcComponent()


class SimChannel:
    """`write` and `read` are the station's end."""

    def __init__(self) -> None:
        self._incoming, self._outgoing = bytearray(), bytearray()
        self.reset()

    def reset(self) -> None:
        self._codec = Codec(*ADDRESS)
        self._incoming.clear()
        #: Seconds between two messages, and when the next is due, by message id.
        self._streams: dict[int, tuple[float, float]] = {mav.MAVLINK_MSG_ID_HEARTBEAT: (1.0, 0.0)}
        #: Who has been heard here. Texts and forwarded messages go only where somebody has.
        self.heard: set[tuple[int, int]] = set()

    def write(self, data: bytes) -> None:
        self._incoming += data

    def read(self) -> bytes:
        data = bytes(self._outgoing)
        self._outgoing.clear()
        return data

    def received(self) -> list[Message]:
        if not self._incoming:
            return []
        messages = self._codec.decode(bytes(self._incoming))
        self._incoming.clear()
        self.heard.update(map(sender, messages))
        return messages

    def send(self, message: Message) -> None:
        self.forward(self._codec.encode(message))

    def say(self, text: str, severity: int = mav.MAV_SEVERITY_INFO) -> None:
        """A text that the other links do not get."""
        self.send(mav.MAVLink_statustext_message(severity, text.encode()))

    def forward(self, packet: bytes) -> None:
        if len(self._outgoing) < _BUFFER:
            self._outgoing += packet

    def stream(self, message_id: int, interval: float, now: float) -> None:
        """An interval of 0 ends the stream."""
        self._streams.pop(message_id, None)
        if interval > 0:
            self._streams[message_id] = (interval, now + interval)

    def due(self, now: float) -> list[int]:
        due = [each for each, (_, time) in self._streams.items() if time <= now + 1e-6]
        for each in due:
            interval, time = self._streams[each]
            self._streams[each] = (interval, max(time + interval, now))
        return due
