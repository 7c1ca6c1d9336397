"""All that has been measured of one pack since it was plugged in, in constant memory."""

from __future__ import annotations

from math import isnan, nan

from uav_op_planner.vehicle.battery import witness
from uav_op_planner.vehicle.battery.cells import curve_of, share_at
from uav_op_planner.vehicle.battery.circuit import Belief, Circuit, Estimate
from uav_op_planner.vehicle.battery.discharge import Discharge
from uav_op_planner.vehicle.battery.filters import Mean, Median
from uav_op_planner.vehicle.battery.gauge import Gauge
from uav_op_planner.vehicle.battery.level import Level
from uav_op_planner.vehicle.battery.means import Means
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.battery.shape import Signs
from uav_op_planner.vehicle.battery.terminals import Terminals
from uav_op_planner.vehicle.battery.witness import Shortfall

#: The circuit steps on means over this many seconds, whatever the message rate.
_BLOCK = 2.9
#: A reading is cut to within this share of the median voltage, and this factor of the current.
_WILD_VOLTS, _WILD_CURRENT = 0.06, 2.5
#: A gauge that follows the voltage never reads this far above it.
_ASTRAY = 0.2
#: No load that lets up raises the voltage by this factor.
_LEAP = 1.3
#: The endurance and its spread that a profile's signs start from. Profiles depend on them.
_NEUTRAL = (1000.0, 0.5)
#: What the gauge may show more than the charge that was counted here.
_COUNTING_ERROR, _CURRENT_ERROR = 0.05, 0.1


class History:
    def __init__(self) -> None:
        self.discharge, self.terminals = Discharge(), Terminals()
        self.gauge, self.means = Gauge(), Means()
        #: None until voltage and current have been measured in flight.
        self.circuit: Circuit | None = None
        #: Without the slowest sag, which it takes for a smaller pack. That is biased, but it ranks
        #: the packs of one vehicle better, and a profile corrects the bias.
        self._ranking: Circuit | None = None
        self.source = ""
        #: Ah of a full pack, if the source or the settings say; else 0.
        self.capacity = 0.0
        #: The share by which the power may yet rise, although this flight has not shown it.
        self.surge = 0.0
        self._has_strayed = False
        #: Seconds flown when the circuit last stepped.
        self.stepped = 0.0
        self.power = Mean(120.0)
        self._block = [0.0] * 4
        self._estimate: Estimate | None = None

    @property
    def follows_voltage(self) -> bool:
        """A gauge that has only fallen by the charge drawn counts, whatever else would fit."""
        return self.gauge.follows_voltage and self._has_strayed

    @property
    def swings_with_load(self) -> bool:
        return self.follows_voltage or self.discharge.sags or self.source == "voltage"

    def hear(
        self,
        now: float,
        sample: BatterySample,
        load: float | None,
        flight_current: float,
        settings: BatterySettings,
    ) -> None:
        """Take in the voltage, which counts whether or not the sample has a level."""
        discharge, terminals = self.discharge, self.terminals
        if self._has_leapt(sample.volts) or not (seconds := terminals.add(now, sample, settings)):
            return
        if discharge.loaded:
            terminals.fly_for(seconds, discharge.load, discharge.flown)
            if load is not None and load > flight_current:
                terminals.mark_flight(discharge.load)
        elif not discharge.flown and (load or 0.0) <= flight_current:
            terminals.rest_for(seconds, load)
            if discharge.flying and not discharge.has_current:
                terminals.fly_for(seconds, 0.0, 0.0)

    def add(
        self,
        now: float,
        level: Level,
        volts: float | None,
        load: float | None,
        flight_current: float,
        settings: BatterySettings,
    ) -> None:
        discharge = self.discharge
        flown, was_loaded = discharge.flown, discharge.loaded
        discharge.add(now, level.value, load, flight_current)
        self.source = level.source
        if not discharge.loaded:
            return
        if not was_loaded:
            for circuit in filter(None, (self.circuit, self._ranking)):
                circuit.take_off_again()
        seconds = min(discharge.flown - flown, Median.SPAN)
        amperes = discharge.load if load is None else min(load, discharge.load * _WILD_CURRENT)
        self.means.add(seconds, amperes, discharge)
        if volts is not None and self.terminals.cells and not self._has_leapt(volts):
            median = self.terminals.volts
            volts = min(max(volts, median * (1 - _WILD_VOLTS)), median * (1 + _WILD_VOLTS))
            reading = min(max(level.value, discharge.level - _ASTRAY), discharge.level + _ASTRAY)
            self._gather(seconds, (volts / self.terminals.cells, amperes, reading), settings)

    def _has_leapt(self, volts: float | None) -> bool:
        """Whether no pack in flight could show this voltage, after what it has shown."""
        usual = self.terminals.under_load[0]
        return volts is not None and self.discharge.loaded and volts > usual * _LEAP

    def _gather(self, seconds: float, values: tuple[float, ...], settings: BatterySettings) -> None:
        self._block = [
            total + seconds * value for total, value in zip(self._block, (1, *values), strict=True)
        ]
        if (span := self._block[0]) < _BLOCK:
            return
        volts, amperes, level = (total / span for total in self._block[1:])
        self._block, discharge = [0.0] * 4, self.discharge
        if self.circuit is None:
            rest = self.terminals.rest / self.terminals.cells
            first = (curve_of(settings), rest, volts, max(amperes, discharge.load))
            self.circuit, self._ranking = Circuit(*first), Circuit(*first, slow_sag=False)
            if not isnan(discharge.rest_level):
                self.gauge.begin(discharge.rest_level, amperes, span)
        for circuit in filter(None, (self.circuit, self._ranking)):
            circuit.step(discharge.flown - self.stepped, volts, amperes, discharge.drawn)
        self.gauge.add(level, volts, discharge.drawn, span)
        counted = discharge.drawn / self.capacity if self.capacity else nan
        unexplained = abs(discharge.rest_level - level - counted)
        self._has_strayed |= not unexplained < _COUNTING_ERROR + _CURRENT_ERROR * counted
        self.power.add(volts * amperes, span)
        self.stepped, self._estimate = discharge.flown, None

    def is_impossible(self, level: float, volts: float | None) -> bool:
        """Whether this pack cannot read so high in flight."""
        if self.follows_voltage and volts is not None and self.source != "voltage":
            if self._has_leapt(volts):
                return True
            return level > max(self.gauge.level_at(volts / self.terminals.cells), 0) + _ASTRAY
        return self.discharge.is_too_high(level)

    def shortfall(self, settings: BatterySettings) -> Shortfall:
        """How far a gauge that counts reads too high, by the voltage and by the charge drawn."""
        discharge, capacity = self.discharge, self.capacity
        if self.follows_voltage or self.source == "voltage":
            return Shortfall()
        before = later = counted = Shortfall()
        if settings.voltage_check:
            before = witness.at_rest(self.terminals, discharge.rest_level, settings)
            later = witness.under_load(self.terminals, discharge.level - before.level, settings)
        if capacity and discharge.level > 0 and not discharge.sags:
            unshown = discharge.drawn / capacity - discharge.fallen
            if unshown > _COUNTING_ERROR:
                counted = Shortfall(
                    min(unshown, 2 * (unshown - _COUNTING_ERROR)),
                    "More charge has been drawn than the gauge shows: planning on the current.",
                    "charge",
                )
        worse = max(later, counted)
        warnings = filter(None, (before.warning, worse.warning))
        return Shortfall(
            before.level + worse.level, " ".join(warnings), before.source or worse.source
        )

    def signs(self, load: float, settings: BatterySettings) -> Signs:
        terminals, usual = self.terminals, self.discharge.usual_current
        rest = terminals.rest / terminals.cells if terminals.cells else nan
        start = nan if isnan(rest) else share_at(rest, curve_of(settings))
        if self._estimate is None and self._ranking and usual:
            endurance, spread = _NEUTRAL
            prior = Belief(usual * endurance / 3600, spread)
            self._estimate = self._ranking.estimate(prior)
        capacity, _, resistance = self._estimate or (nan, nan, nan)
        return Signs(rest, start, capacity, resistance, load, self.means.trace)
