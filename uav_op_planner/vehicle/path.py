"""The time and cost of a whole path: take-off, legs, corners, holds and landing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import Array, Motion, Wind, charged, motion, overlaps
from uav_op_planner.vehicle.settings import VehicleSettings

#: A position this little above the ground may be on it: heights drift by as much.
_GROUND_TOLERANCE = 1.5
#: A vehicle that climbs this fast has taken off, and one this near a point has reached it.
_LIFTED_SPEED, _THERE = 0.5, 1.0


class Timing(NamedTuple):
    """Running totals on reaching each point; the hold there follows. Infinite without headway."""

    #: Real seconds.
    times: Array
    #: Seconds of the battery's budget.
    costs: Array

    @property
    def time(self) -> float:
        return float(self.times[-1])

    @property
    def cost(self) -> float:
        return float(self.costs[-1])


def time_path(
    vehicle: VehicleSettings,
    points: Sequence[Point] | Array,
    holds: Sequence[float] | Array,
    wind: Wind,
    *,
    ground: float,
    velocity: Point | None = None,
    speeds: Array | None = None,
    pace: float = 1.0,
) -> Timing:
    """Fly `points`, staying `holds` seconds at each and rounding the corners that have no hold.

    The path takes off if it climbs from the height `ground`, and lands if it ends by descending to
    that height or straight down. `velocity` is that of a vehicle under way at the first point.
    `speeds` stand in for the cruise speed, one for each leg. Legs take `pace` times as long as
    they should; holds, the motors' start and the last descent do not.
    """
    steps = np.diff(np.asarray(points, dtype=float), axis=0)
    if len(steps) == 0:
        return Timing(np.zeros(1), np.zeros(1))
    holds, up = np.asarray(holds, dtype=float), steps[:, 2]
    takes_off = up[0] > 0 and is_down(points[0][2], ground)
    is_upright = (steps[:, 0] == 0) & (steps[:, 1] == 0)
    lands = up[-1] < 0 and (is_upright[-1] or is_down(points[-1][2], ground))

    flown = steps.copy()
    head_start = 0.0 if velocity is None else _run_up(vehicle, flown[0], velocity)
    legs = motion(vehicle, flown[:, 0], flown[:, 1], flown[:, 2], wind, speeds)
    times = legs.times
    if vehicle.rounds_corners and len(steps) > 1:
        saved = corner_savings(vehicle, flown, legs) * (holds[1:-1] == 0)
        # An autopilot ends its take-off, and begins its landing, at rest.
        saved[0] *= not (is_upright[0] and up[0] > 0)
        saved[-1] *= not (is_upright[-1] and lands)
        times[:-1] -= saved / 2
        times[1:] -= saved / 2
    if velocity is not None and not vehicle.is_ideal:
        length = float(np.linalg.norm(steps[0]))
        times[0] = 0.0 if length < _THERE else max(times[0] - head_start, 0.0)
    times *= pace
    if takes_off and (velocity is None or velocity[2] < _LIFTED_SPEED):
        times[0] += takeoff_delays(vehicle, up[0])
    if lands and not vehicle.is_ideal:
        if np.hypot(*steps[-1, :2]) < _THERE:
            times[-1] = -up[-1] / vehicle.descent_speed
        times[-1] = max(times[-1], -up[-1] / vehicle.descent_speed)
        times[-1] += landing_delays(vehicle, -up[-1])
    times += whole_holds(vehicle, holds[:-1])
    return Timing(_running(times), _running(charged(vehicle, times, up * pace)))


def whole_holds(vehicle: VehicleSettings, holds: Array) -> Array:
    """ArduPilot holds for whole seconds only, so missions round their holds up."""
    return holds if vehicle.is_ideal else np.ceil(holds - 1e-6)


def is_down(height: float, ground: float) -> bool:
    return height <= ground + _GROUND_TOLERANCE


def takeoff_delays(vehicle: VehicleSettings, rises: Array) -> Array:
    """Seconds that a first leg from the ground takes on top."""
    return np.where(rises > 0, 0.0 if vehicle.is_ideal else vehicle.takeoff_time, 0.0)


def landing_delays(vehicle: VehicleSettings, drops: Array) -> Array:
    """Seconds that a landing from each height takes beyond a steady descent."""
    if vehicle.is_ideal:
        return np.zeros_like(drops)
    fast = vehicle.land_speed_high or vehicle.descent_speed
    slow_part = np.minimum(drops, vehicle.land_slow_height)
    descent = slow_part / min(vehicle.land_speed, fast) + (drops - slow_part) / fast
    return np.where(drops > 0, descent + vehicle.landing_time - drops / vehicle.descent_speed, 0.0)


def _run_up(vehicle: VehicleSettings, step: Array, velocity: Point) -> float:
    """Lengthen `step` to where the vehicle was, or will be, at rest. Returns the seconds since."""
    length = float(np.linalg.norm(step))
    if vehicle.is_ideal or length < _THERE:
        return 0.0
    speed = float(step @ velocity) / length
    seconds = speed / vehicle.acceleration
    if vehicle.jerk:
        # Only a vehicle at its full speed has the easing of its acceleration behind it.
        share = min(abs(speed) / vehicle.cruise_speed, 1.0)
        seconds += np.sign(speed) * share * vehicle.acceleration / vehicle.jerk
    step *= 1 + speed * seconds / 2 / length
    return seconds


def corner_savings(vehicle: VehicleSettings, steps: Array, legs: Motion) -> Array:
    """Seconds that rounding saves at each corner between `steps`."""
    headings = steps / np.maximum(np.linalg.norm(steps, axis=1), 1e-100)[:, None]
    turns = np.linalg.norm(np.diff(headings, axis=0), axis=1)
    allowed = overlaps(vehicle, turns, (legs.accelerations[:-1] + legs.accelerations[1:]) / 2)
    return np.minimum(allowed, np.minimum(legs.ramps[:-1], legs.ramps[1:]))


def _running(values: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(values)])
