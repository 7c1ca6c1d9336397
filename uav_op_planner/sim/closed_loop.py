"""Mission, follower and simulator wired together as the three nodes are, without ROS."""

from __future__ import annotations

from collections.abc import Sequence

from uav_op_planner.airspace.model import Zone
from uav_op_planner.flight.job import Job, Outcome, Reason, Request
from uav_op_planner.flight.mission import Mission
from uav_op_planner.follower.follower import Follower, FollowerConfig
from uav_op_planner.planning.config import AcceptanceSettings, Config
from uav_op_planner.planning.model import Plan
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.simulator import Simulator


class ClosedLoop:
    """One step is one pose and one setpoint. A replan lands `solve_time` after it was begun."""

    def __init__(
        self, config: Config, sim: SimSettings, zones: Sequence[Zone] = (), solve_time: float = 1.0
    ) -> None:
        #: None while the planner is down.
        self.mission: Mission | None = Mission(config, zones)
        self.simulator = Simulator(sim)
        acceptance = AcceptanceSettings(config.mission.acceptance_radius)
        self.follower = Follower(FollowerConfig(mission=acceptance, vehicle=config.vehicle))
        #: Every plan that was published, with its time and reason.
        self.plans: list[tuple[float, Reason, Plan]] = []
        self._solve_time = solve_time
        self._solving: tuple[float, Mission, Job] | None = None
        self._battery_due = 0.0

    @property
    def now(self) -> float:
        return self.simulator.time

    def call(self, request: Request) -> Outcome:
        """Answer a request at once. Raises PlannerError if it is refused."""
        if self.mission is None:
            raise RuntimeError("The planner is down.")
        return self._solve(self.mission, self.mission.prepare(self.now, request))

    def publish(self, reason: Reason, plan: Plan) -> None:
        self.plans.append((self.now, reason, plan))
        holds = [0.0] * len(plan.path)
        for index, waypoint in zip(plan.pose_indices, plan.waypoints, strict=True):
            holds[index] = waypoint.dwell_time
        self.follower.on_plan(self.now, plan.path, holds, plan.arrival_times)

    def step(self) -> None:
        simulator, mission = self.simulator, self.mission
        simulator.step(1 / simulator.settings.pose_rate)
        now, pose = simulator.time, simulator.pose()
        if pose is not None:
            self.follower.on_pose(now, pose)
        if mission is not None:
            if pose is not None:
                mission.on_pose(now, pose)
            self._report_battery(mission)
            self._replan(mission)
        if (setpoint := self.follower.setpoint(now)) is not None:
            simulator.command(*setpoint)

    def _report_battery(self, mission: Mission) -> None:
        now, simulator = self.now, self.simulator
        if now < self._battery_due:
            return
        self._battery_due = now + 1 / simulator.settings.battery_rate - 1e-6
        if (sample := simulator.battery()) is not None:
            mission.on_battery(now, sample)
        if (wind := simulator.wind()) is not None:
            mission.on_wind(now, wind)

    def _replan(self, mission: Mission) -> None:
        if (job := mission.poll(self.now)) is not None:
            self._solving = (self.now + self._solve_time, mission, job)
        if self._solving is not None and self.now >= self._solving[0]:
            (_, owner, job), self._solving = self._solving, None
            if owner is mission:
                self._solve(mission, job)

    def _solve(self, mission: Mission, job: Job) -> Outcome:
        outcome = job.run()
        if (plan := mission.finish(self.now, job, outcome)) is not None:
            self.publish(job.reason, plan)
        return outcome
