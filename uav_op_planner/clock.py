"""A clock that only runs forward."""

import math


class SteadyClock:
    """The caller's time, with every step back taken out."""

    #: A shorter step back is messages out of order, not a new timeline.
    _JITTER = 0.5

    def __init__(self) -> None:
        self.now = -math.inf
        self._offset = 0.0

    def advance(self, now: float) -> float:
        """Move on. Returns the seconds by which the caller's clock jumped back, if it did."""
        steady = now + self._offset
        if steady < self.now - self._JITTER:
            self._offset = self.now - now
            return self.now - steady
        self.now = max(self.now, steady)
        return 0.0
