"""How long a search may go on: by the clock, or by iterations so that it repeats exactly."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from uav_op_planner.solver.settings import SolverSettings

#: A search gets this long even when the matrix has used up the time limit.
_LEAST_SEARCH_TIME = 0.02


class Effort:
    def __init__(self, settings: SolverSettings, time_limit: float | None) -> None:
        """Begins now. A `time_limit` overrules the settings."""
        self._began, self._settings = time.monotonic(), settings
        self._by_iterations = time_limit is None and settings.iterations > 0
        self._limit = time_limit or settings.time_limit
        self._end: float | None = None

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_spent(self) -> bool:
        return not self._by_iterations and self.spent >= self._limit

    def part(self, share: float) -> Effort:
        """This share of what is left."""
        if self._by_iterations:
            iterations = max(round(share * self._settings.iterations), 1)
            return Effort(replace(self._settings, iterations=iterations), None)
        return Effort(self._settings, share * self._left())

    def arguments(self, share: float) -> dict[str, Any]:
        """For one call of the solver that takes this share of the time left."""
        settings = self._settings
        return {
            "time_limit": None if self._by_iterations else share * self._left(),
            "iterations": settings.iterations if self._by_iterations else None,
            "seed": settings.seed,
            "threads": settings.threads,
        }

    def _left(self) -> float:
        limit, spent = self._limit, self.spent
        if self._end is None:
            # After a matrix that took seconds, a search of milliseconds would waste the wait.
            # This is granted once, for all the rounds together.
            self._end = max(limit, spent + min(limit, (spent - limit) / 4))
        return max(self._end - spent, min(limit, _LEAST_SEARCH_TIME))
