"""Judges the flight by the vehicle's own telemetry, not by what the planner says of it."""

import math

import numpy as np

from uav_op_planner.formats.messages import point_from, waypoints_from
from uav_op_planner.model.config import Config
from uav_op_planner.ros.demo.recording import Capture
from uav_op_planner.ros.node import seconds


class DemoReport:
    """Times are seconds from the first plan to the arrival home."""

    def __init__(self, recording: Capture, config: Config) -> None:
        self.config = config
        self.waypoints = waypoints_from(recording.messages("waypoints")[-1])
        self.plans = recording.messages("plan")
        start = seconds(self.plans[0].header.stamp)
        self.plan_times = [seconds(plan.header.stamp) - start for plan in self.plans]

        poses = recording.messages("pose")
        self.track = np.array([point_from(message.pose.position) for message in poses])
        self.track_times = np.array([seconds(message.header.stamp) - start for message in poses])
        radius = config.mission.acceptance_radius
        away = np.linalg.norm(self.track - config.mission.home, axis=1) > radius
        self.flight_time = float(self.track_times[away].max(initial=0.0))
        self.visited = [
            waypoint
            for waypoint in self.waypoints
            if np.linalg.norm(self.track - waypoint.position, axis=1).min() <= radius
        ]
        #: Rows of time and level.
        self.levels = np.array(
            [
                (seconds(message.header.stamp) - start, message.percentage)
                for message in recording.messages("battery_state")
            ]
        )
        self.final_level = float(np.interp(self.flight_time, *self.levels.T))
        self.distance_from_home = math.dist(self.track[-1], config.mission.home)

    @property
    def score(self) -> float:
        return sum(waypoint.score for waypoint in self.visited)

    def summary(self) -> str:
        first, battery = self.plans[0], self.config.battery
        return (
            f"First plan       {len(first.waypoint_ids)} of {len(self.waypoints)} waypoints, "
            f"score {first.score:g}, {first.flight_time:.0f} s\n"
            f"Flown            {len(self.visited)} waypoints, score {self.score:g}, "
            f"{self.flight_time:.0f} s\n"
            f"Replans          {len(self.plans) - 1}\n"
            f"Ended            {self.distance_from_home:.1f} m from home\n"
            f"Battery          {self.final_level:.0%} (min_level is {battery.min_level:.0%})"
        )

    def failures(self) -> list[str]:
        checks = {
            "no waypoint was visited": bool(self.visited),
            "the vehicle did not get home": (
                self.distance_from_home <= self.config.mission.acceptance_radius
            ),
            "the battery fell below min_level": self.final_level >= self.config.battery.min_level,
        }
        return [failure for failure, passed in checks.items() if not passed]
