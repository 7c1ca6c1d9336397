"""Turning for home with one small message, to items that are on board already."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uav_op_planner.airspace.model import Zone
from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.progress import ItemProgress
from uav_op_planner.autopilot.route import WAY_HOME, ahead
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.ways_home import ClearLines, length, lengths_left
from uav_op_planner.geometry import Point

#: Landings this many metres apart are at the same place.
_SAME_PLACE = 3.0
#: The rest of the route is joined only if that is no more than this factor and these metres
#: longer than the planner's own way home.
_DETOUR, _SLACK = 1.25, 50.0
#: The message is sent this many times over: it is small, and a repeat costs a round trip.
_COPIES = 3


class _Entry(NamedTuple):
    length: float
    seq: int
    point: Point


class Turning:
    def __init__(self, board: OnboardMission, progress: ItemProgress) -> None:
        self._channel, self._vehicle, self._memory = board.channel, board.vehicle, board.memory
        self._progress = progress
        self._sight: tuple[FlyingSite, Sequence[Zone], ClearLines] | None = None

    def is_bound_for(self, way: Sequence[Point]) -> bool:
        """Whether the vehicle has nothing left to do but to land where it ends, by no long way."""
        steps, goal = self._memory.steps, way[-1]
        live = [steps[seq] for seq in ahead(steps, self._memory.current)]
        left = length([way[0], *(step.point for step in live if step.point)])
        is_busy = any(step.begins or step.ends for step in live)
        return (
            not is_busy and _is_at(live[-1].point, goal) and left <= _DETOUR * length(way) + _SLACK
        )

    def heads_into_danger(self, site: FlyingSite, fence: Sequence[Zone]) -> bool:
        """Whether the straight line to the current item is not clear, as after a takeover."""
        steps, current = self._memory.steps, self._vehicle.current
        if not 0 < current < len(steps) or (point := steps[current].point) is None:
            return False
        leg = (site.local(self._vehicle.position), point)
        is_level = not (steps[current].lands or steps[current].takes_off)
        return is_level and not self._looking(site, fence).are_clear([leg])[0]

    def turn(
        self, site: FlyingSite, fence: Sequence[Zone], goal: Point, planned: float = math.inf
    ) -> Exchange[bool]:
        """False if no way is in sight. `planned` is the length of the planner's own."""
        channel, vehicle, asked = self._channel, self._vehicle, set[int]()
        while (seq := self._entry(site, fence, goal, _DETOUR * planned + _SLACK)) is not None:
            asked.update(ahead(self._memory.steps, seq))
            self._progress.expect_jump(asked)
            for _ in range(_COPIES):
                channel.send("mission_set_current", seq)
            if (yield from channel.wait(lambda _: vehicle.current in asked, channel.patience)):
                return True
        return False

    def _entry(
        self, site: FlyingSite, fence: Sequence[Zone], goal: Point, longest: float
    ) -> int | None:
        """Clear from here, and from where the vehicle comes to rest once it has heard."""
        here, (east, north, _) = site.local(self._vehicle.position), self._vehicle.velocity
        braking = math.hypot(east, north) / (2 * site.config.vehicle.acceleration or math.inf)
        seconds = self._channel.now - self._vehicle.position_at + self._channel.round_trip + braking
        stop = (here[0] + east * seconds, here[1] + north * seconds, here[2])
        entries = sorted(self._entries(stop, goal, longest))
        legs = [(start, entry.point) for entry in entries for start in (here, stop)]
        is_clear = self._looking(site, fence).are_clear(legs)
        return next(
            (e.seq for n, e in enumerate(entries) if all(is_clear[2 * n : 2 * n + 2])), None
        )

    def _entries(self, start: Point, goal: Point, longest: float) -> Iterator[_Entry]:
        steps = self._memory.steps
        firsts = [
            seq
            for seq, step in enumerate(steps)
            if step.route == WAY_HOME and (steps[seq - 1].lands or steps[seq - 1].route != WAY_HOME)
        ]
        for first in [*firsts, self._memory.current]:
            flying = {seq: p for seq in ahead(steps, first) if (p := steps[seq].point) is not None}
            if not _is_at(next(reversed(flying.values()), None), goal):
                continue
            is_way = steps[first].route == WAY_HOME
            # What a way begins with ends a line's speed and its camera, so it is not left out.
            begin = first + steps[first].marks_return
            has_opening = is_way and steps[begin].point is None
            ends = list(zip(flying.items(), lengths_left(list(flying.values())), strict=True))[:-1]
            for (seq, point), left in ends[: 1 if has_opening else None]:
                if (whole := math.dist(start, point) + left) <= longest or is_way:
                    yield _Entry(whole, begin if has_opening else seq, point)

    def _looking(self, site: FlyingSite, fence: Sequence[Zone]) -> ClearLines:
        if self._sight is None or self._sight[0] is not site or self._sight[1] != fence:
            self._sight = (site, fence, ClearLines(site, fence))
        return self._sight[2]


def _is_at(point: Point | None, goal: Point) -> bool:
    return point is not None and math.dist(point[:2], goal[:2]) <= _SAME_PLACE
