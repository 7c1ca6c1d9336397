"""How long a search may go on: by the clock, or by iterations so that it repeats exactly."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from uav_op_planner.solver.settings import SolverSettings

#: A search gets this long even when the matrix has used up the time limit.
_LEAST_SEARCH_TIME = 0.02
#: The shortest that an engine takes.
_LEAST_LIMIT = 0.001
#: Where nothing is in the air, this share of the limit is the search's, whatever came before it.
_OWN_SHARE = 0.8
#: An iteration counts as this many seconds.
_ITERATION_TIME = 0.02
#: A search was cut short if what came before it took more than this share, and these seconds.
_CUT_SHARE, _CUT_TIME = 0.7, 0.5


class Effort:
    def __init__(
        self, settings: SolverSettings, time_limit: float | None, can_wait: bool = False
    ) -> None:
        """Begins now. A `time_limit` overrules the settings."""
        self._began, self._settings, self._can_wait = time.monotonic(), settings, can_wait
        self.by_iterations = time_limit is None and settings.iterations > 0
        self.limit = time_limit or settings.time_limit
        if self.by_iterations:
            self.limit = settings.iterations * _ITERATION_TIME
        self.preset = settings.preset
        self._end: float | None = None
        self.was_cut_short = False

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    def has_left(self, seconds: float) -> bool:
        return self.by_iterations or self.spent + seconds < self._ending()

    def allow(self, seconds: float) -> None:
        """So long was spent between two rounds, which a caller that can wait does not count."""
        self._end = self._ending() + seconds * self._can_wait

    def part(self, share: float) -> Effort:
        """This share of what is left."""
        if self.by_iterations:
            iterations = max(round(share * self._settings.iterations), 1)
            return Effort(replace(self._settings, iterations=iterations), None)
        return Effort(self._settings, share * self._left(), self._can_wait)

    def arguments(self, share: float) -> dict[str, Any]:
        """For one call of the solver that takes this share of the time left."""
        settings = self._settings
        return {
            "time_limit": None if self.by_iterations else max(share * self._left(), _LEAST_LIMIT),
            "iterations": settings.iterations if self.by_iterations else None,
            "seed": settings.seed,
            "threads": settings.threads,
        }

    def _left(self) -> float:
        return max(self._ending() - self.spent, min(self.limit, _LEAST_SEARCH_TIME))

    def _ending(self) -> float:
        if self._end is None:
            limit, spent = self.limit, self.spent
            # After a matrix that took seconds, a search of milliseconds would waste the wait.
            # This is granted once, for all the rounds together.
            earned = max(min(limit, (spent - limit) / 4), _OWN_SHARE * limit * self._can_wait)
            self._end = max(limit, spent + earned)
            self.was_cut_short = spent > _CUT_TIME and self._end - spent < (1 - _CUT_SHARE) * limit
        return self._end
