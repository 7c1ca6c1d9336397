"""Legs that a waypoint's own speed holds to another than the cruise speed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from uav_op_planner.geometry import Point
from uav_op_planner.model.plan import point_indices
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.legs import Array, Wind, costs_between
from uav_op_planner.vehicle.settings import VehicleSettings


def path_speeds(
    path: Sequence[Point], waypoints: Sequence[Waypoint], indices: Sequence[int], cruise: float
) -> Array | None:
    """The speed of each leg of a path with `waypoints` at `indices`. None if all are `cruise`."""
    if not any(waypoint.speed or waypoint.onward_speed for waypoint in waypoints):
        return None
    speeds, first, onward = np.empty(len(path) - 1), 0, 0.0
    for waypoint, index in zip(waypoints, indices, strict=True):
        last = point_indices(path, waypoint, index)[-1]
        speeds[first:index] = waypoint.speed or onward or cruise
        speeds[index:last] = waypoint.speed or cruise
        first, onward = last, waypoint.onward_speed
    speeds[first:] = onward or cruise
    return speeds


class OwnSpeeds:
    """Turns leg costs at the cruise speed into those at the waypoints' speeds.

    A detour is scaled as the straight leg is, which is near enough for the search.
    """

    def __init__(self, vehicle: VehicleSettings, waypoints: Iterable[Waypoint], wind: Wind) -> None:
        self._vehicle, self._wind = vehicle, wind
        self._by_place = {
            end: (waypoint.speed, waypoint.onward_speed)
            for waypoint in waypoints
            if waypoint.speed or waypoint.onward_speed
            for end in (tuple(waypoint.position), *waypoint.line[-1:])
        }

    def rescale(self, costs: Array, origins: Array, targets: Array) -> None:
        """Change, in place, the matrix of `costs` from each origin to each target."""
        if not self._by_place:
            return
        towards, onward = self._speeds(targets)[:, 0], self._speeds(origins)[:, 1]
        for column in np.flatnonzero(towards).tolist():
            costs[:, column] *= self._ratios(towards[column], origins, targets[column])
        free = np.flatnonzero(towards == 0)
        for row in np.flatnonzero(onward).tolist():
            costs[row, free] *= self._ratios(onward[row], origins[row], targets[free])

    def _speeds(self, points: Array) -> Array:
        found = [self._by_place.get((x, y, z), (0.0, 0.0)) for x, y, z in points.tolist()]
        return np.array(found, dtype=float).reshape(-1, 2)

    def _ratios(self, speed: float, origins: Array, targets: Array) -> Array:
        usual = costs_between(self._vehicle, origins, targets, self._wind)
        vehicle = replace(self._vehicle, cruise_speed=float(np.clip(speed, 0.01, 200)))
        own = costs_between(vehicle, origins, targets, self._wind)
        return np.divide(own, usual, out=np.ones_like(own), where=(usual > 0) & (usual < np.inf))
