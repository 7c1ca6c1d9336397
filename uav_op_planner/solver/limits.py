"""When the search ends: on time, on iterations or on request."""

import math
import time
from collections.abc import Callable


class StoppingRule:
    """Starts the clock when it is made. A limit that is not set is infinite."""

    def __init__(
        self, seconds: float | None, iterations: int | None, cancelled: Callable[[], bool]
    ) -> None:
        self._began = time.monotonic()
        self.seconds = math.inf if seconds is None else seconds
        self.iterations = math.inf if iterations is None else iterations
        self.cancelled = cancelled

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def seconds_left(self) -> float:
        return self.seconds - self.elapsed()

    def progress(self, iterations: int) -> float:
        """From 0 to 1, where the search ends. With an iteration limit, the clock only ends it."""
        share = self.elapsed() / self.seconds
        if self.cancelled() or share >= 1:
            return 1.0
        if math.isinf(self.iterations):
            return share
        return min(iterations / self.iterations, 1.0)
