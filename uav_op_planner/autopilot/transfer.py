"""MAVLink's mission protocol, for missions and fences alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.autopilot.channel import Channel, Exchange
from uav_op_planner.formats.parsing.mavlink import MissionItem

MISSION, FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE
RALLY = mavlink.MAV_MISSION_TYPE_RALLY
#: Packets that are sent ahead of the autopilot's requests: 900 bytes, which a radio can buffer.
_WINDOW = 18
#: Once an item has been lost, each is sent several times: waiting for a repeat takes far longer.
_MOST_COPIES = 3
#: Seconds of writing, and of rest between, that let a copter keep moving: see ardupilot.py.
_BURST_TIME, _REST_TIME = 2.0, 4.0
#: The autopilots give a transfer up after 5 and 8 s of silence. Round trips come on top.
_STALL_TIME = 6.0
#: ArduPilot repeats its request after a second. A refusal that outlasts this was not of our repeat.
_BUSY_TIME = 3.5
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_UNSET = 2**31 - 1
#: Waypoint, landing, take-off, a fence's corners and circles, and a rally point.
_PLACED = (16, 21, 22, 5001, 5002, 5003, 5004, 5100)
_UNSUPPORTED, _NO_SPACE = mavlink.MAV_MISSION_UNSUPPORTED, mavlink.MAV_MISSION_NO_SPACE
_PASSING = (
    mavlink.MAV_MISSION_ACCEPTED,
    mavlink.MAV_MISSION_ERROR,
    mavlink.MAV_MISSION_OPERATION_CANCELLED,
)
_DENIED = mavlink.MAV_MISSION_DENIED


class TransferError(Exception):
    """It did not come to an end: the link is bad, or another station's transfer is in the way."""


class RefusedError(Exception):
    def __init__(self, result: int, item: MissionItem | None) -> None:
        known = mavlink.enums["MAV_MISSION_RESULT"].get(result)
        cause = known.name.removeprefix("MAV_MISSION_") if known else f"error {result}"
        super().__init__(f"{cause} at {item.name}" if item else cause)
        self.no_space, self.is_unsupported = result == _NO_SPACE, result == _UNSUPPORTED
        self.item = item


class _Allowance:
    """Keeps a radio's buffer from overflowing: so many packets a second, or as answers free it."""

    def __init__(self, channel: Channel, packets: float) -> None:
        self._channel, self._most, self._left, self._time = channel, packets, packets, channel.now

    def give(self, packets: float) -> None:
        self._left = min(self._left + packets, self._most)

    def take(self, packets: int) -> bool:
        self.give((self._channel.now - self._time) * self._most)
        self._time, is_allowed = self._channel.now, self._left >= packets
        self._left -= packets * is_allowed
        return is_allowed


class Transfers:
    def __init__(self, channel: Channel, is_px4: bool) -> None:
        self._channel, self._is_px4 = channel, is_px4
        self._seconds_per_item, self._copies = 0.05, 1
        #: When we last wrote, to tell the news of our uploads from that of other stations'.
        self.written_at = -math.inf

    @property
    def _window(self) -> float:
        """Packets that may be under way. A slow link holds more of them."""
        return _WINDOW * max(self._channel.round_trip, 1.0)

    @property
    def _stall_time(self) -> float:
        return _STALL_TIME + 2 * self._channel.round_trip

    def count(self, kind: int) -> Exchange[int]:
        """How many items are on board. On PX4 it opens a download, which `read` must end."""
        answer = yield from self._channel.ask(
            lambda: self._channel.send("mission_request_list", kind),
            lambda m: _is(m, kind, "MISSION_COUNT") or _is_unsupported(m, kind),
        )
        if answer is None:
            raise TransferError("no answer to a download")
        if answer.get_type() == "MISSION_ACK":
            raise RefusedError(answer.type, None)
        return int(answer.count)

    def read(self, kind: int, seqs: Sequence[int]) -> Exchange[list[MissionItem]]:
        """PX4 gives its items only from the first on, and in order."""
        channel, window = self._channel, 1 if self._is_px4 else int(self._window) // 2
        allowance = _Allowance(channel, _WINDOW / 2)
        found: dict[int, MissionItem] = {}
        asked: dict[int, float] = {}
        wanted, progress_at = list(seqs), channel.now
        while wanted:
            awaited = wanted[:window]
            for seq in awaited:
                is_due = channel.now >= asked.get(seq, -math.inf) + channel.patience
                if is_due and allowance.take(1):
                    # PX4 gives up after 5 s, which a slow link's second try would not be within.
                    for _ in range(self._copies if self._is_px4 else 1):
                        channel.send("mission_request_int", seq, kind)
                    asked[seq] = channel.now
            answer = yield from channel.wait(lambda m: _is(m, kind, "MISSION_ITEM_INT"), 0.0)
            if answer is not None and answer.seq in awaited:
                found[answer.seq], progress_at = _item(answer), channel.now
                wanted.remove(answer.seq)
                allowance.give(1)
            elif answer is None and channel.now > progress_at + 2 * self._stall_time:
                self._copies = _MOST_COPIES
                raise TransferError("a download stalled")
        if self._is_px4:
            # Twice, because PX4 refuses an upload until it has heard this or has waited for 5 s.
            for _ in range(2):
                channel.send("mission_ack", mavlink.MAV_MISSION_ACCEPTED, kind)
        return [found[seq] for seq in seqs]

    def download(self, kind: int) -> Exchange[list[MissionItem]]:
        count = yield from self.count(kind)
        return (yield from self.read(kind, range(count)))

    def upload(
        self,
        kind: int,
        items: Sequence[MissionItem],
        *,
        start: int | None = None,
        current: int | None = None,
        may_end: Callable[[], bool] = lambda: True,
        in_bursts: bool = False,
    ) -> Exchange[bool]:
        """Replace the whole list, or the items from `start` on. False if `may_end` said no.

        `may_end` is asked before the last item is sent, which is when PX4 takes a mission over.
        """
        channel, first, began = self._channel, start or 0, self._channel.now
        last = first + len(items) - 1
        yield from self._begin(kind, first, last, is_partial=start is not None)
        wanted, unsent, progress_at, burst_at = first, first, channel.now, channel.now
        sent_at: dict[int, float] = {}
        allowance = _Allowance(channel, _WINDOW)
        while True:
            if wanted == last and not may_end():
                self.cancel(kind)
                if last in sent_at:
                    raise TransferError("the last item was sent, and its answer is missing")
                return False
            if channel.now >= self.written_at + _REST_TIME:
                burst_at = channel.now
            end = wanted + int(self._window) // self._copies
            end = min(end, last + (wanted == last or not self._is_px4))
            # Answers count during a rest as well.
            is_resting = in_bursts and channel.now > burst_at + _BURST_TIME
            while (unsent := max(unsent, wanted)) < end and not is_resting:
                if not allowance.take(self._copies):
                    break
                fields = self._fields(items[unsent - first], unsent, unsent == current)
                for _ in range(self._copies):
                    channel.send("mission_item_int", *fields, kind)
                sent_at[unsent], self.written_at, unsent = channel.now, channel.now, unsent + 1
            answer = yield from channel.wait(lambda m: _is_answer(m, kind), 0.0)
            if answer is None or (answer.get_type() in _REQUESTS and answer.seq <= wanted):
                if channel.now > progress_at + self._stall_time + _REST_TIME * in_bursts:
                    raise TransferError("an upload stalled")
                # A request that crossed the item on its way says nothing of it.
                is_asked = answer is not None and answer.seq == wanted
                due = channel.round_trip if is_asked else channel.patience
                if unsent > wanted and channel.now >= max(
                    sent_at[wanted] + due, progress_at + due * (not is_asked)
                ):
                    unsent, self._copies = wanted, min(self._copies + 1, _MOST_COPIES)
            elif answer.get_type() in _REQUESTS and answer.seq <= last:
                allowance.give((answer.seq - wanted) * self._copies)
                wanted, progress_at = answer.seq, channel.now
            else:
                result = _result(answer, kind)
                if result != mavlink.MAV_MISSION_ACCEPTED or last not in sent_at:
                    yield from self._end(kind, result, items[wanted - first :], wanted)
                break
        self.written_at = channel.now
        if len(items) > _WINDOW and not in_bursts:
            taken = (channel.now - began) / len(items)
            self._seconds_per_item += (taken - self._seconds_per_item) / 2
        return True

    def cancel(self, kind: int) -> None:
        self._channel.send("mission_ack", mavlink.MAV_MISSION_OPERATION_CANCELLED, kind)

    def seconds_for(self, count: float, in_bursts: bool) -> float:
        """What an upload of that many items takes, going by those so far."""
        writing = count * self._seconds_per_item
        rest = max(_REST_TIME - self._channel.round_trip, 0.0)
        return writing + (writing // _BURST_TIME * rest if in_bursts else 0.0)

    def _begin(self, kind: int, first: int, last: int, is_partial: bool) -> Exchange[None]:
        channel = self._channel
        name, fields = "mission_count", [last + 1]
        if is_partial:
            name, fields = "mission_write_partial_list", [first, last]

        def is_start(message: Any) -> bool:
            return _is(message, kind, *_REQUESTS) and message.seq == first

        answer = yield from channel.ask(
            lambda: channel.send(name, *fields, kind),
            lambda m: (
                is_start(m) or _result(m, kind) in (_DENIED, _NO_SPACE) or _is_unsupported(m, kind)
            ),
        )
        if answer is not None and _result(answer, kind) == _DENIED:
            # Never again without a look: the list may be another station's by then.
            answer = yield from channel.wait(is_start, _BUSY_TIME + channel.round_trip)
        if answer is None:
            raise TransferError("the autopilot did not take an upload up")
        if not is_start(answer):
            raise RefusedError(answer.type, None)

    def _end(
        self, kind: int, result: int | None, rest: Sequence[MissionItem], seq: int
    ) -> Exchange[None]:
        """`rest` are the items from `seq` on, which is the last that was asked for."""
        # "Error" is also ArduPilot's answer to the copies of an item that ended the upload.
        may_be_whole = result in (mavlink.MAV_MISSION_ACCEPTED, mavlink.MAV_MISSION_ERROR)
        if may_be_whole and not self._is_px4 and seq + len(rest) <= (yield from self.count(kind)):
            stored = yield from self.read(kind, range(seq, seq + len(rest)))
            if all(map(same, rest, stored)):
                return
        # Repeating a fence changes nothing: it is too large, or ArduPilot finds fault with it.
        is_final = result == mavlink.MAV_MISSION_ERROR and kind != MISSION
        if result is None or (result in _PASSING and not is_final):
            raise TransferError("an upload was cut short")
        raise RefusedError(result, rest[0])

    def _fields(self, item: MissionItem, seq: int, is_current: bool) -> tuple[float, ...]:
        # ArduPilot refuses NaN where PX4 reads it as "leave this as it is".
        *params, x, y, z = (p if self._is_px4 or not math.isnan(p) else 0.0 for p in item.params)
        scale = 1e7 if item.frame in _GLOBAL_FRAMES else 1
        x, y = (_UNSET if math.isnan(value) else round(value * scale) for value in (x, y))
        return (seq, item.frame, item.command, is_current, 1, *params, x, y, z)


def same(sent: MissionItem, stored: MissionItem) -> bool:
    """Whether an item came back as it was sent. The autopilots drop what they do not use."""
    if sent.command != stored.command:
        return False
    if sent.command == mavlink.MAV_CMD_NAV_WAYPOINT and abs(sent.params[0] - stored.params[0]) >= 1:
        return False
    if sent.command not in _PLACED:
        return True
    offsets = [abs(a - b) for a, b in zip(sent.params[4:], stored.params[4:], strict=True)]
    if sent.command == mavlink.MAV_CMD_NAV_RALLY_POINT:
        # ArduPilot keeps its height in whole metres.
        return max(offsets[:2]) < 1e-6 and offsets[2] < 1
    if sent.command >= mavlink.MAV_CMD_NAV_FENCE_RETURN_POINT:
        # Its corners' count or its radius, and no height.
        return max(offsets[:2]) < 1e-6 and abs(sent.params[0] - stored.params[0]) < 1
    return max(offsets[:2]) < 1e-6 and offsets[2] < 0.1


def _item(message: Any) -> MissionItem:
    scale = 1e7 if message.frame in _GLOBAL_FRAMES else 1
    x, y = (math.nan if value == _UNSET else value / scale for value in (message.x, message.y))
    params = (message.param1, message.param2, message.param3, message.param4, x, y, message.z)
    return MissionItem(message.command, message.frame, params)


def _is(message: Any, kind: int, *names: str) -> bool:
    return message.get_type() in names and getattr(message, "mission_type", MISSION) == kind


def _result(message: Any, kind: int) -> int | None:
    return int(message.type) if _is(message, kind, "MISSION_ACK") else None


def _is_unsupported(message: Any, kind: int) -> bool:
    """MAVLink 1 has only the mission's list, and its refusal of another cannot say which."""
    return _UNSUPPORTED in (_result(message, kind), _result(message, MISSION))


def _is_answer(message: Any, kind: int) -> bool:
    """ArduPilot's "invalid sequence" ends nothing: it is what an item sent ahead in vain gets."""
    is_noise = _result(message, kind) in (mavlink.MAV_MISSION_INVALID_SEQUENCE, _DENIED)
    return _is(message, kind, "MISSION_ACK", *_REQUESTS) and not is_noise
