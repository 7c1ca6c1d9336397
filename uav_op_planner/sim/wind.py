"""A steady wind with gusts."""

import math
import random

#: How long a gust lasts, and how slowly an autopilot's wind estimate follows it.
_GUST_TIME, _ESTIMATE_TIME = 4.0, 10.0


class Air:
    """Each axis gusts as an Ornstein-Uhlenbeck process about the mean."""

    def __init__(self, mean: tuple[float, ...], gusts: float, rng: random.Random) -> None:
        self._mean = complex(*mean)
        self._deviation = gusts * abs(self._mean)
        self._rng = rng
        #: Horizontal vectors are complex numbers here and in the multirotor: east + north * 1j.
        self.velocity = self.estimate = self._mean

    def step(self, dt: float) -> None:
        if self._deviation == 0:
            return
        kept = math.exp(-dt / _GUST_TIME)
        spread = self._deviation * math.sqrt(1 - kept * kept)
        kick = complex(self._rng.gauss(0, spread), self._rng.gauss(0, spread))
        self.velocity = self._mean + (self.velocity - self._mean) * kept + kick
        self.estimate += (self.velocity - self.estimate) * dt / (dt + _ESTIMATE_TIME)
