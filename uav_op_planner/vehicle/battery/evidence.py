"""Tells a monitor that measures from one that repeats itself. In the air only news counts."""

from math import inf

from uav_op_planner.vehicle.battery.sample import BatterySample

#: The share of the endurance within which a gauge must move. It shows whole percents.
_PATIENCE = 0.025
#: A gauge that swings with the load may take this many times as long to reach a new low.
_SWINGING = 10.0
#: A gauge that is this many times overdue is stuck.
_STUCK = 3.0
#: Readings are frozen after this many of their usual intervals, once that many have been seen.
_INTERVALS = 10
#: A gauge that counts never rises by more.
_JITTER = 0.03
#: Seconds within which a real sensor shows its noise.
_LIVELY = 10.0


class Evidence:
    """All times are seconds in the air."""

    def __init__(self) -> None:
        self._readings: tuple[float | None, ...] = ()
        self._value = self.lowest = self._level = inf
        self._flown, self._changes = 0.0, 0
        self._changed = -inf
        self._swings = False
        #: Since any reading changed, since the gauge did, and since it was at a new low.
        self._frozen_for = self._still_for = self._high_for = 0.0
        self.gauge_has_moved = False

    def is_lively(self, now: float) -> bool:
        """Whether any reading has changed of late, on the ground or in the air."""
        return now - self._changed < _LIVELY

    @property
    def has_just_moved(self) -> bool:
        return not self._still_for

    def add(
        self,
        now: float,
        seconds: float,
        sample: BatterySample,
        value: float,
        level: float,
        swings: bool,
    ) -> None:
        """`value` is what the level was read from, and `level` its median."""
        self._flown += seconds
        self._level, self._swings = level, swings
        if (readings := _readings(sample)) != self._readings:
            self._readings, self._frozen_for = readings, 0.0
            self._changed = now
            self._changes += seconds > 0
        else:
            self._frozen_for += seconds
        if value != self._value:
            self.gauge_has_moved |= self._value != inf
            self._value, self._still_for = value, 0.0
        else:
            self._still_for += seconds
        if level < self.lowest or not self._flown:
            self.lowest, self._high_for = level, 0.0
        else:
            self._high_for += seconds

    def rest(self) -> None:
        """On the ground a gauge may spring back, and owes no fall."""
        self.lowest = self._level
        self._frozen_for = self._still_for = self._high_for = 0.0

    @property
    def since_low(self) -> float:
        return self._high_for

    @property
    def _waited(self) -> float:
        """Since the gauge last showed that it follows the pack, in the time that it is allowed."""
        if self._swings:
            return max(self._still_for, self._high_for / _SWINGING)
        return self._high_for

    def is_overdue(self, endurance: float, timeout: float) -> bool:
        has_risen = not self._swings and self._level > self.lowest + _JITTER
        return (
            has_risen
            or self._waited > _PATIENCE * endurance
            or bool(self.fault(endurance, timeout))
        )

    def fault(self, endurance: float, timeout: float) -> str:
        """Why the monitor counts as dead; empty if it does not."""
        usual = (self._flown - self._frozen_for) / max(self._changes, 1)
        if self._changes >= _INTERVALS and self._frozen_for > max(timeout, _INTERVALS * usual):
            return "its readings are frozen"
        if self._level > 0 and self._waited > _STUCK * _PATIENCE * endurance:
            return "its level does not fall"
        return ""


def _readings(sample: BatterySample) -> tuple[float | None, ...]:
    values = (sample.volts, sample.load, sample.percentage, sample.charge)
    # NaN differs from itself, and would always be news.
    return tuple(value if value == value else None for value in values)
