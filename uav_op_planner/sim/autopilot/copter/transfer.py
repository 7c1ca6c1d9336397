"""The autopilot's side of the mission protocol, for one of its lists."""

from dataclasses import dataclass

from uav_op_planner.sim.autopilot.copter.channel import SimChannel, sender
from uav_op_planner.sim.autopilot.copter.flight import SimFlight
from uav_op_planner.sim.autopilot.copter.memory import RejectedError
from uav_op_planner.sim.autopilot.items import MISSION, Item
from uav_op_planner.sim.autopilot.wire import Message, mav

_ASK_AGAIN, _GIVE_UP = 1.0, 8.0


@dataclass
class _Upload:
    channel: SimChannel
    station: tuple[int, int]
    wanted: int
    last: int
    heard: float
    asked: float = 0.0


class Transfer:
    def __init__(self, kind: int, flight: SimFlight) -> None:
        self._kind, self._flight, self._store = kind, flight, flight.memory.stores[kind]
        self._upload: _Upload | None = None
        self._handlers = {
            "MISSION_COUNT": self._on_count,
            "MISSION_WRITE_PARTIAL_LIST": self._on_partial_list,
            "MISSION_ITEM_INT": self._on_item,
            "MISSION_CLEAR_ALL": self._on_clear,
            "MISSION_REQUEST_LIST": self._on_request_list,
            "MISSION_REQUEST_INT": self._on_request,
        }

    def handle(self, channel: SimChannel, message: Message) -> None:
        if handler := self._handlers.get(message.get_type()):
            try:
                handler(channel, message)
            except RejectedError as error:
                if error.text:
                    self._flight.say(error.text, mav.MAV_SEVERITY_WARNING)
                self._acknowledge(channel, sender(message), error.code)

    def step(self) -> None:
        upload, now = self._upload, self._flight.time
        if upload and now - upload.heard > _GIVE_UP:
            self._upload = None
            upload.channel.say(f"{self._store.name} upload timeout", mav.MAV_SEVERITY_WARNING)
            self._acknowledge(upload.channel, upload.station, mav.MAV_MISSION_OPERATION_CANCELLED)
        elif upload and now - upload.asked > _ASK_AGAIN:
            self._ask(upload)

    def _acknowledge(self, channel: SimChannel, station: tuple[int, int], code: int) -> None:
        channel.send(mav.MAVLink_mission_ack_message(*station, code, self._kind))

    def _ask(self, upload: _Upload) -> None:
        upload.asked = self._flight.time
        request = mav.MAVLink_mission_request_message(*upload.station, upload.wanted, self._kind)
        upload.channel.send(request)

    def _require_idle(self) -> None:
        if self._upload:
            raise RejectedError(mav.MAV_MISSION_DENIED)

    def _cancel_own_upload(self, message: Message) -> None:
        if self._upload and self._upload.station == sender(message):
            self._upload = None
        self._require_idle()

    def _open(self, channel: SimChannel, message: Message, first: int, last: int) -> None:
        self._upload = _Upload(channel, sender(message), first, last, self._flight.time)
        self._ask(self._upload)

    def _on_count(self, channel: SimChannel, message: Message) -> None:
        self._cancel_own_upload(message)
        if message.count > (most := self._store.capacity):
            raise RejectedError(mav.MAV_MISSION_NO_SPACE, f"Only {most} items are supported")
        self._store.begin(message.count)
        if message.count:
            self._open(channel, message, 0, message.count - 1)
        else:
            self._finish(channel, message)

    def _on_partial_list(self, channel: SimChannel, message: Message) -> None:
        self._require_idle()
        # The last may lie one beyond the end, so that each partial upload can append one item.
        if not 0 <= message.start_index <= message.end_index <= len(self._store.items):
            raise RejectedError(mav.MAV_MISSION_ERROR, "Flight plan update rejected")
        self._store.begin(None)
        self._open(channel, message, message.start_index, message.end_index)

    def _on_item(self, _: SimChannel, message: Message) -> None:
        upload = self._upload
        if upload is None:
            raise RejectedError(mav.MAV_MISSION_ERROR)
        if message.seq != upload.wanted or sender(message) != upload.station:
            is_wanted = message.seq == upload.wanted
            code = mav.MAV_MISSION_DENIED if is_wanted else mav.MAV_MISSION_INVALID_SEQUENCE
            self._acknowledge(upload.channel, sender(message), code)
            return
        # An item that is rejected ends the upload, and what came before it stays.
        self._upload = None
        self._store.put(message.seq, Item.of(message), upload.last)
        if message.seq == upload.last:
            self._finish(upload.channel, message)
        else:
            self._open(upload.channel, message, message.seq + 1, upload.last)

    def _finish(self, channel: SimChannel, message: Message) -> None:
        self._store.finish()
        self._acknowledge(channel, sender(message), mav.MAV_MISSION_ACCEPTED)
        if self._kind == MISSION:
            channel.say("Flight plan received")

    def _on_clear(self, channel: SimChannel, message: Message) -> None:
        self._cancel_own_upload(message)
        if self._kind == MISSION and not self._flight.auto.forget():
            raise RejectedError(mav.MAV_MISSION_ERROR)
        self._store.items.clear()
        self._acknowledge(channel, sender(message), mav.MAV_MISSION_ACCEPTED)

    def _on_request_list(self, channel: SimChannel, message: Message) -> None:
        self._require_idle()
        count = len(self._store.items)
        channel.send(mav.MAVLink_mission_count_message(*sender(message), count, self._kind))

    def _on_request(self, channel: SimChannel, message: Message) -> None:
        self._require_idle()
        if self._kind == MISSION and message.seq == 0:
            item = self._flight.home_item()
        elif message.seq < len(self._store.items):
            item = self._store.items[message.seq]
        else:
            self._on_request_list(channel, message)
            raise RejectedError(mav.MAV_MISSION_INVALID_SEQUENCE)
        channel.send(item.message(sender(message), message.seq, self._kind))
