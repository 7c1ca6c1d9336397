"""The point on the path at which the vehicle should be, and how it moves."""

import math
from collections import deque
from collections.abc import Callable

from uav_op_planner.follower.route import PathPoint, acceleration, heading, top_speed
from uav_op_planner.geometry import Point, toward
from uav_op_planner.vehicle.settings import VehicleSettings

#: Cosine of the turn that a new plan may make without a stop.
_STRAIGHT = 0.99
#: How much harder than usual it may brake for a new plan's first stop, and for a lagging vehicle.
_HARD_BRAKING, _HARDEST_BRAKING = 1.6, 2.0


class Reference:
    """Flies from stop to stop. It rests at one that it may not pass, until that is taken away."""

    def __init__(self, position: Point) -> None:
        self.position = position
        self.stops: deque[PathPoint] = deque()
        self.speed = 0.0
        #: Along the leg, in the last step.
        self.acceleration = 0.0

    @property
    def way(self) -> Point:
        return heading(self.position, self.stops[0].point if self.stops else self.position)

    @property
    def has_arrived(self) -> bool:
        return bool(self.stops) and self.position == self.stops[0].point

    def jump_to(self, position: Point) -> None:
        self.position, self.speed, self.acceleration = position, 0.0, 0.0

    def ahead(self, seconds: float) -> Point:
        """Where its present speed would take it along the path; not round a sharp corner."""
        position, distance = self.position, self.speed * min(seconds, 5.0)
        for stop in self.stops:
            length = math.dist(position, stop.point)
            if distance < length:
                return toward(position, stop.point, distance)
            position = stop.point
            distance = (distance - length) * (1 - 2 * stop.turn**2)
            if distance <= 0:
                break
        return position

    def advance(
        self,
        vehicle: VehicleSettings,
        step: float,
        share: float,
        passing: Callable[[PathPoint], float],
    ) -> None:
        """Fly for `step` seconds at `share` of the top speed, passing stops as `passing` allows."""
        while step > 0 and self.stops and not self.has_arrived:
            stop = self.stops[0]
            distance, most = math.dist(self.position, stop.point), passing(stop)
            travel = self._accelerate(vehicle, step, share, distance, most)
            if travel < distance - 1e-6:
                self.position = toward(self.position, stop.point, travel)
                return
            self.position, self.speed = stop.point, min(self.speed, most)
            self.acceleration = 0.0
            if most > 0:
                self.stops.popleft()
                step *= 1 - distance / max(travel, distance)

    def braking_run(
        self, vehicle: VehicleSettings, onward: PathPoint | None = None
    ) -> list[PathPoint]:
        """The stops that end at rest on the present path. Empty if it can fly on to `onward`."""
        if not self.stops or self.speed == 0 or vehicle.is_ideal:
            return []
        way, usual = self.way, acceleration(vehicle, self.way)
        if onward is not None:
            room = 2 * usual * _HARD_BRAKING * math.dist(self.position, onward.point)
            turn = math.dist(way, heading(self.position, onward.point))
            if 1 - turn**2 / 2 >= _STRAIGHT and self.speed**2 - onward.passing**2 <= room:
                return []
        run: list[PathPoint] = []
        position, squared = self.position, self.speed**2
        for stop in self.stops:
            length = math.dist(position, stop.point)
            usual = acceleration(vehicle, heading(position, stop.point))
            if stop.passing == 0 or squared <= 2 * usual * length:
                end = toward(position, stop.point, min(squared / (2 * usual), length))
                return [*run, PathPoint(end, is_detour=True, descent=stop.descent)]
            position, squared = stop.point, min(squared - 2 * usual * length, stop.passing**2)
            run.append(
                PathPoint(position, is_detour=True, passing=math.sqrt(squared), turn=stop.turn)
            )
        return run

    def _accelerate(
        self, vehicle: VehicleSettings, step: float, share: float, distance: float, passing: float
    ) -> float:
        """Set the speed at the end of this step, and return the distance that it covers."""
        way, before = self.way, self.speed
        wanted = share * top_speed(vehicle, way, self.stops[0])
        if vehicle.is_ideal:
            self.speed = wanted
            return wanted * step
        usual = acceleration(vehicle, way)
        change = usual * step
        # The speed from which the usual braking just reaches the stop at its passing speed.
        room = change**2 / 4 + 2 * usual * distance + passing**2 - before * change
        in_time = max(math.sqrt(max(room, 0.0)) - change / 2, passing)
        self.speed = max(min(wanted, before + change, in_time), before - _HARDEST_BRAKING * change)
        self.acceleration = (self.speed - before) / step
        return distance if self.speed == 0 == in_time else (before + self.speed) / 2 * step
