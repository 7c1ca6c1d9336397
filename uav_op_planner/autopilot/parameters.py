"""Reading the autopilot's parameters, which also times the link."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from uav_op_planner.autopilot.channel import LONGEST_ROUND_TRIP, Channel, Exchange
from uav_op_planner.autopilot.reported import Reported

#: ArduPilot queues 20 requests, so they go in batches, this many seconds apart.
_BATCH, _BATCH_TIME = 10, 0.4
#: Rounds in which a name gets no answer before it counts as lacking: on a sound link, and a lossy.
_ROUNDS, _LOSSY_ROUNDS = 3, 12
#: A round with a longer silence proves nothing about the names that got no answer.
_GAP = 1.0
#: One parameter is read again this often.
_REFRESH_TIME = 1.5


class Parameters:
    """An answer names its parameter, so it is never taken for that of a later question."""

    def __init__(self, channel: Channel, vehicle: Reported) -> None:
        self._channel, self._vehicle = channel, vehicle
        #: When each name was last asked for, and when before that.
        self._asked: dict[str, tuple[float, float]] = {}
        self._refresh_at = math.inf

    def on_message(self, message: Any) -> None:
        if message.get_type() == "PARAM_VALUE" and message.param_id in self._asked:
            now, (last, before) = self._channel.now, self._asked[message.param_id]
            if now - last < LONGEST_ROUND_TRIP < now - before:
                self._channel.time_answer(now - last)
            self._asked[message.param_id] = (last, last)

    def refresh(self) -> None:
        """Ask for the one that is oldest. A pilot may change any of them."""
        if self._channel.now >= self._refresh_at:
            self._refresh_at = self._channel.now + _REFRESH_TIME
            known = (name for name in self._asked if name in self._vehicle.parameters)
            self._ask(min(known, key=self._asked.__getitem__))

    def read(self, names: Sequence[str]) -> Exchange[None]:
        """A name that this firmware lacks gets no answer, so a bad link needs many rounds."""
        channel, vehicle = self._channel, self._vehicle
        missing, rounds, has_lost = list(dict.fromkeys(names)), 0, False
        while missing and rounds < (_LOSSY_ROUNDS if has_lost else _ROUNDS):
            is_heard = True
            for start in range(0, len(missing), _BATCH):
                for name in missing[start : start + _BATCH]:
                    self._ask(name)
                yield from channel.pause(min(channel.patience, _BATCH_TIME))
                is_heard &= channel.now - vehicle.heard_at <= _GAP
            if not channel.is_timed:
                yield from channel.wait(lambda _: channel.is_timed, LONGEST_ROUND_TRIP)
            yield from channel.pause(channel.patience)
            still = [name for name in missing if name not in vehicle.parameters]
            has_lost |= len(still) < len(missing) if rounds else len(still) == len(missing)
            missing, rounds = still, rounds + (is_heard and channel.is_timed)
        self._refresh_at = channel.now

    def _ask(self, name: str) -> None:
        self._asked[name] = (self._channel.now, self._asked.get(name, (-math.inf,))[0])
        self._channel.send("param_request_read", name.encode(), -1)
