"""A plan's path as the stops that the follower flies to, and how fast it may fly each leg."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from uav_op_planner.geometry import Point, toward
from uav_op_planner.vehicle.settings import VehicleSettings


@dataclass(frozen=True)
class PathPoint:
    """A point to fly to in a straight line."""

    point: Point
    hold: float = 0.0
    #: Whether the planner must see the vehicle there.
    is_waypoint: bool = False
    #: Not a point of the plan: there is no need to wait for the vehicle to get there.
    is_detour: bool = False
    #: The highest rate of descent on the way, if not the vehicle's usual one.
    descent: float = 0.0
    #: The speed over ground on the way, if not the cruise speed.
    speed: float = 0.0
    #: The speed at which it may be passed, and the sine of half the turn that follows.
    passing: float = 0.0
    turn: float = 1.0


def stops_of(
    path: Sequence[Point], holds: Sequence[float], visits: Collection[int], speeds: Sequence[float]
) -> list[PathPoint]:
    """One stop for each point, or for each run of equal points. `visits` are the waypoints'."""
    stops: list[PathPoint] = []
    for index, (point, hold, speed) in enumerate(zip(path, holds, speeds, strict=True)):
        is_same = stops and stops[-1].point == point
        before = stops.pop() if is_same else PathPoint(point, speed=speed)
        is_waypoint = before.is_waypoint or index in visits
        stops.append(replace(before, hold=before.hold + hold, is_waypoint=is_waypoint))
    return stops


def with_landing(
    vehicle: VehicleSettings, origin: Point, stops: list[PathPoint]
) -> list[PathPoint]:
    """`stops`, with the last leg flown as a landing: its last metres are slow."""
    *before, goal = stops
    top = before[-1].point if before else origin
    drop, fast = top[2] - goal.point[2], vehicle.land_speed_high or vehicle.descent_speed
    if vehicle.is_ideal or drop <= 0:
        return stops
    if drop > vehicle.land_slow_height:
        slow_length = math.dist(top, goal.point) * vehicle.land_slow_height / drop
        before.append(PathPoint(toward(goal.point, top, slow_length), descent=fast, is_detour=True))
    return [*before, replace(goal, descent=min(vehicle.land_speed, fast))]


def with_corners(
    vehicle: VehicleSettings, origin: Point, stops: list[PathPoint]
) -> list[PathPoint]:
    """`stops`, each with the speed that its corner and the braking for later ones allow."""
    if not vehicle.rounds_corners:
        return stops
    result = [stops[-1]]
    for index in reversed(range(len(stops) - 1)):
        stop, after = stops[index], result[-1]
        start = stops[index - 1].point if index else origin
        lengths = math.dist(start, stop.point), math.dist(stop.point, after.point)
        if stop.hold == 0 and min(lengths) > 0:
            arriving, leaving = heading(start, stop.point), heading(stop.point, after.point)
            turn, onward = math.dist(arriving, leaving) / 2, acceleration(vehicle, leaving)
            grip = min(acceleration(vehicle, arriving), onward) * vehicle.corner_radius
            passing = min(
                math.sqrt(grip / turn) if turn else math.inf,
                top_speed(vehicle, leaving, after),
                math.sqrt(after.passing**2 + 2 * onward * lengths[1]),
            )
            # A take-off ends at rest, and a landing begins at rest.
            is_upright = [math.hypot(*way[:2]) < 0.1 for way in (arriving, leaving)]
            if is_upright[0] == is_upright[1]:
                stop = replace(stop, passing=passing, turn=turn)
        result.append(stop)
    return result[::-1]


def heading(origin: Point, target: Point) -> Point:
    """The unit vector from `origin` to `target`; zero if they are one."""
    x, y, z = toward(origin, target, 1.0)
    return (x - origin[0], y - origin[1], z - origin[2])


def top_speed(vehicle: VehicleSettings, way: Point, stop: PathPoint) -> float:
    """Along the unit vector `way`, to `stop`."""
    return 1 / max(
        math.hypot(*way[:2]) / ((stop.speed or vehicle.cruise_speed) * vehicle.speed_factor),
        way[2] / vehicle.climb_speed,
        -way[2] / (stop.descent or vehicle.descent_speed),
        1e-9,
    )


def acceleration(vehicle: VehicleSettings, way: Point) -> float:
    """Along the unit vector `way`."""
    if vehicle.is_ideal:
        return math.inf
    level, vertical = math.hypot(*way[:2]), abs(way[2])
    return 1 / max(level / vehicle.acceleration, vertical / vehicle.vertical_acceleration, 1e-9)
