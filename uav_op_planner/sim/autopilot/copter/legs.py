"""A straight leg from rest to rest, with limits on speed, acceleration and jerk."""

import math
from typing import NamedTuple

from uav_op_planner.sim.autopilot.copter.airframe import Demand, Vector

#: Seconds that the jerk itself takes to build up.
_SNAP_TIME = 0.2


class Kinematics(NamedTuple):
    speed: float
    climb: float
    descent: float
    acceleration: float
    lift: float
    jerk: float


class _Ramp(NamedTuple):
    """A step in speed, smoothed twice: over `rise` and over `ease` seconds."""

    start: float
    change: float
    rise: float
    ease: float

    @property
    def duration(self) -> float:
        return self.rise + self.ease

    def at(self, time: float) -> tuple[float, float, float]:
        """What it has added to distance, speed and acceleration."""
        t = time - self.start
        if t >= self.duration:
            return self.change * (t - self.duration / 2), self.change, 0.0
        if t <= 0:
            return 0.0, 0.0, 0.0
        a, b, jerk = (
            max(t - self.rise, 0),
            max(t - self.ease, 0),
            self.change / self.rise / self.ease,
        )
        return (
            jerk * (t**3 - a**3 - b**3) / 6,
            jerk * (t * t - a * a - b * b) / 2,
            jerk * (t - a - b),
        )


def _along(direction: Vector, flat: float, up: float) -> float:
    """The most along `direction` that keeps within a horizontal and a vertical limit."""
    return 1 / max(abs(direction.flat) / flat, abs(direction.up) / up)


class SimLeg:
    def __init__(self, track: Vector, limits: Kinematics) -> None:
        self.track, self._length = track, abs(track)
        self._direction = track * (1 / self._length) if self._length > 1e-6 else Vector(0j, 1.0)
        self._acceleration = _along(self._direction, limits.acceleration, limits.lift)
        self._jerk = limits.jerk
        self._ramps: list[_Ramp] = []
        self.time = self.top_speed = self.end = 0.0
        self.limit(limits)

    @property
    def remaining(self) -> float:
        return self.end - self.time

    @property
    def speeding_up_time(self) -> float:
        return self._ramps[0].duration

    @property
    def is_braking(self) -> bool:
        return self.time >= self._ramps[-1].start

    def limit(self, limits: Kinematics) -> None:
        """Plan what is left anew. A change of speed that has begun is finished first."""
        if self.time > 0 and self.is_braking:
            return
        vertical = limits.climb if self._direction.up > 0 else limits.descent
        self.top_speed = _along(self._direction, limits.speed, vertical)
        self._ramps = [ramp for ramp in self._ramps if ramp.start < self.time]
        start = max([self.time] + [ramp.start + ramp.duration for ramp in self._ramps])
        done, speed, _ = self._at(start)
        cruise = self._nearest_cruise(speed, self._length - done)
        change = self._ramp(start, cruise - speed)
        spare = self._length - done - self._needed(speed, cruise)
        cruising = max(spare / cruise, 0.0) if cruise > 0 else 0.0
        stop = self._ramp(start + change.duration + cruising, -cruise)
        self._ramps += [change, stop]
        self.end = stop.start + stop.duration

    def _ramp(self, start: float, change: float) -> _Ramp:
        if abs(change) < 1e-9:
            return _Ramp(start, 0.0, 0.0, 0.0)
        jerk = self._jerk
        reachable = jerk * (math.sqrt(_SNAP_TIME**2 + 4 * abs(change) / jerk) - _SNAP_TIME) / 2
        peak = min(self._acceleration, reachable)
        return _Ramp(start, change, abs(change) / peak, peak / jerk + _SNAP_TIME)

    def _needed(self, speed: float, cruise: float) -> float:
        """Metres to get from `speed` to `cruise`, and from that to rest."""
        changing, stopping = self._ramp(0, cruise - speed), self._ramp(0, cruise)
        return ((speed + cruise) * changing.duration + cruise * stopping.duration) / 2

    def _nearest_cruise(self, speed: float, room: float) -> float:
        fits, too_much = speed, self.top_speed
        if self._needed(speed, too_much) <= room:
            return too_much
        for _ in range(24):
            middle = (fits + too_much) / 2
            if self._needed(speed, middle) <= room:
                fits = middle
            else:
                too_much = middle
        return fits

    def _at(self, time: float) -> tuple[float, float, float]:
        distance = speed = acceleration = 0.0
        for ramp in self._ramps:
            s, v, a = ramp.at(time)
            distance, speed, acceleration = distance + s, speed + v, acceleration + a
        return distance, speed, acceleration

    def added_to(self, target: Demand, time: float) -> Demand:
        """`target` plus the motion along this leg at `time`."""
        distance, speed, acceleration = self._at(time)
        return Demand(
            target.position + self._direction * distance,
            target.velocity + self._direction * speed,
            target.acceleration + self._direction * acceleration,
        )
