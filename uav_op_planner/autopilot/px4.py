"""PX4 takes a mission over whole, at its last item, and goes on at the same index.

So a replan uploads the items behind the vehicle again, and differs only in what lies ahead.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from uav_op_planner.autopilot.board import OnboardMission, SwitchMoment, items
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.route import OnboardItem
from uav_op_planner.autopilot.transfer import MISSION, TransferError, same

#: Seconds between readings of a mission that has no checksum.
_READING_PERIOD = 10.0


class Px4Mission(OnboardMission):
    first, switch_time, holds_ways = 0, 0.0, False

    def install(
        self, route: Sequence[OnboardItem], ways: Sequence[OnboardItem], most: int
    ) -> Exchange[None]:
        yield from self._replace(list(route), current=0)
        if (yield from self.transfers.count(MISSION)) != len(route):
            raise TransferError("the mission was read back with another length")
        yield from self.read_back(route, range(len(route)))
        # An upload that changes nothing is ignored, and with it the item that it makes current.
        if self.vehicle.current > 0:
            yield from self.channel.ask(
                lambda: self.channel.send("mission_set_current", 0),
                lambda _: self.vehicle.current == 0,
            )

    def switch(
        self, cut: int, tail: Sequence[OnboardItem], window: Callable[[], SwitchMoment]
    ) -> Exchange[bool]:
        steps = [*self.memory.steps[:cut], *tail]

        def may_end() -> bool:
            if is_open := self.vehicle.current <= cut and window() is not SwitchMoment.PAST:
                self.unsure_from = cut
            return is_open

        try:
            return (yield from self._replace(steps, may_end=may_end))
        finally:
            self.unsure_from = math.inf

    def recognise(self, missions: Sequence[Sequence[OnboardItem]]) -> Exchange[int | None]:
        stored = yield from self.transfers.download(MISSION)
        for number, steps in enumerate(missions):
            if stored and len(steps) == len(stored) and all(map(same, items(steps), stored)):
                return number
        return None

    def room(self) -> None:
        return None

    def upload_time(self, count: float) -> float:
        return self.transfers.seconds_for(self.memory.current + count, in_bursts=False)

    def spot_check(self) -> Exchange[bool]:
        """From 1.15 on, PX4 announces a checksum of its own accord."""
        yield
        if (mark := self.vehicle.mission_mark) is None or any(mark[1]):
            return True
        yield from self.channel.pause(_READING_PERIOD)
        return (yield from self.recognise([self.memory.steps])) is not None

    def withdraw(self) -> Exchange[None]:
        channel, self.transfers.written_at = self.channel, self.channel.now
        yield from channel.ask(
            lambda: channel.send("mission_clear_all", MISSION),
            lambda message: message.get_type() == "MISSION_ACK",
        )
        self.memory.steps = []

    def _replace(
        self,
        steps: list[OnboardItem],
        current: int | None = None,
        may_end: Callable[[], bool] = lambda: True,
    ) -> Exchange[bool]:
        memory = self.memory
        memory.other = steps
        memory.save()
        upload = self.transfers.upload(MISSION, items(steps), current=current, may_end=may_end)
        if has_ended := (yield from upload):
            memory.steps, memory.other = steps, memory.steps
            memory.save()
        return has_ended
