"""Carries out a Mission's decisions. The node, `fly`, `replay` and the simulator all run this."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future

from uav_op_planner.flight.events import Alarm, Answer, Event, Notice, Publish, Solve, Solved, Tick
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.model.plan import Plan


def at_once(task: Task) -> Future[Outcome]:
    future: Future[Outcome] = Future()
    future.set_result(task.run())
    return future


class Loop:
    """`start` runs the Mission's own tasks, here or on a thread. One thread calls the methods.

    A result is handed back no sooner than `solve_time` after its start, on the mission's clock.
    """

    def __init__(
        self,
        mission: Mission,
        publish: Callable[[Reason, Plan], None],
        warn: Callable[[str], None],
        start: Callable[[Task], Future[Outcome]] = at_once,
        solve_time: float = 0.0,
        alarm: Callable[[str], None] | None = None,
    ) -> None:
        self.mission, self._alarm = mission, alarm or warn
        self._publish, self._warn, self._start, self._solve_time = publish, warn, start, solve_time
        self._solving: tuple[float, Task, Future[Outcome]] | None = None

    def send(self, now: float, event: Event) -> None:
        """Raises PlannerError if the event is refused."""
        self._handle(now, event)

    def step(self, now: float) -> None:
        """Check the plan, and take in a result that is ready. Due about five times a second."""
        if isinstance(task := self._handle(now, Tick()), Task):
            self._solving = (now, task, self._start(task))
        self.collect(now)

    def collect(self, now: float) -> None:
        if self._solving is not None:
            began, task, future = self._solving
            if future.done() and not began <= now < began + self._solve_time:
                self._solving = None
                self.finish(now, task, future.result())

    def prepare(self, now: float, request: Request) -> Task:
        """A call's task, which the caller runs and brings to `finish`. Raises PlannerError."""
        task = self._handle(now, request)
        assert isinstance(task, Task)
        return task

    def finish(self, now: float, task: Task, outcome: Outcome) -> Outcome:
        """The answer to a call. Its plan has been published, unless its message says otherwise."""
        answer = self._handle(now, Solved(task, outcome))
        assert isinstance(answer, Outcome)
        return answer

    def _handle(self, now: float, event: Event) -> Task | Outcome | None:
        result: Task | Outcome | None = None
        for decision in self.mission.handle(now, event):
            match decision:
                case Publish(reason, plan):
                    self._publish(reason, plan)
                case Notice(message):
                    self._warn(message)
                case Alarm(message):
                    self._alarm(message)
                case Solve() | Answer():
                    result = decision[0]
        return result
