"""The vehicle's position and velocity, from poses that may stop, jump or turn NaN."""

import math

from uav_op_planner.geometry import Point, checked_position

AT_REST: Point = (0.0, 0.0, 0.0)
#: How far a parked vehicle's position drifts.
DRIFT = 8.0
#: Below this speed the vehicle counts as standing.
STANDING_SPEED = 1.0
#: A step this much longer than the top speed explains is a jump.
_JUMP = 10.0
#: A jump that no other pose contradicts for this long is believed.
_CONFIRM_TIME = 0.5
#: Velocity is measured over at least the first of these times, and not across the second.
_BASELINE, _LONGEST_BASELINE = 0.2, 2.5


class PoseFilter:
    """Holds a jump back until a second pose, or half a second of silence, confirms it."""

    def __init__(self) -> None:
        self.position: Point | None = None
        self.velocity = AT_REST
        #: When `position` arrived.
        self.time = -math.inf
        self._suspect: tuple[float, Point] | None = None
        self._baseline = (-math.inf, AT_REST)

    def update(self, now: float, position: Point, top_speed: float) -> bool:
        """Take a pose, and say whether it is believed. Raises InputError unless it is finite."""
        position = checked_position("The pose", position)

        def follows(then: float, earlier: Point) -> bool:
            return math.dist(earlier, position) <= _JUMP + top_speed * (now - then)

        if self.position is None or follows(self.time, self.position):
            self._believe(now, position, top_speed)
        elif self._suspect is not None and follows(*self._suspect):
            self._believe(now, position, 0.0)
        else:
            self._suspect = (now, position)
            return False
        return True

    def settle(self, now: float, at_once: bool = False) -> bool:
        """Believe a jump that has gone uncontradicted, and say whether there was one."""
        if self._suspect is None or not (at_once or now - self._suspect[0] >= _CONFIRM_TIME):
            return False
        self._believe(*self._suspect, 0.0)
        return True

    def _believe(self, now: float, position: Point, top_speed: float) -> None:
        self.position, self.time, self._suspect = position, now, None
        then, earlier = self._baseline
        span = now - then
        if span < _BASELINE and top_speed > 0:
            return
        self._baseline = (now, position)
        if 0 < span <= _LONGEST_BASELINE and math.dist(earlier, position) <= top_speed * span:
            self.velocity = (
                (position[0] - earlier[0]) / span,
                (position[1] - earlier[1]) / span,
                (position[2] - earlier[2]) / span,
            )
        else:
            self.velocity = AT_REST
