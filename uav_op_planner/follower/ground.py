"""Whether the vehicle is on the ground, as far as its poses and its autopilot tell."""

import math

from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.pose import DRIFT

#: A vehicle this far above where it stood has left the ground, and one this far from it has moved.
_LIFTED, _MOVED = 1.0, 1.5
#: A vehicle that is first seen this far above the goal is not standing there.
_ABOVE_GOAL = 2.0
#: How fast a parked vehicle's height may drift, in m/s.
_DRIFT_RATE = 0.05
#: A take-off is over once the vehicle has not gained this height for this long.
_CLIMB, _LEVEL_TIME = 0.3, 1.5
#: Seconds for which the autopilot's word stands.
_REPORT_LIFE = 3.0
#: A landing is over once the vehicle has not lost this height for this long. Both autopilots need
#: a few seconds of a descent that does not happen to detect a landing.
_SINK, _TOUCH_TIME = 0.15, 4.0
#: How far a landing's setpoint goes under the vehicle, and the vehicle under the goal.
_MOST_PRESS, _MOST_DEPTH = 1.5, 3.0
#: PX4 takes a slower descent for a hover.
_SLOWEST_LANDING = 0.3


class Ground:
    """What is known of one sortie's ground. `stood` is the vehicle's position before it."""

    def __init__(self, now: float, stood: Point) -> None:
        self._stood = self._position = stood
        self._seen = now
        #: Where the sortie's first plan began, and where its latest ends.
        self._start: Point | None = None
        self.goal = self._set_out_from = stood
        self.has_moved = False
        #: The height at the last sign of a climb, and its time.
        self._climbed = (stood[2], now)
        self._report = (False, -math.inf)

    def on_plan(self, start: Point, goal: Point) -> None:
        if self._start is None:
            self._start, self._set_out_from = start, self._position
        self.goal = goal

    def end_sortie(self) -> None:
        self._stood, self._start, self.has_moved = self._position, None, False

    def on_pose(self, now: float, position: Point) -> None:
        step, self._position, self._seen = now - self._seen, position, now
        x, y, z = self._stood
        if self.is_reported_landed:
            self._stood = position
        elif self._start is None and abs(position[2] - z) < _LIFTED:
            most = _DRIFT_RATE * step
            self._stood = (x, y, z + min(max(position[2] - z, -most), most))
        if self._start is not None and math.dist(position, self._set_out_from) > _MOVED:
            self.has_moved = True
        height, since = self._climbed
        if position[2] > height + _CLIMB or self.is_reported_landed:
            self._climbed = (position[2], now)
        else:
            self._climbed = (min(height, position[2]), since)

    def on_report(self, now: float, landed: bool) -> None:
        self._report = (landed, now)

    @property
    def is_reported_landed(self) -> bool:
        return self._report[0] and self._seen - self._report[1] < _REPORT_LIFE

    @property
    def is_airborne(self) -> bool:
        landed, reported = self._report
        if self._seen - reported < _REPORT_LIFE:
            return not landed
        pads = (self._start or self._stood, self.goal)
        is_away = all(math.dist(self._position[:2], pad[:2]) > DRIFT for pad in pads)
        stood, goal = self._stood[2], self.goal[2]
        level = stood if stood <= goal + _ABOVE_GOAL else goal
        return is_away or self._position[2] > level + _LIFTED

    @property
    def is_over_start(self) -> bool:
        return self._start is not None and math.dist(self._position[:2], self._start[:2]) <= DRIFT

    @property
    def has_taken_off(self) -> bool:
        return self.is_airborne and self._seen - self._climbed[1] >= _LEVEL_TIME

    def is_landing_place(self, above: Point, goal: Point) -> bool:
        """Whether a last leg from `above` to `goal` may end on the ground."""
        if above[2] <= goal[2]:
            return False
        if math.dist(goal[:2], self._stood[:2]) <= DRIFT:
            return goal[2] <= self._stood[2] + _ABOVE_GOAL
        return math.dist(above[:2], goal[:2]) < _LIFTED


class Touchdown:
    """Descends past the goal until the vehicle stops sinking, because heights drift in a flight."""

    def __init__(self, now: float, goal: Point, position: Point, speed: float) -> None:
        self.position = self._goal = goal
        self.speed = max(speed, _SLOWEST_LANDING)
        #: The vehicle's height at the last sign of a descent, and its time.
        self._sank = (position[2], now)
        self.is_down = self.found_no_ground = False

    def advance(self, step: float, seen: float, position: Point) -> None:
        """`position` is the vehicle's at the time `seen`."""
        x, y, z = self.position
        self.position = (x, y, min(max(z - self.speed * step, position[2] - _MOST_PRESS), z))
        if abs(position[2] - self._sank[0]) > _SINK:
            self._sank = (position[2], seen)
        self.is_down = seen - self._sank[1] >= _TOUCH_TIME
        self.found_no_ground = position[2] < self._goal[2] - _MOST_DEPTH
