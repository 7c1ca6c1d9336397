"""What a straight leg takes in real time, and costs in seconds of the battery's budget.

A leg runs from rest to rest along an S-curve. A corner is rounded by beginning the next leg before
this one has ended, as ArduPilot does, so it saves the time for which the two overlap.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.vehicle.settings import VehicleSettings

Array = NDArray[np.float64]
#: Velocity of the air, east and north, in m/s.
Wind = tuple[float, float]
CALM: Wind = (0.0, 0.0)
#: The distance between the unit vectors of two legs that meet at 75 degrees, as a route's
#: legs do on the whole.
_USUAL_TURN = 2 * math.sin(math.radians(75) / 2)
_TINY = 1e-100


class Motion(NamedTuple):
    """Legs flown from rest to rest."""

    times: Array
    #: Seconds that reaching the leg's top speed takes, and stopping from it.
    ramps: Array
    #: The highest acceleration along each leg.
    accelerations: Array


def binding_wind(vehicle: VehicleSettings, wind: Wind) -> Wind:
    """`wind`, or CALM if the vehicle can hold its cruise speed straight into it."""
    return wind if _binds(vehicle, wind) else CALM


def can_hover(vehicle: VehicleSettings, wind: Wind) -> bool:
    return math.hypot(*wind) < vehicle.max_airspeed


def leg_times(vehicle: VehicleSettings, east: Array, north: Array, up: Array, wind: Wind) -> Array:
    """Seconds for each displacement with a usual corner at its end; infinite without headway."""
    times, ramps, _ = motion(vehicle, east, north, up, wind)
    if vehicle.rounds_corners:
        times -= np.minimum(ramps, usual_overlap(vehicle))
    return times


def leg_costs(vehicle: VehicleSettings, east: Array, north: Array, up: Array, wind: Wind) -> Array:
    """`leg_times` in seconds of budget."""
    return charged(vehicle, leg_times(vehicle, east, north, up, wind), up)


def times_between(vehicle: VehicleSettings, origins: Array, targets: Array, wind: Wind) -> Array:
    """Leg times between points whose last axis is x, y, z. The other axes broadcast."""
    east, north, up = (targets[..., axis] - origins[..., axis] for axis in range(3))
    return leg_times(vehicle, east, north, up, wind)


def costs_between(vehicle: VehicleSettings, origins: Array, targets: Array, wind: Wind) -> Array:
    """`times_between` in seconds of budget."""
    east, north, up = (targets[..., axis] - origins[..., axis] for axis in range(3))
    return leg_costs(vehicle, east, north, up, wind)


def charged(vehicle: VehicleSettings, times: Array, up: Array) -> Array:
    """The budget that legs use up. A descent gives next to nothing back, so it counts as level."""
    return (times + vehicle.climb_cost * np.maximum(up, 0.0)) * vehicle.load


def motion(
    vehicle: VehicleSettings,
    east: Array,
    north: Array,
    up: Array,
    wind: Wind,
    speeds: Array | None = None,
) -> Motion:
    """Each displacement from rest to rest. `speeds` stand in for the cruise speed."""
    level_squared = east * east + north * north
    level = np.sqrt(level_squared)
    times = level / ((vehicle.cruise_speed if speeds is None else speeds) * vehicle.speed_factor)
    if speeds is not None or _binds(vehicle, wind):
        np.maximum(times, _at_max_airspeed(vehicle, east, north, level_squared, wind), out=times)
    np.maximum(times, up / vehicle.climb_speed, out=times)
    np.maximum(times, up / -vehicle.descent_speed, out=times)
    if vehicle.is_ideal:
        ramps, accelerations = np.zeros_like(times), np.full_like(times, np.inf)
    else:
        lengths = np.sqrt(level_squared + up * up)
        sluggish = np.maximum(level / vehicle.acceleration, abs(up) / vehicle.vertical_acceleration)
        accelerations = (lengths + _TINY) / (sluggish + _TINY)
        ramps = _ramps(vehicle.jerk, lengths, times, accelerations)
        times = np.maximum(times, ramps) + ramps
    if vehicle.leg_time:
        times += vehicle.leg_time * (times > 0)
    return Motion(times, ramps, accelerations)


def ramp_times(jerk: float, speeds: Array, accelerations: Array) -> Array:
    """Seconds from rest to each speed."""
    if jerk == 0:
        return speeds / accelerations
    reached = np.minimum(accelerations, np.sqrt(speeds * jerk) + _TINY)
    return speeds / reached + np.where(speeds > 0, reached / jerk, 0.0)


def overlaps(vehicle: VehicleSettings, turns: Array, accelerations: Array) -> Array:
    """The longest that two legs may overlap without missing their corner by over corner_radius.

    `turns` are the distances between the legs' unit vectors. Half-way through the overlap, the
    vehicle is as far short of the corner on one leg as it is past it on the other.
    """
    distances = vehicle.corner_radius / np.maximum(turns, 1e-9)
    if vehicle.jerk == 0:
        return 2 * np.sqrt(2 * distances / accelerations)
    build_up = accelerations / vehicle.jerk
    early = np.cbrt(6 * distances / vehicle.jerk)
    late = build_up / 2 + np.sqrt(np.maximum(2 * distances / accelerations - build_up**2 / 12, 0))
    return 2 * np.where(early <= build_up, early, late)


@lru_cache(maxsize=16)
def usual_overlap(vehicle: VehicleSettings) -> float:
    """Seconds that a corner saves between long legs, where its angle is not known yet."""
    if not vehicle.rounds_corners:
        return 0.0
    return float(overlaps(vehicle, np.array(_USUAL_TURN), np.array(vehicle.acceleration)))


def longest_ramp(vehicle: VehicleSettings) -> float:
    """An upper bound on the seconds that any corner saves."""
    if not vehicle.rounds_corners:
        return 0.0
    level = vehicle.cruise_speed * vehicle.speed_factor / vehicle.acceleration
    upright = max(vehicle.climb_speed, vehicle.descent_speed) / vehicle.vertical_acceleration
    hardest = math.hypot(vehicle.acceleration, vehicle.vertical_acceleration)
    return max(level, upright) + (hardest / vehicle.jerk if vehicle.jerk else 0.0)


def _ramps(jerk: float, lengths: Array, steady_times: Array, accelerations: Array) -> Array:
    ramps = ramp_times(jerk, lengths / (steady_times + _TINY), accelerations)
    # A short leg peaks below its speed: it is two ramps and nothing between them.
    short = ramps > steady_times
    if short.any():
        length, most = lengths[short], accelerations[short]
        build_up = np.minimum(most / jerk, np.cbrt(length / (2 * jerk))) if jerk else 0.0
        reached = build_up * jerk if jerk else most
        ramps[short] = (build_up + np.sqrt(build_up**2 + 4 * length / reached)) / 2
    return ramps


def _binds(vehicle: VehicleSettings, wind: Wind) -> bool:
    return vehicle.cruise_speed * vehicle.speed_factor + math.hypot(*wind) > vehicle.max_airspeed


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
