"""How long a straight leg takes, from rest to rest."""

import math

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.vehicle.settings import VehicleSettings

Array = NDArray[np.float64]
#: Velocity of the air, east and north, in m/s.
Wind = tuple[float, float]
CALM: Wind = (0.0, 0.0)


def binding_wind(vehicle: VehicleSettings, wind: Wind) -> Wind:
    """`wind`, or CALM if the vehicle can hold its cruise speed straight into it."""
    return wind if _binds(vehicle, wind) else CALM


def can_hover(vehicle: VehicleSettings, wind: Wind) -> bool:
    return math.hypot(*wind) < vehicle.max_airspeed


def leg_times(vehicle: VehicleSettings, east: Array, north: Array, up: Array, wind: Wind) -> Array:
    """Seconds for each displacement; infinite where the wind allows no headway."""
    level_squared = east * east + north * north
    times = np.sqrt(level_squared) / vehicle.cruise_speed
    if _binds(vehicle, wind):
        np.maximum(times, _at_max_airspeed(vehicle, east, north, level_squared, wind), out=times)
    np.maximum(times, up / vehicle.climb_speed, out=times)
    np.maximum(times, up / -vehicle.descent_speed, out=times)
    if vehicle.acceleration > 0:
        # Starting and stopping add speed / acceleration, where speed = length / time. A short leg
        # peaks below that speed, which the lower bound on the time expresses.
        ramp = np.sqrt(level_squared + up * up) / vehicle.acceleration
        np.maximum(times, np.sqrt(ramp), out=times)
        times += ramp / np.maximum(times, np.finfo(float).tiny)
    return times


def times_between(vehicle: VehicleSettings, origins: Array, targets: Array, wind: Wind) -> Array:
    """Leg times between points whose last axis is x, y, z. The other axes broadcast."""
    east, north, up = (targets[..., axis] - origins[..., axis] for axis in range(3))
    return leg_times(vehicle, east, north, up, wind)


def _binds(vehicle: VehicleSettings, wind: Wind) -> bool:
    return vehicle.cruise_speed + math.hypot(*wind) > vehicle.max_airspeed


def _at_max_airspeed(
    vehicle: VehicleSettings, east: Array, north: Array, level_squared: Array, wind: Wind
) -> Array:
    """The wind triangle, with every speed multiplied by the leg's horizontal length."""
    tailwind = east * wind[0] + north * wind[1]
    spare = vehicle.max_airspeed**2 - wind[0] ** 2 - wind[1] ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        ground_speed = tailwind + np.sqrt(spare * level_squared + tailwind * tailwind)
        times = level_squared / ground_speed
    times[~(ground_speed > 0)] = np.inf
    times[level_squared == 0] = 0.0
    return times
