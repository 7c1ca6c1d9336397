"""Mission, follower and simulator wired together as the three nodes are, without ROS."""

from __future__ import annotations

from collections.abc import Sequence

from uav_op_planner.airspace.model import Zone
from uav_op_planner.flight.events import Event, Pose, WindReport
from uav_op_planner.flight.loop import Loop
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Outcome, Reason, Request
from uav_op_planner.follower.follower import Follower, FollowerConfig
from uav_op_planner.model.config import AcceptanceSettings, Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.simulator import Simulator


class ClosedLoop:
    """One step is one pose and one setpoint. A replan lands `solve_time` after it was begun."""

    def __init__(
        self, config: Config, sim: SimSettings, zones: Sequence[Zone] = (), solve_time: float = 1.0
    ) -> None:
        self.simulator = Simulator(sim)
        acceptance = AcceptanceSettings(config.mission.acceptance_radius)
        self.follower = Follower(FollowerConfig(mission=acceptance, vehicle=config.vehicle))
        #: Every plan that was published, with its time and reason.
        self.plans: list[tuple[float, Reason, Plan]] = []
        self._solve_time = solve_time
        self.warnings: list[str] = []
        #: None while the planner is down.
        self.planner: Loop | None = None
        self.start_planner(Mission(config, zones))
        self._battery_due = 0.0

    @property
    def now(self) -> float:
        return self.simulator.time

    def start_planner(self, mission: Mission) -> None:
        self.planner = Loop(
            mission, self.publish, self.warnings.append, solve_time=self._solve_time
        )

    def send(self, event: Event) -> None:
        if self.planner is not None:
            self.planner.send(self.now, event)

    def call(self, request: Request) -> Outcome:
        """Answer a request at once. Raises PlannerError if it is refused."""
        if self.planner is None:
            raise RuntimeError("The planner is down.")
        job = self.planner.prepare(self.now, request)
        return self.planner.finish(self.now, job, job.run())

    def publish(self, reason: Reason, plan: Plan) -> None:
        self.plans.append((self.now, reason, plan))
        self.follower.on_plan(self.now, plan.path, plan.holds, plan.pose_indices)

    def step(self) -> None:
        simulator = self.simulator
        simulator.step(1 / simulator.settings.pose_rate)
        now, pose = simulator.time, simulator.pose()
        if pose is not None:
            self.follower.on_pose(now, pose)
            self.send(Pose(pose, lean=simulator.lean()))
        if self.planner is not None:
            self._report_battery()
            self.planner.step(now)
        if (setpoint := self.follower.setpoint(now)) is not None:
            position, velocity, acceleration, yaw, _ = setpoint
            simulator.command(position, yaw, velocity, acceleration)

    def _report_battery(self) -> None:
        now, simulator = self.now, self.simulator
        if now < self._battery_due:
            return
        self._battery_due = now + 1 / simulator.settings.battery_rate - 1e-6
        if (sample := simulator.battery()) is not None:
            self.send(sample)
        if (wind := simulator.wind()) is not None:
            self.send(WindReport(*wind))
