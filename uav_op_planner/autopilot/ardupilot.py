"""ArduPilot overwrites items in place, so a route is only ever written where nothing is flown.

The list is home, the take-off, and slots that hold landings until a route is written into them:

    home | take-off | first route ... land | land land ... land | second route ... land | ways home

A new route goes into free slots, and one command then makes it the current one.

That command makes the copter begin its leg again from rest, and on some builds every item written
does too. So it slows down for a moment; an upload that dripped on would keep it at a crawl.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.autopilot.board import OnboardMission, SwitchMoment, items
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.route import WAY_HOME, OnboardItem, ahead, first_of_route
from uav_op_planner.autopilot.transfer import MISSION, RefusedError, TransferError, same

#: Slots before the first one that a route in the air may use.
_RESERVED = 2
#: Free slots that even the longest first route must leave, for a short route.
_LEAST_ROOM = 8
#: A first route is short for want of knowledge, so a job gets room for this many items at least.
_ROOM_TO_GROW = 32
#: Items read in one spot check.
_SPOTS = 3


class ArduPilotMission(OnboardMission):
    first, switch_time, holds_ways = 1, 4.0, True
    _checked = 0

    def install(
        self, route: Sequence[OnboardItem], ways: Sequence[OnboardItem], most: int
    ) -> Exchange[None]:
        """While the first item is a landing, the autopilot refuses to start the mission."""
        memory, landing = self.memory, OnboardItem(route[-1].item, route[-1].point)
        room = max(len(route), min(most, _ROOM_TO_GROW)) + _LEAST_ROOM
        if len(memory.steps) == 1 + len(route) + room + len(ways):
            yield from self._write(1, [landing])
            memory.steps = [replace(step, route=0) for step in memory.steps]
        else:
            yield from self._lay_out(1 + len(route) + len(ways), room, landing)
        first_way = len(memory.steps) - len(ways)
        yield from self._write(first_way, ways)
        yield from self._write(2, route[1:])
        written = [*range(2, len(route) + 1), *range(first_way, len(memory.steps))]
        yield from self.read_back(memory.steps, written)
        if self.vehicle.current > 1 and self.vehicle.on_ground:
            yield from self.channel.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 1)
        yield from self._write(1, route[:1])
        yield from self.read_back(memory.steps, [1])

    def _lay_out(self, needed: int, room: int, landing: OnboardItem) -> Exchange[None]:
        """Fill the list with landings, with as much of the room for replans as there is."""
        if (yield from self.transfers.count(MISSION)) > needed + _LEAST_ROOM:
            # A shorter list cuts the old one's end off at once, so that must not be startable.
            yield from self.transfers.upload(MISSION, items([landing]), start=1)
        shares = (1, 0.75, 0.5, 0.25, 0)
        sizes = list(dict.fromkeys(needed + max(round(s * room), _LEAST_ROOM) for s in shares))
        for size in sizes:
            try:
                yield from self.transfers.upload(MISSION, items([landing] * size))
            except RefusedError as error:
                if not error.no_space or size == sizes[-1]:
                    raise
            else:
                self.memory.steps = [landing] * size
                return

    def switch(
        self, cut: int, tail: Sequence[OnboardItem], window: Callable[[], SwitchMoment]
    ) -> Exchange[bool]:
        memory, channel = self.memory, self.channel
        # A newer ArduPilot says the length unasked, without home.
        is_told = (self.vehicle.mission_mark or (0,))[0] == len(memory.steps) - 1
        if not is_told and (yield from self.transfers.count(MISSION)) != len(memory.steps):
            raise TransferError("the mission has another length")
        steps, origin = memory.steps, memory.current
        origin += steps[origin].takes_off
        number = 1 + max(step.route for step in steps)
        block = [replace(step, route=number) for step in (*steps[origin:cut], *tail)]
        before, after = self._free()
        if origin > cut or len(block) > max(before, after):
            return False
        base = _RESERVED if len(block) <= before else _end_of_routes(steps) - len(block)
        yield from self._write(base, block)
        memory.alias = {seq: base + seq - origin for seq in range(origin, cut + 1)}
        while steps[memory.current].route != number:
            if (state := window()) is SwitchMoment.PAST:
                return False
            if state is SwitchMoment.OPEN:
                channel.send("mission_set_current", memory.alias[memory.current])
                # A repeat on old news could send the vehicle back to a point that it has passed.
                settled = channel.now + channel.patience
                while self.vehicle.current_at <= settled and steps[memory.current].route != number:
                    yield
            else:
                yield
        return True

    def recognise(self, missions: Sequence[Sequence[OnboardItem]]) -> Exchange[int | None]:
        count = yield from self.transfers.count(MISSION)
        for number, steps in enumerate(missions):
            if len(steps) == count:
                live = self.live(steps)
                stored = yield from self.transfers.read(MISSION, live)
                if live and all(map(same, items(steps[live.start : live.stop]), stored)):
                    return number
        return None

    def room(self) -> int:
        return max(self._free())

    def upload_time(self, count: float) -> float:
        return self.transfers.seconds_for(count, in_bursts=True)

    def spot_check(self) -> Exchange[bool]:
        """ArduPilot has no checksum: a waypoint that another station has moved shows only so."""
        steps, self._checked = self.memory.steps, self._checked + _SPOTS
        live = self.live(steps)
        seqs = sorted({live[(self._checked + n) % len(live)] for n in range(_SPOTS)})
        stored = yield from self.transfers.read(MISSION, seqs)
        return all(same(steps[seq].item, item) for seq, item in zip(seqs, stored, strict=True))

    def withdraw(self) -> Exchange[None]:
        landing = next(step for step in self.memory.steps if step.lands)
        yield from self._write(1, [OnboardItem(landing.item, landing.point)])

    def _free(self) -> tuple[int, int]:
        """The slots before the route that is flown, and after it."""
        steps, current = self.memory.steps, self.memory.current
        end = _end_of_routes(steps)
        if current >= end:
            return end - _RESERVED, 0
        return first_of_route(steps, current) - _RESERVED, end - ahead(steps, current).stop

    def _write(self, start: int, steps: Sequence[OnboardItem]) -> Exchange[None]:
        self.memory.other = list(self.memory.steps)
        self.memory.steps[start : start + len(steps)] = steps
        self.memory.save()
        yield from self.transfers.upload(
            MISSION, items(steps), start=start, in_bursts=not self.vehicle.on_ground
        )


def _end_of_routes(steps: Sequence[OnboardItem]) -> int:
    return next((seq for seq, step in enumerate(steps) if step.route == WAY_HOME), len(steps))
