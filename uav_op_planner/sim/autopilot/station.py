"""A ground station's side of the command, parameter and mission protocols."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from uav_op_planner.sim.autopilot.items import MISSION, Item
from uav_op_planner.sim.autopilot.vehicle import Port
from uav_op_planner.sim.autopilot.wire import Codec, Message, mav

if TYPE_CHECKING:
    from uav_op_planner.sim.autopilot.rig import Rig

AUTOPILOT = (1, 1)
_PATIENCE, _TRIES = 2.0, 5
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")


class StationRefusedError(Exception):
    def __init__(self, what: str, code: int) -> None:
        super().__init__(f"The autopilot answered {what} with {code}.")
        self.code = code


class Station:
    """Made for a link that loses little. A call steps the rig until it has its answer."""

    def __init__(self, rig: "Rig", port: Port, address: tuple[int, int] = (255, 190)) -> None:
        self._rig, self._port, self._address = rig, port, address
        self._codec = Codec(*address)
        self._listeners: list[Callable[[Message], None]] = []
        #: The autopilot's last message of each type.
        self.latest: dict[str, Message] = {}
        rig.every_step(self._poll)

    def _poll(self) -> None:
        for message in self._codec.decode(self._port.read()):
            if (message.get_srcSystem(), message.get_srcComponent()) == AUTOPILOT:
                self.latest[message.get_type()] = message
                for listener in self._listeners:
                    listener(message)

    def listen(self, listener: Callable[[Message], None]) -> None:
        self._listeners.append(listener)

    def send(self, message: Message) -> None:
        self._port.write(self._codec.encode(message))

    def ask(
        self,
        message: Message,
        *types: str,
        where: Callable[[Message], bool] = lambda _: True,
        tries: int = _TRIES,
    ) -> Message:
        """Send `message` until a fitting one of `types` comes back. Raises TimeoutError."""
        answers = []

        def collect(answer: Message) -> None:
            is_ours = getattr(answer, "target_system", 0) in (0, self._address[0])
            if answer.get_type() in types and is_ours and where(answer):
                answers.append(answer)

        self._listeners.append(collect)
        try:
            for _ in range(tries):
                self.send(message)
                if self._rig.passes(lambda: answers, _PATIENCE):
                    return answers[0]
        finally:
            self._listeners.remove(collect)
        raise TimeoutError(f"No answer to {message}.")

    def command(self, command: int, *parameters: float) -> int:
        """Returns the MAV_RESULT."""
        padded = [*parameters, *[0.0] * (7 - len(parameters))]
        message = mav.MAVLink_command_long_message(*AUTOPILOT, command, 0, *padded)
        return int(self.ask(message, "COMMAND_ACK", where=lambda m: m.command == command).result)

    def order(self, command: int, *parameters: float) -> None:
        """A command that must be accepted."""
        if result := self.command(command, *parameters):
            raise StationRefusedError(mav.enums["MAV_CMD"][command].name, result)

    def stream(self, name: str, rate: float) -> None:
        interval = 1e6 / rate if rate else -1
        self.order(mav.MAV_CMD_SET_MESSAGE_INTERVAL, _id_of(name), interval)

    def request(self, name: str, tries: int = _TRIES) -> Message:
        message = mav.MAVLink_command_long_message(
            *AUTOPILOT, mav.MAV_CMD_REQUEST_MESSAGE, 0, _id_of(name), 0, 0, 0, 0, 0, 0
        )
        return self.ask(message, name, tries=tries)

    def parameter(self, name: str) -> float:
        message = mav.MAVLink_param_request_read_message(*AUTOPILOT, name.encode(), -1)
        return float(self._ask_value(name, message).param_value)

    def set_parameter(self, name: str, value: float) -> None:
        kind = mav.MAV_PARAM_TYPE_REAL32
        self._ask_value(name, mav.MAVLink_param_set_message(*AUTOPILOT, name.encode(), value, kind))

    def _ask_value(self, name: str, message: Message) -> Message:
        return self.ask(message, "PARAM_VALUE", where=lambda m: m.param_id == name)

    def upload(self, items: Sequence[Item], kind: int = MISSION, current: int = -1) -> None:
        """Items as they go over the link: for ArduPilot, the first of a mission stands for home."""
        opening = mav.MAVLink_mission_count_message(*AUTOPILOT, len(items), kind)
        self._send_items(opening, dict(enumerate(items)), kind, current)

    def write(self, start: int, items: Sequence[Item], kind: int = MISSION) -> None:
        """Overwrite a part of the list."""
        last = start + len(items) - 1
        opening = mav.MAVLink_mission_write_partial_list_message(*AUTOPILOT, start, last, kind)
        self._send_items(opening, dict(enumerate(items, start)), kind)

    def _send_items(
        self, opening: Message, items: dict[int, Item], kind: int, current: int = -1
    ) -> None:
        answer = self.ask(opening, "MISSION_ACK", *_REQUESTS)
        while answer.get_type() in _REQUESTS:
            seq = answer.seq
            message = items[seq].message(AUTOPILOT, seq, kind, int(seq == current))
            answer = self.ask(message, "MISSION_ACK", *_REQUESTS, where=_is_not_about(seq))
        if answer.type != mav.MAV_MISSION_ACCEPTED:
            raise StationRefusedError("the upload", answer.type)

    def download(self, kind: int = MISSION) -> list[Item]:
        opening = mav.MAVLink_mission_request_list_message(*AUTOPILOT, kind)
        count = self._fetch(opening, "MISSION_COUNT").count
        requests = (
            mav.MAVLink_mission_request_int_message(*AUTOPILOT, seq, kind) for seq in range(count)
        )
        items = [Item.of(self._fetch(request, "MISSION_ITEM_INT")) for request in requests]
        self.send(mav.MAVLink_mission_ack_message(*AUTOPILOT, mav.MAV_MISSION_ACCEPTED, kind))
        return items

    def _fetch(self, request: Message, name: str) -> Message:
        answer = self.ask(request, name, "MISSION_ACK")
        if answer.get_type() == "MISSION_ACK":
            raise StationRefusedError("the download", answer.type)
        return answer


def _id_of(name: str) -> int:
    return int(getattr(mav, f"MAVLINK_MSG_ID_{name}"))


def _is_not_about(seq: int) -> Callable[[Message], bool]:
    return lambda message: getattr(message, "seq", None) != seq
