"""Whether a result is obsolete."""

from enum import Enum, auto

from uav_op_planner.flight.task import Task


class Freshness(Enum):
    CURRENT = auto()
    #: The inputs have changed: solve again.
    STALE = auto()
    #: They have, but there is no time to solve again: adapt the result, then replan.
    ADAPT = auto()
    #: The plan of a later call is in force.
    OVERTAKEN = auto()
    VOID = auto()


class Version:
    """Numbers every task and every change of the inputs in one sequence."""

    def __init__(self) -> None:
        self._number = self._reset = self._changed = 0
        #: The number of the call whose terms are in force; 0 for an automatic plan.
        self.call = 0
        self._was_stale = False

    def next(self) -> int:
        self._number += 1
        return self._number

    def change(self) -> None:
        self._changed = self.next()

    def reset(self) -> None:
        self._reset, self.call = self.next(), 0

    def published(self, task: Task) -> None:
        """Its plan is an input too: an older task has not seen what this one was made for."""
        self._changed, self.call = max(self._changed, task.version), task.call

    def judge(self, task: Task) -> Freshness:
        if task.version < self._reset:
            return Freshness.VOID
        if task.call < self.call:
            return Freshness.OVERTAKEN
        if task.version >= self._changed:
            self._was_stale = False
            return Freshness.CURRENT
        # Inputs that change during every solve must not starve the vehicle of plans.
        self._was_stale = not (self._was_stale or task.urgent)
        return Freshness.STALE if self._was_stale else Freshness.ADAPT
