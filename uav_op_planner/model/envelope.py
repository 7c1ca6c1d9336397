"""The winds and the pack that a way home must hold for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_op_planner.model.config import Config
from uav_op_planner.vehicle.battery import BatteryEstimate
from uav_op_planner.vehicle.legs import Array, Wind
from uav_op_planner.vehicle.power import PowerCurve
from uav_op_planner.vehicle.settings import VehicleSettings
from uav_op_planner.vehicle.wind import WindEstimate

HOW_TO_NARROW = "If you know the wind and the pack, narrow envelope.wind or battery.least_capacity."
#: The directions from which a change of the wind is tried.
ROSE = np.exp(2j * np.pi * np.arange(24) / 24)
#: In m/s. With no headway at all, a nearer point would be no better than a further one.
_LEAST_HEADWAY = 0.05


@dataclass(frozen=True)
class Envelope:
    """From every point of a route, the way home must fit `limit` in each of these winds."""

    #: Seconds of budget from the route's start.
    limit: float
    #: The winds are those within `spread` of `wind` that are no stronger than `strongest`.
    wind: Wind
    spread: float
    strongest: float
    airspeed: float
    power: PowerCurve

    @classmethod
    def of(
        cls,
        config: Config,
        battery: BatteryEstimate,
        wind: Wind,
        estimate: WindEstimate | None = None,
        power: PowerCurve | None = None,
    ) -> Envelope | None:
        """None if the settings ask for no more than T_max does. Only an estimate narrows it."""
        settings, vehicle = config.envelope, config.vehicle
        if not settings.wind and battery.t_worst >= battery.t_max:
            return None
        airspeed = top = vehicle.max_airspeed
        felt, spread = math.hypot(*wind), 2 * top
        if estimate is not None:
            airspeed, top = estimate.least_airspeed, estimate.airspeed
            felt, spread = felt + estimate.doubt, estimate.doubt + settings.wind_change * top
        # Winds are shares of the top airspeed, so the slowest airframe also has the weakest.
        strongest, spread = max(settings.wind, felt / top) * airspeed, spread * bool(settings.wind)
        power = power or PowerCurve.before_flight(vehicle.cruise_speed / airspeed)
        return cls(min(battery.t_max, battery.t_worst), wind, spread, strongest, airspeed, power)

    def less(self, seconds: float) -> Envelope:
        return replace(self, limit=self.limit - seconds)

    def slowness(self, vehicle: VehicleSettings, tracks: np.ndarray) -> Array:
        """Seconds of the battery's for each metre along each track, in the worst wind for it."""
        winds = complex(*self.wind) + self.spread * ROSE
        winds *= np.minimum(self.strongest / np.maximum(np.abs(winds), 1e-9), 1.0)
        speed = vehicle.cruise_speed * vehicle.speed_factor
        worst: Array = slowness(winds, tracks, speed, self.airspeed, self.power).max(axis=1)
        return worst


def slowness(
    winds: np.ndarray, tracks: np.ndarray, speed: float | Array, airspeed: float, power: PowerCurve
) -> Array:
    """Seconds of the battery's for each metre: a row for each track, a column for each wind."""
    felt = winds / tracks[:, None]
    fastest = felt.real + np.sqrt(np.maximum(airspeed**2 - felt.imag**2, 0.0))
    speeds = np.clip(fastest, _LEAST_HEADWAY, speed)
    found: Array = power.factors(np.minimum(np.abs(speeds - felt) / airspeed, 1.0)) / speeds
    return found
