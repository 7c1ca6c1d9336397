"""What the way home costs in the worst wind of the envelope."""

from collections.abc import Sequence

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import ROSE, Envelope
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.legs import CALM, Array, costs_between
from uav_op_planner.vehicle.path import time_path

#: Seconds that are lost until a change has been noticed and the vehicle has turned.
_TURNING_TIME = 8.0
_MOST_REMEMBERED = 50_000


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

    def _needs(self, envelope: Envelope, plan: Plan) -> Array:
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

    def overruns(self, envelope: Envelope | None, plan: Plan) -> Array:
        """Seconds by which the way home from each of the plan's waypoints does not hold."""
        if envelope is None:
            return np.full(len(plan.waypoints), -np.inf)
        return self._needs(envelope, plan) - envelope.limit

    def first_unsafe(self, envelope: Envelope | None, plan: Plan) -> Waypoint | None:
        """The first of the plan's waypoints from which the way home does not hold."""
        over = np.flatnonzero(self.overruns(envelope, plan) > 0)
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
