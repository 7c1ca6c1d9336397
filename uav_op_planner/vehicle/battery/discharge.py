"""What is known about one pack's discharge so far, in constant memory."""

from uav_op_planner.vehicle.battery.filters import Mean, Median, Trend


class Discharge:
    def __init__(self) -> None:
        self._level, self._load = Median(), Median()
        self._trend = Trend()
        self._current = Mean(60.0)
        self.time: float | None = None
        self.loaded = False
        self.flown = 0.0

    @property
    def level(self) -> float:
        return self._level.value

    @property
    def current(self) -> float:
        return self._current.value

    @property
    def fall_rate(self) -> float:
        return self._trend.rate

    @property
    def flying(self) -> bool:
        return self.loaded or self.fall_rate > 1e-4

    def add(self, now: float, level: float, load: float | None, flight_current: float) -> None:
        step = 0.0 if self.time is None else now - self.time
        self.time = now
        if step > Median.SPAN and not self.flying:
            self._level = Median()
        self._trend.add(now, self._level.add(now, level))
        self.loaded = self._load.add(now, load or 0.0) > flight_current
        if self.loaded:
            self.flown += step
            self._current.add(self._load.value, step)
