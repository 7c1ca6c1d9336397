"""How far the autopilot has got with the mission on board, by its own reports."""

from __future__ import annotations

import math
from collections.abc import Collection

from uav_op_planner.autopilot.board import SwitchMoment
from uav_op_planner.autopilot.memory import LinkRecord
from uav_op_planner.autopilot.route import WAY_HOME, Join, ahead, first_of_route
from uav_op_planner.geometry import Point, component, distance_to_leg

#: A waypoint that the autopilot has left behind was flown to, if the vehicle could have got there:
#: this near, or at this speed since the last report. Else a pilot has skipped it.
_NEAR, _TOP_SPEED = 30.0, 25.0
#: A vehicle this near a leg is flying it, and one this near a hold is as good as in it.
_CORRIDOR = 5.0


class ItemProgress:
    def __init__(self, memory: LinkRecord) -> None:
        self._memory = memory
        #: When the current item was last reported, and where the vehicle was.
        self._seen: tuple[float, Point | None] = (-math.inf, None)
        #: The autopilot has not gone on from item to item.
        self.has_jumped = False
        self._expected: Collection[int] = ()

    def expect_jump(self, seqs: Collection[int]) -> None:
        """The vehicle has been sent on to one of these, and does not fly what lies between."""
        self._expected = seqs

    def on_current(self, now: float, seq: int, position: Point) -> list[str]:
        """The ids of the waypoints that this report completes."""
        memory, steps, (then, here) = self._memory, self._memory.steps, self._seen
        last, self._seen = memory.current, (now, position)
        # On the ground the autopilot goes back to the first item, perhaps before it says "landed".
        is_down = self.is_landing and self.distance_left(position) <= _CORRIDOR
        if seq == last or seq >= len(steps) or is_down:
            return []
        memory.current = seq
        is_sent = seq in self._expected and last not in self._expected
        if is_sent or (steps[seq].route == WAY_HOME and seq not in ahead(steps, last)):
            self.has_jumped, self._expected = True, ()
            return []
        if steps[seq].route != steps[last].route:
            last = memory.alias.get(last, first_of_route(steps, seq))
        if seq not in ahead(steps, last):
            self.has_jumped = True
            return []
        done, reach = [], _NEAR + _TOP_SPEED * (now - then)
        for passed in range(last, seq):
            if (point := steps[passed].point) is not None:
                reach, here = reach - math.dist(here or point, point), point
            if reach < 0:
                self.has_jumped = True
                break
            done += self._complete(passed)
        return done

    def on_reached(self, seq: int, position: Point) -> list[str]:
        """A report from far off may be of another list. The next current item settles that."""
        steps = self._memory.steps
        if seq >= len(steps) or math.dist(steps[seq].point or position, position) > _NEAR:
            return []
        return self._complete(seq)

    def _complete(self, seq: int) -> list[str]:
        memory = self._memory
        name = memory.steps[seq].ends
        if not name or name in memory.visited:
            return []
        begun = next((s.point for s in memory.steps[seq::-1] if s.begins == name), None)
        # A route that began on a line holds only its rest.
        last = next((s.point for s in memory.steps[seq::-1] if s.point), (0.0, 0.0, 0.0))
        memory.visited[name] = begun or last
        return [name]

    @property
    def is_landing(self) -> bool:
        steps, current = self._memory.steps, self._memory.current
        return current < len(steps) and steps[current].lands

    def distance_left(self, position: Point) -> float:
        point = self._memory.steps[self._memory.current].point
        return 0.0 if point is None else math.dist(position, point)

    def is_holding(self, position: Point) -> bool:
        """Whether the vehicle is busy at a waypoint, which a new mission would begin again."""
        step = self._memory.steps[self._memory.current]
        return step.point is None or (step.holds and math.dist(position, step.point) <= _CORRIDOR)

    def window(self, join: Join, position: Point, velocity: Point, delay: float) -> SwitchMoment:
        """Whether a command that arrives within `delay` puts the vehicle on the new route."""
        memory, speed = self._memory, math.hypot(*velocity)
        step, margin = memory.steps[memory.current], speed * delay + 1
        if memory.current > join.cut or step.lands:
            return SwitchMoment.PAST
        if memory.current < join.cut:
            is_arriving = step.point is None or math.dist(position, step.point) <= margin
            is_busy = step.takes_off or is_arriving or self.is_holding(position)
            return SwitchMoment.WAIT if is_busy else SwitchMoment.OPEN
        start, end = join.tail.path[:2]
        offset = (position[0] - end[0], position[1] - end[1], position[2] - end[2])
        beyond = component(offset, start, end)
        # Just after a rounded corner the vehicle may be anywhere about the start.
        is_under_way = speed > 1 and math.dist(position, start) > _CORRIDOR
        if is_under_way and end != step.point and beyond > -margin:
            return SwitchMoment.PAST
        if distance_to_leg(position, start, end) <= _CORRIDOR:
            return SwitchMoment.OPEN
        return SwitchMoment.WAIT if component(velocity, position, start) > 1 else SwitchMoment.PAST
