"""The winds and the pack that a way home must hold for, and what the way home costs in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.vehicle.battery import BatteryEstimate
from uav_op_planner.vehicle.legs import CALM, Array, Wind, costs_between
from uav_op_planner.vehicle.path import time_path
from uav_op_planner.vehicle.power import PowerCurve
from uav_op_planner.vehicle.settings import VehicleSettings
from uav_op_planner.vehicle.wind import WindEstimate

HOW_TO_NARROW = "If you know the wind and the pack, narrow envelope.wind or battery.least_capacity."
#: The directions from which a change of the wind is tried.
ROSE = np.exp(2j * np.pi * np.arange(24) / 24)
#: Seconds that are lost until a change has been noticed and the vehicle has turned.
_TURNING_TIME = 8.0
#: In m/s. With no headway at all, a nearer point would be no better than a further one.
_LEAST_HEADWAY = 0.05
_MOST_REMEMBERED = 50_000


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
        budget: BatteryEstimate,
        wind: Wind,
        estimate: WindEstimate | None = None,
        power: PowerCurve | None = None,
    ) -> Envelope | None:
        """None if the settings ask for no more than T_max does. Only an estimate narrows it."""
        settings, vehicle = config.envelope, config.vehicle
        if not settings.wind and budget.t_worst >= budget.t_max:
            return None
        airspeed = top = vehicle.max_airspeed
        felt, spread = math.hypot(*wind), 2 * top
        if estimate is not None:
            airspeed, top = estimate.least_airspeed, estimate.airspeed
            felt, spread = felt + estimate.doubt, estimate.doubt + settings.wind_change * top
        # Winds are shares of the top airspeed, so the slowest airframe also has the weakest.
        strongest, spread = max(settings.wind, felt / top) * airspeed, spread * bool(settings.wind)
        power = power or PowerCurve.before_flight(vehicle.cruise_speed / airspeed)
        return cls(min(budget.t_max, budget.t_worst), wind, spread, strongest, airspeed, power)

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


class WaysHome:
    """To one goal. What the detours cost is kept, as it does not depend on the wind."""

    def __init__(self, config: Config, airways: Airways, goal: Point) -> None:
        self._vehicle, self._airways, self.goal = config.vehicle, airways, goal
        approach = airways.open(goal, goal, np.zeros((0, 3))).approach
        self._top = np.array(approach[0])
        holds, ground = np.zeros(len(approach)), config.mission.home[2]
        self._landing = time_path(config.vehicle, approach, holds, CALM, ground=ground).cost
        self._detours: dict[Point, float] = {}

    def costs(self, envelope: Envelope, places: Sequence[Point], straight: bool = False) -> Array:
        """From each place, in the worst wind for it. A `straight` way is quick to work out."""
        vehicle, points = self._vehicle, np.array(places, dtype=float).reshape(-1, 3)
        calm = costs_between(vehicle, points, self._top, CALM)
        tracks = (self._top[0] - points[:, 0]) + 1j * (self._top[1] - points[:, 1])
        lengths = np.abs(tracks)
        tracks = np.where(lengths > 0, tracks, 1.0) / np.where(lengths > 0, lengths, 1.0)
        paces = envelope.slowness(vehicle, np.append(tracks, ROSE))
        speed = min(vehicle.cruise_speed * vehicle.speed_factor, vehicle.max_airspeed)
        descent = (points[:, 2] - self._top[2]) / vehicle.descent_speed
        delay = lengths * paces[: len(points)] - np.maximum(lengths / speed, descent)
        # A detour may lead any way, so it is taken to meet the worst.
        detours = 0.0 if straight else self._detours_from(places, calm)
        detours *= max(paces.max() * speed, 1.0)
        turning = _TURNING_TIME * bool(envelope.spread)
        costs: Array = calm + detours + (np.maximum(delay, 0.0) + turning) * vehicle.load
        return costs + self._landing

    def needs(self, envelope: Envelope, plan: Plan) -> Array:
        """For each of the plan's waypoints, what it takes to get there, do it and get home."""
        if not plan.waypoints:
            return np.zeros(0)
        # A line may lead further out than either of its ends.
        points = plan.point_indices
        indices, firsts = np.concatenate(points), np.cumsum([0, *map(len, points[:-1])])
        spent = np.array(plan.arrival_costs or plan.arrival_times)[indices]
        spent[firsts] += np.array(plan.stays) * self._vehicle.load
        home = self.costs(envelope, [plan.path[index] for index in indices])
        needs: Array = np.maximum.reduceat(spent + home, firsts)
        return needs

    def first_unsafe(self, envelope: Envelope | None, plan: Plan) -> Waypoint | None:
        """The first of the plan's waypoints from which the way home does not hold."""
        if envelope is None:
            return None
        over = np.flatnonzero(self.needs(envelope, plan) > envelope.limit)
        return plan.waypoints[over[0]] if len(over) else None

    def _detours_from(self, places: Sequence[Point], calm: Array) -> Array:
        if not self._airways.restricts:
            return np.zeros(len(places))
        known = self._detours = self._detours if len(self._detours) < _MOST_REMEMBERED else {}
        if new := {
            place: cost for place, cost in zip(places, calm, strict=True) if place not in known
        }:
            points = np.array(list(new), dtype=float)
            ways = self._airways.open(self.goal, self.goal, points)
            routed = ways.leg_costs(points, np.broadcast_to(self._top, points.shape), CALM)
            # From within a buffer the way out is short, and a route has its own way home.
            extra = np.nan_to_num(routed - list(new.values()), posinf=0.0).clip(0.0)
            known.update(zip(new, extra.tolist(), strict=True))
        return np.array([known[place] for place in places])
