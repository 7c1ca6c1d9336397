"""Feeds a recording through the mission logic, as the node would have lived it."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple

from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.flight.events import Event, Pose, TimedPlan, Waypoints
from uav_op_planner.flight.loop import Loop, at_once
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Outcome, Reason, Task
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.settings import updated

#: A time limit would make the plans depend on the computer, so each solve gets this many.
ITERATIONS = 20
_POLL_PERIOD = 0.2
#: A longer silence is a jump of the clock, and is not lived through.
_LONGEST_SILENCE = 3600.0
_MOST_WARNINGS = 20


class Heard(NamedTuple):
    #: Seconds since the recording's first message.
    time: float
    #: What to call it in a warning.
    source: str
    event: Event


class Stretch(NamedTuple):
    """What one run of the node would have heard."""

    events: Iterable[Heard]
    #: No plan is made before this time, nor before the first pose, if that comes soon.
    begin: float = 0.0
    has_pose: bool = True


class Replay:
    """Solves take no time on the recording's clock, and the first plan waits for no call."""

    def __init__(self, job: Job, warn: Warn) -> None:
        config = job.config
        repeatable = {
            "mission.auto_plan": True,
            "solver.iterations": config.solver.iterations or ITERATIONS,
            "solver.threads": config.solver.threads or 1,
        }
        self._config, self._job = updated(config, repeatable), job
        self._print_warning = warn
        self._warned: set[str] = set()
        self.plans: list[TimedPlan] = []
        #: Seconds on the recording's clock, and those spent solving on the wall's.
        self.duration = self.solve_time = 0.0

    def run(
        self, path: Path, stretches: Iterable[Stretch], waypoints: Sequence[Waypoint] | None
    ) -> None:
        """`waypoints` stand in for the topic. Raises InputError if no plan can be made."""
        causes = ""
        for stretch in stretches:
            mission = Mission(self._config, self._job.airspace, self._job.landing)
            loop = Loop(mission, self._keep, self._warn, self._solve)
            if waypoints is not None:
                loop.send(self.duration, Waypoints(waypoints))
            self._live_through(stretch, loop)
            status = mission.status(self.duration)
            causes = " ".join((*status.errors, *status.warnings))
        if not self.plans:
            raise InputError(
                f"{path}: no plan could be made. {causes or 'There are no waypoints.'}"
            )

    def _live_through(self, stretch: Stretch, loop: Loop) -> None:
        # A first plan from home would be wrong if a pose is about to say otherwise.
        wait = stretch.begin + self._config.mission.pose_timeout * stretch.has_pose
        now = self.duration
        polls = int(stretch.begin / _POLL_PERIOD)
        for time, source, event in stretch.events:
            before, now = now, time
            if not 0 <= now - before <= _LONGEST_SILENCE:
                polls = int(now / _POLL_PERIOD)
            while (due := round(polls * _POLL_PERIOD, 6)) < now:
                polls += 1
                if due >= wait:
                    self.duration = due
                    loop.step(due)
            self.duration = now
            try:
                loop.send(now, event)
            except PlannerError as error:
                self._warn(f"{source}: {error}")
            wait = stretch.begin if isinstance(event, Pose) else wait
        loop.step(now)

    def _solve(self, task: Task) -> Future[Outcome]:
        future = at_once(task)
        self.solve_time += future.result().solve_time
        return future

    def _keep(self, reason: Reason, plan: Plan) -> None:
        self.plans.append(TimedPlan(self.duration, reason, plan))

    def _warn(self, message: str) -> None:
        if message in self._warned or len(self._warned) > _MOST_WARNINGS:
            return
        self._warned.add(message)
        is_last = len(self._warned) > _MOST_WARNINGS
        self._print_warning(
            "Further warnings are left out." if is_last else f"{self.duration:.1f} s: {message}"
        )
