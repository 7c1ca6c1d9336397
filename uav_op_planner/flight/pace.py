"""How much slower than planned the vehicle really flies."""

import math
from collections import deque

#: The evidence fades with this time constant.
_MEMORY = 120.0
#: Corners are timed to about the first of these seconds. From the second on, a delay counts whole.
_NOISE, _CERTAIN = 3.0, 5.0
#: A longer standstill is a pilot's pause or a hold, and says nothing of the legs to come.
_LONGEST_STOP = 6.0
_SLOWEST = 10.0


class Pace:
    """Compares the time that stretches of the route took with the time that they should take."""

    def __init__(self) -> None:
        self._taken = self._planned = self._stopped = 0.0
        #: Into a corner a vehicle seems late, and out of it early, so only the least counts.
        self._recent = deque([1.0], maxlen=3)

    def add(self, taken: float, planned: float, is_standing: bool) -> None:
        if is_standing and abs(planned) < taken / _SLOWEST:
            self._stopped += taken
        elif math.isfinite(planned) and abs(taken - planned) <= _LONGEST_STOP:
            taken += self._stopped if self._stopped <= _LONGEST_STOP else 0.0
            fade, self._stopped = math.exp(-max(taken, 0.0) / _MEMORY), 0.0
            self._taken, self._planned = self._taken * fade + taken, self._planned * fade + planned
            late = self._taken - self._planned
            trust = min(max((late - _NOISE) / (_CERTAIN - _NOISE), 0.0), 1.0)
            self._recent.append(1 + trust * late / max(self._planned, self._taken / _SLOWEST, 1.0))

    @property
    def factor(self) -> float:
        """At least 1: a vehicle that is early earns its gain only as it flies."""
        return min(self._recent)
