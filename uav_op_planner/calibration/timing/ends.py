"""Fits the take-off and the landing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uav_op_planner.calibration.timing.cutting import FlownRoute
from uav_op_planner.calibration.timing.track import STEP
from uav_op_planner.vehicle.legs import CALM, Array
from uav_op_planner.vehicle.path import time_path
from uav_op_planner.vehicle.settings import VehicleSettings

#: A lower climb ends before it has reached its full rate.
_FULL_CLIMB = 15.0
#: Seconds added to a landing that was seen once. More landings share them.
_LANDING_MARGIN = 2.0
#: A descent's two rates must each be seen over this many metres.
_LEAST_STAGE = 3.0


def end_time(vehicle: VehicleSettings, rise: float) -> float:
    """Seconds of a take-off, or of a landing if `rise` is negative."""
    path = [(0.0, 0.0, max(-rise, 0.0)), (0.0, 0.0, max(rise, 0.0))]
    return time_path(vehicle, path, [0.0, 0.0], CALM, ground=0.0).time


def takeoff_of(route: FlownRoute) -> tuple[float, float] | None:
    """Metres and seconds, if the log shows a whole automatic take-off."""
    if not (route.takes_off and route.trace.starts and route.trace.usable[route.samples(0)].all()):
        return None
    return float(route.points[1, 2] - route.points[0, 2]), float(route.seconds[0])


def landing_of(route: FlownRoute) -> tuple[float, float] | None:
    """Metres, which are negative, and seconds, if the log shows a whole automatic landing."""
    if not (route.lands and route.trace.usable[route.samples(len(route.seconds) - 1)].all()):
        return None
    # A return to launch waits above home before it descends. Longer waits are somebody's choice.
    waited = max(route.holds[-2] - 10.0, 0.0)
    return float(route.points[-1, 2] - route.points[-2, 2]), float(route.seconds[-1] - waited)


def with_takeoff(vehicle: VehicleSettings, routes: Sequence[FlownRoute]) -> VehicleSettings:
    seen = [(route, end) for route in routes if (end := takeoff_of(route))]
    rates = [
        np.percentile(np.diff(route.trace.positions[route.samples(0), 2]), 80) / STEP
        for route, (rise, _) in seen
        if rise >= _FULL_CLIMB
    ]
    if rates:
        vehicle = replace(vehicle, climb_speed=float(np.clip(np.median(rates), 0.2, 20)))
    if not seen:
        return vehicle
    late = np.median([seconds - end_time(vehicle, rise) for _, (rise, seconds) in seen])
    return replace(vehicle, takeoff_time=float(np.clip(vehicle.takeoff_time + late, 0, 60)))


def with_landing(vehicle: VehicleSettings, routes: Sequence[FlownRoute]) -> VehicleSettings:
    seen = [(route, end) for route in routes if (end := landing_of(route))]
    if not seen:
        return vehicle
    height, slow, fast = _stages([_descent(route) for route, _ in seen])
    if fast is None:
        # Only one rate was seen, so it holds at least as high as these landings began.
        is_slow_stage = height <= vehicle.land_slow_height + _LEAST_STAGE
        fast = max(slow, (vehicle.land_speed_high or vehicle.descent_speed) * is_slow_stage)
        height = vehicle.land_slow_height
    vehicle = replace(vehicle, land_slow_height=height, land_speed=slow, land_speed_high=fast)
    late = np.median([seconds - end_time(vehicle, drop) for _, (drop, seconds) in seen])
    extra = vehicle.landing_time + late + _LANDING_MARGIN / len(seen)
    return replace(vehicle, landing_time=float(np.clip(extra, 0, 120)))


def _descent(route: FlownRoute) -> tuple[Array, Array]:
    """Heights above the ground, and the seconds before the lowest at which each was passed."""
    heights = route.trace.positions[route.samples(len(route.seconds) - 1), 2] - route.points[-1, 2]
    lowest_yet = np.minimum.accumulate(heights)
    marks = np.linspace(0.7, max(heights[0] - 1.5, 2.0), 30)
    passed = np.interp(-marks, -lowest_yet, np.arange(len(heights)) * STEP)
    return marks, passed[0] - passed


def _stages(descents: Sequence[tuple[Array, Array]]) -> tuple[float, float, float | None]:
    """The height at which descents slow, and their rates below and above it.

    Where one rate fits nearly as well: the greatest height, that rate and None.
    """
    heights = np.concatenate([marks for marks, _ in descents])
    seconds = np.concatenate([times for _, times in descents])

    def fitted(knee: float) -> tuple[float, float, float]:
        stages = [np.minimum(heights, knee), np.maximum(heights - knee, 0), np.ones_like(heights)]
        paces = np.linalg.lstsq(np.column_stack(stages), seconds, rcond=None)[0]
        error = float(np.sqrt(np.mean((paces @ stages - seconds) ** 2)))
        slow, fast = 1 / np.clip(paces[:2], 0.1, 10)
        return error, float(slow), float(fast)

    top = float(heights.max())
    plain_error, rate, _ = fitted(top)
    knees = np.arange(_LEAST_STAGE, min(top - _LEAST_STAGE, 60), 0.5).tolist()
    if knees:
        knee = min(knees, key=fitted)
        error, slow, fast = fitted(knee)
        if fast > 1.2 * slow and error < 0.8 * plain_error:
            return knee, slow, fast
    return top, rate, None
