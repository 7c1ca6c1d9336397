"""Fits speed, acceleration and corners to the legs that were flown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from uav_op_planner.calibration.timing.cutting import FlownRoute
from uav_op_planner.calibration.timing.track import STEP
from uav_op_planner.vehicle.legs import CALM, Array
from uav_op_planner.vehicle.path import time_path
from uav_op_planner.vehicle.settings import VehicleSettings

LEAST_LEGS = 3
#: What is fitted: its range, and by how much copters differ in it, which keeps it near what was
#: set where the flights say little. All but leg_time differ by factors.
_FITTED = {
    "speed_factor": (0.5, 1.15, 0.1),
    "acceleration": (0.3, 5.0, 0.5),
    "jerk": (0.3, 20.0, 1.0),
    "corner_radius": (0.01, 10.0, 1.5),
    "climb_speed": (0.2, 20.0, 0.2),
    "descent_speed": (0.2, 20.0, 0.3),
    "leg_time": (0.0, 10.0, 1.5),
}
#: Seconds by which a leg's time scatters, and the share of it that does.
_SCATTER, _SCATTER_SHARE = 0.4, 0.02
#: The share by which the time of a whole route scatters.
_FLIGHT_SCATTER = 0.01
#: A flight's legs repeat each other's errors, so it counts for no more than this many.
_LEGS_A_FLIGHT = 4
#: Routes are timed this much longer than one flight flew them. More flights share it.
_MARGIN = 0.01
#: Legs that miss the best fit by this share, in the median, were not flown by an autopilot.
_ERRATIC = 0.15
#: A flight whose top speed is within these shares of cruise_speed is taken to have been set to it.
_SAME_SPEED = (0.85, 1.12)


@dataclass(frozen=True, eq=False)
class Legs:
    """A route's legs: which of them tell of the vehicle, and the speed that each was set to."""

    route: FlownRoute
    telling: NDArray[np.bool_]
    speeds: Array

    @property
    def real(self) -> float:
        return float(self.route.seconds[self.telling].sum())

    def predicted(self, vehicle: VehicleSettings) -> float:
        return float(_times(vehicle, [self])[self.telling].sum())


def legs_of(route: FlownRoute, cruise_speed: float) -> Legs:
    trace, count = route.trace, len(route.seconds)
    spans = [route.samples(leg) for leg in range(count)]
    steps = np.diff(route.points, axis=0)
    level = np.hypot(steps[:, 0], steps[:, 1])
    telling = np.array([trace.usable[span].all() and span.stop > span.start + 2 for span in spans])
    # Both ends begin or end at an unknown speed, or on the ground.
    telling[[0, -1]] = False
    flown = np.hypot(*np.gradient(trace.positions[:, :2], STEP, axis=0).T)
    tops = np.array([np.percentile(flown[span], 85) for span in spans])
    telling &= (tops > 0.5) & (level > 5)
    top = float(np.percentile(tops[telling], 75)) if telling.any() else cruise_speed
    low, high = _SAME_SPEED
    # Otherwise a whole number of m/s is the likeliest to have been set.
    likely = (cruise_speed, np.ceil(top / 1.04), top)
    speeds = np.full(count, next(speed for speed in likely if low <= top / speed <= high))
    # A long level leg that stayed far from the others' speed was set to another.
    is_other = (abs(tops / top - 1) > 0.25) & (level > 12 * tops) & (abs(steps[:, 2]) < 3)
    speeds = np.where(is_other & telling, tops, speeds)
    told = np.array([trace.set_speeds[(span.start + span.stop) // 2 - 1] for span in spans])
    # A mission may override the speed that the autopilot's parameters name.
    is_told = (told > tops / 1.25) & (told < 2 * top)
    return Legs(route, telling, np.where(is_told, told, speeds))


def with_timing(vehicle: VehicleSettings, flights: Sequence[Legs]) -> VehicleSettings | None:
    """None if the legs are too few, or follow no rule."""
    flights = [legs for legs in flights if legs.telling.any()]
    if sum(legs.telling.sum() for legs in flights) < LEAST_LEGS:
        return None
    telling = np.concatenate([legs.telling for legs in flights])
    real = np.concatenate([legs.route.seconds for legs in flights])[telling]
    counts = np.array([legs.telling.sum() for legs in flights])
    weights = np.repeat(np.sqrt(np.minimum(_LEGS_A_FLIGHT / counts, 1.0)), counts)
    scatter = _SCATTER + _SCATTER_SHARE * real
    owners = np.repeat(np.arange(len(flights)), counts)
    total_scatter = _SCATTER + _FLIGHT_SCATTER * np.bincount(owners, real)
    low, high, spreads = np.array(list(_FITTED.values())).T
    given = np.array([getattr(vehicle, name) for name in _FITTED])
    given[list(_FITTED).index("jerk")] = vehicle.jerk or np.inf
    prior = _scaled(np.clip(given, low * 1.001 + 1e-3, high * 0.999))

    def trial(values: Array) -> VehicleSettings:
        plain = np.append(np.exp(values[:-1]), values[-1])
        return replace(vehicle, **dict(zip(_FITTED, plain.tolist(), strict=True)))

    def residuals(values: Array) -> Array:
        misses = _times(trial(values), flights)[telling] - real
        in_all = np.bincount(owners, misses) / total_scatter
        by_leg = _gently(misses / scatter) * weights
        return np.concatenate([by_leg, _gently(in_all), (values - prior) / spreads])

    bounds = (_scaled(low), _scaled(high))
    best = trial(least_squares(residuals, prior, bounds=bounds, ftol=1e-4, max_nfev=40).x)
    if np.median(abs(_times(best, flights)[telling] / real - 1)) > _ERRATIC:
        return None
    return _evened(best, flights)


def _gently(misses: Array) -> Array:
    """Cauchy's loss: what a gust or a pilot spoilt has little say."""
    return np.sign(misses) * np.sqrt(2 * np.log1p(misses**2 / 2))


def _scaled(values: Array) -> Array:
    return np.append(np.log(values[:-1]), values[-1])


def _evened(vehicle: VehicleSettings, flights: Sequence[Legs]) -> VehicleSettings:
    """Slowed or quickened as a whole, until the middle flight is right but for the margin."""
    late = np.median([legs.real / legs.predicted(vehicle) for legs in flights])
    pace = float(np.clip(late, 0.9, 1.3)) * (1 + _MARGIN / len(flights))
    return replace(
        vehicle,
        speed_factor=vehicle.speed_factor / pace,
        acceleration=vehicle.acceleration / pace**2,
        jerk=vehicle.jerk / pace**3,
        leg_time=vehicle.leg_time * pace,
    )


def _times(vehicle: VehicleSettings, flights: Sequence[Legs]) -> Array:
    """Seconds for every leg. The routes are joined end to end, so that one call times them all."""
    steps = np.vstack([np.diff(legs.route.points, axis=0) for legs in flights])
    holds = np.concatenate([legs.route.holds[:-1] for legs in flights])
    stops = np.concatenate([_stops(legs.route) for legs in flights])
    points = np.cumsum(np.vstack([np.zeros(3), steps]), axis=0)
    speeds = np.concatenate([legs.speeds for legs in flights])
    # The flights show what was flown, whatever the airspeed limit says.
    unlimited = replace(vehicle, max_airspeed=200.0)
    # The holds are as measured, not in whole seconds: here they only mark where it stops.
    marks = np.append(stops, False) * 1e-9
    timing = time_path(unlimited, points, marks, CALM, ground=-np.inf, speeds=speeds)
    return np.diff(timing.times) + holds


def _stops(route: FlownRoute) -> NDArray[np.bool_]:
    """For each leg, whether it begins at rest."""
    stops = route.holds[:-1] > 0
    stops[[0, 1 if route.takes_off else 0, -1 if route.lands else 0]] = True
    return stops
