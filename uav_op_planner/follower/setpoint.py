"""What is sent to the autopilot, made from the reference."""

import math
from typing import NamedTuple

from uav_op_planner.follower.config import FollowerConfig
from uav_op_planner.follower.reference import Reference
from uav_op_planner.geometry import Point, toward
from uav_op_planner.vehicle.pose import AT_REST


class Setpoint(NamedTuple):
    """Where the vehicle should be, and how it should move."""

    position: Point
    velocity: Point
    acceleration: Point
    yaw: float
    #: For an autopilot that is given a position alone: ahead by enough to cancel its lag.
    lead: Point


class Steering:
    """Keeps the heading and the lead, neither of which may jump."""

    def __init__(self) -> None:
        self.yaw = 0.0
        self.lead = AT_REST

    def at(self, point: Point, climb: float = 0.0) -> Setpoint:
        self.lead = point
        return Setpoint(point, (0.0, 0.0, climb), AT_REST, self.yaw, point)

    def along(self, config: FollowerConfig, reference: Reference, step: float) -> Setpoint:
        vehicle = config.vehicle
        self._turn(config, reference, step)
        wanted = reference.ahead(config.follower.response_time)
        top_speed = math.hypot(vehicle.cruise_speed * vehicle.speed_factor, vehicle.climb_speed)
        most = 1.5 * top_speed * step
        is_near = math.dist(self.lead, wanted) <= most
        self.lead = wanted if is_near else toward(self.lead, wanted, most)
        if vehicle.is_ideal:
            # No real vehicle could stop from its velocities in time.
            return self.at(self.lead)
        x, y, z = reference.way
        speed, rate = reference.speed, reference.acceleration
        velocity, acceleration = (x * speed, y * speed, z * speed), (x * rate, y * rate, z * rate)
        return Setpoint(reference.position, velocity, acceleration, self.yaw, self.lead)

    def _turn(self, config: FollowerConfig, reference: Reference, step: float) -> None:
        if not reference.stops:
            return
        east, north = (reference.stops[0].point[i] - reference.position[i] for i in range(2))
        if math.hypot(east, north) > config.mission.acceptance_radius:
            turn = math.remainder(math.atan2(north, east) - self.yaw, math.tau)
            most = config.follower.yaw_rate * step
            self.yaw = math.remainder(self.yaw + min(max(turn, -most), most), math.tau)
