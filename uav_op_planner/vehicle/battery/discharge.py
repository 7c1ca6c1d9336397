"""What is known about one pack's discharge so far, in constant memory."""

from math import nan
from typing import Any, NamedTuple

from uav_op_planner.vehicle.battery.filters import Mean, Median, Trend
from uav_op_planner.vehicle.battery.states import TRANSITIONS, PackState, sign_of

#: Seconds of memory of the recent, the earlier and the usual means. Profiles depend on them.
_RECENT, _EARLIER, _USUAL = 15.0, 60.0, 120.0
#: Seconds after take-off by which the level has sagged as far as it will.
SETTLED = 30.0
#: A reading counts as no further than this from the median.
_LEVEL_JITTER = 0.05
#: A median this far below the recent mean is a drop, and is believed at once.
_DROP = 0.08
#: This many times the usual current is a surge. The sag it causes is overlooked for some seconds.
_SURGE, _LONGEST_SURGE = 1.5, 6.0
#: The most that a level springs back on landing; and a rise that is more than jitter.
_REBOUND, _RISE = 0.3, 0.1
#: A gauge dips for up to this many seconds as the motors start, before the current shows it.
_SPOOL_UP = 8.0
#: A gauge sags if it falls this much more in the first of two such spans than in the second.
_SAG, _SAG_SPAN = 0.04, 20.0
SAG_JUDGED = 2 * _SAG_SPAN
#: Level each second that is lost only in flight.
_FALLING = 1e-4


class Drawn(NamedTuple):
    """What a profile reads of a discharge: floats in flight, arrays in a fit. Ah and A."""

    #: The level before take-off; NaN if the first sample came in flight.
    rest_level: Any
    first_level: Any
    flown: Any
    drawn: Any
    #: Each mean of the level goes with a mean of the charge drawn, which lags as much.
    recent_level: Any
    recent_drawn: Any
    earlier_level: Any
    earlier_drawn: Any
    settled_level: Any
    settled_drawn: Any
    recent_current: Any
    earlier_current: Any
    usual_current: Any


class Discharge:
    def __init__(self) -> None:
        self._level, self._load = Median(), Median()
        self._trend = Trend()
        self._levels = (Mean(_RECENT), Mean(_EARLIER))
        self._charges = (Mean(_RECENT), Mean(_EARLIER))
        self._currents = (Mean(_RECENT), Mean(_EARLIER), Mean(_USUAL))
        self._time = self._first_level = self._rest_level = self._rested = nan
        self._lowest = 1.0
        self._settled = (0.0, 0.0)
        self._drawn = self._surge = self._early_level = 0.0
        #: The last level as it was read, unfiltered.
        self.reading = nan
        self.state = PackState.FRESH
        #: Seconds for which the pack has delivered the current of flight.
        self.flown = 0.0
        self.has_current = False
        #: Whether the level fell away at take-off, as one that follows the voltage does.
        self.sags = False
        #: Seconds of flight that `level` does not show yet, just after a gap in the data.
        self.lag = 0.0

    @property
    def level(self) -> float:
        return self._level.value

    @property
    def steady_level(self) -> float:
        """The level without the swings that each turn and climb gives a gauge that sags."""
        if not (self.sags and self.state.is_loaded):
            return self.level
        return min(self._levels[0].value - self.fall_rate * _RECENT, self.level + _SAG)

    @property
    def drawn(self) -> float:
        """Ampere-hours drawn in flight."""
        return self._drawn

    @property
    def load(self) -> float:
        """The current of the last few seconds, without spikes."""
        return self._load.value

    @property
    def usual_current(self) -> float:
        return self._currents[2].value

    @property
    def rest_level(self) -> float:
        return self._rest_level

    @property
    def fallen(self) -> float:
        return self._first_level - self.level

    @property
    def current(self) -> float:
        return self._currents[1].value

    @property
    def fall_rate(self) -> float:
        return self._trend.rate

    @property
    def progress(self) -> Drawn:
        levels, charges, currents = self._levels, self._charges, self._currents
        return Drawn(
            self._rest_level,
            self._first_level,
            self.flown,
            self._drawn,
            levels[0].value,
            charges[0].value,
            levels[1].value,
            charges[1].value,
            *self._settled,
            *(mean.value for mean in currents),
        )

    @property
    def swapped(self) -> bool:
        """Whether the level has risen further than this pack's could have."""
        return self.is_too_high(self.level) or (
            self.level > self._lowest + _RISE and not self.state.is_loaded and self.fallen < 0.02
        )

    def is_too_high(self, level: float) -> bool:
        return level > self._lowest + _REBOUND

    def follows_break(self, now: float) -> bool:
        return now - self._time > Median.SPAN

    def add(
        self,
        now: float,
        level: float,
        load: float | None,
        flight_current: float,
        aloft: bool | None,
    ) -> None:
        step = now - self._time if self._time <= now else 0.0
        self.lag = step if step > Median.SPAN and self.state.is_draining else 0.0
        self._time, self.reading = now, level
        if not self._is_surging(step, load):
            self._level.add(now, level)
        if not self._level.is_settled:
            self._first_level = self._lowest = self.level
        self._lowest = min(self._lowest, self.level)
        loaded = self._is_loaded(now, load, flight_current)
        if loaded and not self.state.is_loaded:
            self._trend.restart()
        if loaded or not self.state.was_loaded:
            self._trend.add(now, self.level)
        self.state = TRANSITIONS[self.state][sign_of(loaded, self.fall_rate > _FALLING, aloft)]
        if loaded:
            self._fly(step, load)
        elif not self.state.was_loaded and (load or 0.0) <= flight_current:
            self._rest(now)
        if (drop := self._levels[0].value - self.level) > _DROP:
            for mean in self._levels:
                mean.value -= drop

    def _is_surging(self, step: float, load: float | None) -> bool:
        surging = self.flown > _RECENT and (load or 0.0) > _SURGE * self.current
        self._surge = self._surge + step if surging else 0.0
        return surging and self._surge <= _LONGEST_SURGE

    def _is_loaded(self, now: float, load: float | None, flight_current: float) -> bool:
        # A sensor that falls silent in flight does not mean a landing.
        if load is None and self.state.is_loaded and not self._level.value > self._lowest + _RISE:
            return True
        self.has_current |= bool(load)
        if self.state.is_loaded:
            # Less is needed to stay in the air, so that a light vehicle does not flicker.
            flight_current = min(flight_current, max(0.5 * flight_current, 0.4 * self.current))
        return self._load.add(now, load or 0.0) > flight_current

    def _rest(self, now: float) -> None:
        if not (self.level < self._rest_level and now - self._rested < _SPOOL_UP):
            self._rest_level, self._rested = self.level, now

    def _fly(self, step: float, load: float | None) -> None:
        median = self._load.value
        # Unlike the median, the readings keep the short peaks that a mean must count.
        amperes = median if load is None else min(max(load, median / _SURGE), median * _SURGE)
        level = min(max(self.reading, self.level - _LEVEL_JITTER), self.level + _LEVEL_JITTER)
        self.flown += step
        self._drawn += (self.current if self.lag and self.current else amperes) * step / 3600
        # One sample cannot speak for a whole gap.
        seconds = min(step, Median.SPAN)
        for means, value in (
            (self._levels, level),
            (self._charges, self._drawn),
            (self._currents, amperes),
        ):
            for mean in means:
                mean.add(value, seconds)
        self._watch_take_off(self.flown - step)

    def _watch_take_off(self, flown_before: float) -> None:
        if flown_before < _SAG_SPAN:
            self._early_level = self.level
        elif flown_before < SAG_JUDGED <= self.flown:
            first, second = self._rest_level - self._early_level, self._early_level - self.level
            # The first span holds the seconds before the current was believed, as well.
            # A level that rises in the second is no sign of a sag.
            self.sags = first > _SAG + (1 + _SPOOL_UP / _SAG_SPAN) * max(second, 0.0)
            if self.sags:
                self._trend = Trend()
        if flown_before < 2 * SETTLED:
            self._settled = (self._levels[0].value, self._charges[0].value)
