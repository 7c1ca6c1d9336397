"""One pack's samples: whether they can be believed, and the budget that they add up to."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.vehicle.battery import endurance, low_voltage
from uav_op_planner.vehicle.battery.endurance import Endurance, LastFlight
from uav_op_planner.vehicle.battery.estimate import BatteryEstimate
from uav_op_planner.vehicle.battery.evidence import Evidence
from uav_op_planner.vehicle.battery.filters import Median
from uav_op_planner.vehicle.battery.forecasters import Forecast, PackKnowledge, forecast
from uav_op_planner.vehicle.battery.history import History
from uav_op_planner.vehicle.battery.last_flight import last_flight
from uav_op_planner.vehicle.battery.level import Level, LevelReader, PercentageScale
from uav_op_planner.vehicle.battery.reserve import reserve_times
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.battery.shortfall import Shortfall
from uav_op_planner.vehicle.battery.states import PackState, Told

#: A level that differs by more after a break on the ground is another pack's.
_OTHER_PACK = 0.05
#: Seconds without a new low after which the forecast is kept, to be counted down if none comes.
_KEEP_AFTER = 4.0
#: Seconds of flying blind after which the data is not expected back, and the share of the time
#: that is then held back as well: if the drain had been measured, and if it had not.
_BLIND, _BLIND_MARGINS = 35.0, (0.05, 0.3)
#: The share of a surge that is added to that: the legs into the wind may all be still to come.
_BLIND_SURGE = 0.15


@dataclass
class Conditions:
    """What an estimator's packs share."""

    settings: BatterySettings
    load: float
    told: Told = Told.NOTHING
    surge: float = 0.0
    last_flight: LastFlight | None = None


class Pack:
    def __init__(self, scale: PercentageScale, conditions: Conditions) -> None:
        self._scale, self._conditions = scale, conditions
        self._reader = LevelReader(scale)
        self._was_out = False
        self._unusable_in_a_row = 0
        self.heard = -inf
        #: The arrival and the level of the last usable sample.
        self.arrival = -inf
        self.level: Level | None = None
        self.sample = BatterySample()
        self.was_present = False
        self.problem = ""
        self._begin()

    def _begin(self) -> None:
        self.history, self._evidence = History(), Evidence()
        #: The forecast and the endurance when the gauge was last at a new low.
        self._kept: Forecast | None = None
        self._lasts = inf
        #: Level that was used up while the gauge stood still.
        self._unshown = 0.0
        #: The payload that this pack has carried, which may be unloaded before the swap.
        self._flown_load = 1.0
        #: The voltage failsafe that has been warned of, and in which words.
        self._low_voltage = (0.0, "")
        #: Whether the vehicle itself has said that this pack was in the air.
        self.was_aloft = False

    @property
    def state(self) -> PackState:
        return self.history.discharge.state

    def update(self, now: float, sample: BatterySample) -> bool:
        """Take in a sample, and say whether it had a level."""
        silence, self.heard, settings = now - self.heard, now, self._conditions.settings
        if self.was_present and not sample.present:
            self.problem, self._was_out = "is reported as not present", True
            return False
        self.was_present = sample.present
        threshold = endurance.flight_current(self._capacity(sample), settings)
        # After a silence it may be another pack, whose voltage says nothing of a landing.
        may_differ = (self._was_out or silence > Median.SPAN) and not self._conditions.told.is_aloft
        load = sample.load if may_differ else self._believed_load(sample, threshold)
        interrupted = self._is_interrupted(now, load, threshold)
        if interrupted:
            self._reader = LevelReader(self._scale)
        try:
            level = self._reader.read(sample, settings)
            if not interrupted and self._cannot_be_swapped(load, threshold):
                self._check(level, sample)
        except PlannerError as error:
            self.history.hear(now, sample, load, threshold, settings)
            self._refuse(now, sample, error)
            return False
        swapped = interrupted and abs(level.value - self.history.discharge.level) > _OTHER_PACK
        unflown = interrupted and not self.state.was_loaded
        # ArduPilot's gauge says 100 for any pack, so only the voltage tells two fresh ones apart.
        if swapped or (unflown and self.history.terminals.is_another(sample.volts)):
            self._swap()
        self._add(now, level, sample, load, threshold)
        if self.history.discharge.swapped and not self._cannot_be_swapped(load, threshold):
            self._swap()
            self._add(now, level, sample, sample.load, threshold)
        self.arrival, self.level, self.sample = now, level, sample
        self._unusable_in_a_row, self.problem, self._was_out = 0, "", False
        return True

    def _believed_load(self, sample: BatterySample, threshold: float) -> float | None:
        """A current that falls to nothing is a landing only if something else agrees."""
        load, discharge, conditions = sample.load, self.history.discharge, self._conditions
        if load is None or load > threshold:
            return load
        if conditions.told is Told.SURELY_ALOFT and self.state.was_loaded:
            # A flight that was taken for ended goes on at the current that it had.
            return None if self.state.is_loaded else discharge.current
        if not self.state.is_loaded:
            return load
        landed = self.history.terminals.has_rebounded(sample.volts, load, conditions.told.is_aloft)
        return None if landed is False or (landed is None and conditions.told.is_aloft) else load

    def _shows_current(self, load: float | None, threshold: float) -> bool | None:
        """Whether this one sample shows the current of flight; None if it cannot tell."""
        return load > threshold if load is not None and self.history.discharge.has_current else None

    def _is_interrupted(self, now: float, load: float | None, threshold: float) -> bool:
        """Whether this sample ends a break and comes from the ground: time enough for a swap."""
        shown = self._shows_current(load, threshold)
        # Without a current, only the vehicle's word tells a few lost messages from a landing.
        stayed_up = self._conditions.told is Told.SURELY_ALOFT and now - self.arrival < _BLIND
        draining = (self.state.is_draining or stayed_up) if shown is None else shown
        return (self._was_out or self.history.discharge.follows_break(now)) and not draining

    def _cannot_be_swapped(self, load: float | None, threshold: float) -> bool:
        if (shown := self._shows_current(load, threshold)) is not None:
            return shown and self.state.is_loaded
        return self.state.is_loaded or (self._conditions.told.is_aloft and self.state.is_flying)

    def _check(self, level: Level, sample: BatterySample) -> None:
        """Raises if a level that arrives in flight is no measurement."""
        if level.source == "voltage" and self.history.source not in ("", "voltage"):
            raise PlannerError(
                f"has lost its {self.history.source} in flight", ErrorCode.NO_BATTERY
            )
        if self.history.is_impossible(level.value, sample.volts):
            raise PlannerError("shows a level that has leapt up in flight", ErrorCode.NO_BATTERY)

    def _refuse(self, now: float, sample: BatterySample, error: PlannerError) -> None:
        if sample.fatal_fault:
            self.arrival, self.sample, self.problem = now, sample, ""
            self.level = self.level or Level(0.0, "health")
            return
        self._unusable_in_a_row += 1
        if self.level is None or self._unusable_in_a_row > 1:
            self.problem = str(error)

    def _add(
        self, now: float, level: Level, sample: BatterySample, load: float | None, threshold: float
    ) -> None:
        history, evidence, conditions = self.history, self._evidence, self._conditions
        seconds = now - self.arrival if self.state.is_flying else 0.0
        if self._kept is None and evidence.since_low + seconds > _KEEP_AFTER:
            self._kept, self._lasts = self._forecast(), self._endurance()
        was_stuck, lowest, waited = bool(self.fault), evidence.lowest, evidence.since_low + seconds
        history.gauge.has_stuck |= was_stuck
        history.capacity, history.surge = self._capacity(sample), conditions.surge
        history.hear(now, sample, load, threshold, conditions.settings)
        aloft = self._believed_word(now, sample)
        history.add(now, level, sample.volts, load, threshold, aloft, conditions.settings)
        if self.state.is_flying:
            self._flown_load = conditions.load
            self.was_aloft |= conditions.told.is_aloft
        value = sample.voltage if level.source == "voltage" else level.value
        discharge = history.discharge
        evidence.add(now, seconds, sample, value, discharge.level, history.swings_with_load)
        if evidence.since_low and (self.state.is_flying or self._is_dead_on_the_ground(was_stuck)):
            return
        if was_stuck and not history.swings_with_load:
            self._unshown += max(waited / self._lasts - (lowest - discharge.level), 0.0)
        self._kept = None
        if not self.state.is_flying:
            evidence.rest()

    def _is_dead_on_the_ground(self, was_stuck: bool) -> bool:
        """Landing does not mend a monitor, but a voltage that moves again is one that works."""
        return was_stuck and (
            not self.history.swings_with_load or not self._evidence.has_just_moved
        )

    def _believed_word(self, now: float, sample: BatterySample) -> bool | None:
        """Whether the vehicle says that it is aloft; None if the readings speak against it."""
        told = self._conditions.told
        if told is Told.ON_THE_GROUND and not self._evidence.gauge_has_moved:
            return False
        if not told.is_aloft:
            return None
        # A vehicle on a roof is above home too, but its current is alive and its voltage steady.
        idles = bool(sample.load) and self._evidence.is_lively(now)
        return True if not idles or self.history.terminals.is_sagging else None

    def _swap(self) -> None:
        self.remember_flight()
        self._begin()

    def remember_flight(self) -> None:
        """Let the next pack start from what this one has shown."""
        if not self._conditions.settings.profile.version and not self.fault:
            capacity = self._capacity(self.sample)
            last = last_flight(self.history, self._flown_load, capacity, self._conditions.settings)
            self._conditions.last_flight = last or self._conditions.last_flight

    @property
    def fault(self) -> str:
        """Why the monitor counts as dead although it speaks; empty if it does not."""
        if not self._kept:
            return ""
        return self._evidence.fault(self._lasts, self._conditions.settings.timeout)

    def budget(self, now: float, *, spend_age: bool) -> BatteryEstimate:
        assert self.level is not None
        settings, discharge = self._conditions.settings, self.history.discharge
        age, shortfall = max(0.0, now - self.arrival), self._shortfall()
        times, blind = self._forecast(shortfall).warning(shortfall.warning), 0.0
        if self._kept and self._evidence.is_overdue(self._lasts, settings.timeout):
            blind = self._evidence.since_low
            times = times.within(self._kept.less(blind))
        if fault := self.fault:
            times = times.warning(f"The battery monitor seems dead: {fault}. Counting down.")
        if spend_age or (self.state.is_flying and discharge.fallen > 0):
            times = times.less(age)
        if fault or (self.state.is_flying and age > _BLIND):
            times = self._blind(times, age + blind)
        if unfit := self.sample.fatal_fault:
            times = Forecast(0.0, 0.0, 0.0, 0.0, times.t_empty)
            times = times.warning(f"The pack is {unfit}: no time for waypoints.")
        times = times.warning(self.level.warning)
        if lesser := self.sample.lesser_fault:
            times = times.warning(f"The pack is reported as {lesser}.")
        if not self.was_present:
            times = times.warning("The source never sets `present`; using its level all the same.")
        times = times.warning(endurance.ASSUMED * times.assumed)
        expected, t_safe, t_max, t_worst, t_empty = (
            max(0.0, float(time)) * self._conditions.load for time in times.times
        )
        return BatteryEstimate(
            t_safe,
            t_max,
            expected,
            level=max(shortfall.level_at(discharge.level), 0.0),
            source=shortfall.source or self.level.source,
            age=age,
            warnings=times.warnings,
            assumed=times.assumed,
            t_worst=t_worst,
            t_empty=max(t_empty, t_max),
        )

    def _blind(self, times: Forecast, seconds: float) -> Forecast:
        """No measurement will correct this estimate, and no margin will be given back."""
        share = _BLIND_MARGINS[times.assumed] + _BLIND_SURGE * self._conditions.surge
        t_max, t_worst = (
            min(time, time * (1 - share) - share * seconds) for time in (times.t_max, times.t_worst)
        )
        return times._replace(t_safe=min(times.t_safe, t_max), t_max=t_max, t_worst=t_worst)

    def _capacity(self, sample: BatterySample) -> float:
        return self._conditions.settings.capacity or sample.full_charge or 0.0

    def _before_flight(self) -> Endurance:
        conditions = self._conditions
        capacity = self._capacity(self.sample)
        return endurance.before_flight(
            capacity, conditions.load, conditions.last_flight, conditions.settings
        )

    def _endurance(self) -> float:
        if (profile := self._conditions.settings.profile).version:
            return profile.model.duration / (profile.curve[0] - profile.curve[-1])
        capacity = self._capacity(self.sample)
        return endurance.in_flight(self._before_flight(), self.history.discharge, capacity).seconds

    def _shortfall(self) -> Shortfall:
        settings = self._conditions.settings
        if (
            settings.profile.version
            and not settings.profile.counts_charge
            and self.history.source == settings.profile.source
        ):
            return Shortfall()
        return self.history.shortfall(settings)._replace(skipped=self._unshown)

    def _forecast(self, shortfall: Shortfall | None = None) -> Forecast:
        settings, shortfall = self._conditions.settings, shortfall or self._shortfall()
        failsafe, warning = self._voltage_failsafe()
        outlook = PackKnowledge(
            self.history,
            shortfall.reading_at(max(settings.safe_level, failsafe)),
            shortfall.reading_at(max(settings.min_level, failsafe)),
            self._before_flight(),
            self._capacity(self.sample),
            self._conditions.load,
            settings,
        )
        reserve = reserve_times(outlook, shortfall, self._endurance())
        return forecast(outlook).within(reserve).warning(warning)

    def _voltage_failsafe(self) -> tuple[float, str]:
        """The level at which it may act, and a warning if that is what ends T_max."""
        settings = self._conditions.settings
        volts = low_voltage.min_voltage(self.sample.location, settings)
        level = low_voltage.level_at_voltage(volts, self.history, settings)
        if level <= settings.min_level:
            return 0.0, ""
        if volts != self._low_voltage[0]:
            self._low_voltage = (volts, low_voltage.warning(volts, level))
        return level, self._low_voltage[1]
