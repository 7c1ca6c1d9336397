"""A schedule's job, shared out among vehicles that will each replan alone."""

from collections.abc import Sequence

import numpy as np

from uav_op_planner.model.schedule import Schedule
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint


def shares(
    waypoints: Sequence[Waypoint], vehicles: Sequence[Vehicle], schedule: Schedule
) -> list[list[Waypoint]]:
    """Each waypoint to one vehicle: the one that visits it, or else the one that comes nearest."""
    owners = {name: plan.vehicle for plan in schedule.sorties for name in plan.waypoint_ids}
    places = [(number, vehicle.start) for number, vehicle in enumerate(vehicles)]
    places += [(plan.vehicle, point) for plan in schedule.sorties for point in plan.path]
    points = np.array([point for _, point in places])
    found: list[list[Waypoint]] = [[] for _ in vehicles]
    for waypoint in waypoints:
        nearest = places[int(np.linalg.norm(points - waypoint.position, axis=1).argmin())][0]
        found[owners.get(waypoint.id, nearest)].append(waypoint)
    return found
