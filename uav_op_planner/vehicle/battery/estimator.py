"""Sorts a topic's samples into packs, and answers with the budget of the weakest."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.vehicle.battery.discharge import Discharge
from uav_op_planner.vehicle.battery.forecast import Forecast, flight_current, forecast
from uav_op_planner.vehicle.battery.level import Level, LevelReader, PercentageScale
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings

_MOST_PACKS = 32
#: A pack silent for this many seconds, while another reports from the ground, was taken out.
_REMOVED_AFTER = 60.0
#: A smaller step back is the order of callbacks, not a restarted clock.
_CLOCK_JITTER = 0.5
#: A level that differs by more after a break on the ground is another pack's.
_OTHER_PACK = 0.05


@dataclass(frozen=True)
class Budget:
    """Seconds of flight left, counted from the moment of asking and never negative."""

    t_safe: float
    t_max: float
    #: The best guess of the time to safe_level, with nothing held back.
    expected: float
    level: float
    #: Where the level comes from: percentage, charge or voltage; health for an unfit pack.
    source: str
    #: Seconds since the last usable sample.
    age: float
    warnings: tuple[str, ...] = ()


class _Identity(NamedTuple):
    location: str
    frame_id: str
    serial_number: str

    def __str__(self) -> str:
        return self.location or self.frame_id or self.serial_number

    def replaces(self, other: _Identity) -> bool:
        # MAVROS sends unnamed messages until the autopilot's first BATTERY_STATUS.
        return self[:2] == other[:2] or not any(other)


class Pack:
    """One pack's samples: whether they can be believed, and what they add up to."""

    def __init__(self, scale: PercentageScale) -> None:
        self._scale = scale
        self._reader = LevelReader(scale)
        self._was_out = False
        self._unusable_in_a_row = 0
        self.discharge = Discharge()
        self.heard = -inf
        #: The arrival and the level of the last usable sample.
        self.arrival = -inf
        self.level: Level | None = None
        self.sample = BatterySample()
        self.was_present = False
        self.problem = ""

    def update(self, now: float, sample: BatterySample, settings: BatterySettings) -> bool:
        """Take in a sample, and say whether it had a level."""
        self.heard = now
        if self.was_present and not sample.present:
            self.problem, self._was_out = "is reported as not present", True
            return False
        self.was_present = sample.present
        threshold = flight_current(settings.capacity or sample.full_charge or 0.0, settings)
        interrupted = self.discharge.is_interrupted(now, sample.load, threshold, self._was_out)
        if interrupted:
            self._reader = LevelReader(self._scale)
        try:
            level = self._reader.read(sample, settings)
        except PlannerError as error:
            if sample.fatal_fault:
                self.arrival, self.sample, self.problem = now, sample, ""
                self.level = self.level or Level(0.0, "health")
                return False
            self._unusable_in_a_row += 1
            if self.level is None or self._unusable_in_a_row > 1:
                self.problem = str(error)
            return False
        self.arrival, self.level, self.sample = now, level, sample
        self._unusable_in_a_row, self.problem, self._was_out = 0, "", False
        if interrupted and abs(level.value - self.discharge.level) > _OTHER_PACK:
            self.discharge = Discharge()
        self.discharge.add(now, level.value, sample.load, threshold)
        if self.discharge.swapped:
            self.discharge = Discharge()
            self.discharge.add(now, level.value, sample.load, threshold)
        return True

    def budget(self, now: float, settings: BatterySettings, *, spend_age: bool) -> Budget:
        assert self.level is not None
        if fault := self.sample.fatal_fault:
            times = Forecast(0.0, 0.0, 0.0, (f"The pack is {fault}: no time for waypoints.",))
        else:
            capacity = settings.capacity or self.sample.full_charge or 0.0
            times = forecast(self.discharge, self.level.source, capacity, settings)
        warnings = [*times.warnings, self.level.warning]
        if fault := self.sample.lesser_fault:
            warnings.append(f"The pack is reported as {fault}.")
        if not self.was_present:
            warnings.append("The source never sets `present`; using its level all the same.")
        age = max(0.0, now - self.arrival)
        draining = self.discharge.flying and self.discharge.fallen > 0
        spent = age if spend_age or draining else 0.0
        return Budget(
            t_safe=max(0.0, times.t_safe - spent),
            t_max=max(0.0, times.t_max - spent),
            expected=max(0.0, times.expected - spent),
            level=self.discharge.level,
            source=self.level.source,
            age=age,
            warnings=tuple(filter(None, warnings)),
        )


class BatteryEstimator:
    """Turns BatteryState samples into a Budget. `now` is the arrival on the caller's clock."""

    def __init__(self, settings: BatterySettings) -> None:
        self._settings = settings
        # The scale belongs to the source, so it outlives a swap and a reset.
        self._scale = PercentageScale()
        self.reset()

    def configure(self, settings: BatterySettings) -> None:
        """Use other settings from now on, keeping what was measured."""
        if _reading(settings) != _reading(self._settings):
            self.reset()
        self._settings = settings

    def reset(self) -> None:
        self._packs: dict[_Identity, Pack] = {}
        self._replaced: set[_Identity] = set()
        self._latest = -inf

    def update(self, now: float, sample: BatterySample) -> Pack | None:
        """Take in one sample. Never raises: `budget` says what is wrong with the data.

        Returns the sample's pack, unless the sample has no level or another pack is chosen.
        """
        self._follow_clock(now)
        self._latest = now = max(now, self._latest)
        identity = _Identity(sample.location, sample.frame_id, sample.serial_number)
        pack = self._packs.get(identity) or self._add_pack(identity)
        usable = pack.update(now, sample, self._settings)
        if len(self._packs) > 1 and not pack.discharge.flying:
            oldest = now - max(_REMOVED_AFTER, self._settings.timeout)
            self._packs = {key: kept for key, kept in self._packs.items() if kept.heard >= oldest}
        return pack if usable and self._settings.pack in ("", *identity) else None

    def budget(self, now: float) -> Budget:
        """The budget now, or PlannerError with NO_BATTERY or STALE_BATTERY and the cause."""
        self._follow_clock(now)
        packs, timeout = self._in_use(), self._settings.timeout
        if not packs:
            raise PlannerError(self._why_no_pack(), ErrorCode.NO_BATTERY)
        for identity, pack in packs.items():
            named = f" from pack {identity}" if len(self._packs) > 1 else ""
            if pack.problem:
                message = f"The battery message{named} {pack.problem}."
                raise PlannerError(message, ErrorCode.NO_BATTERY)
            if now - pack.arrival > timeout:
                raise PlannerError(
                    f"No battery message{named} for {now - pack.arrival:.1f} s "
                    f"(battery.timeout is {timeout:.1f} s).",
                    ErrorCode.STALE_BATTERY,
                )
        return self._weakest(now, packs, spend_age=False)

    def countdown(self, now: float) -> Budget | None:
        """The last good estimate less the time since, however old; None if there never was one."""
        self._follow_clock(now)
        packs = {key: pack for key, pack in self._in_use().items() if pack.level}
        return self._weakest(now, packs, spend_age=True) if packs else None

    def _follow_clock(self, now: float) -> None:
        if now < self._latest - _CLOCK_JITTER:
            self.reset()

    def _add_pack(self, identity: _Identity) -> Pack:
        # One that comes back was never replaced: the two take turns on the topic.
        if identity not in self._replaced:
            for other in [other for other in self._packs if identity.replaces(other)]:
                del self._packs[other]
                if len(self._replaced) >= _MOST_PACKS:
                    self._replaced.clear()
                self._replaced.add(other)
        if len(self._packs) >= _MOST_PACKS:
            del self._packs[min(self._packs, key=lambda key: self._packs[key].heard)]
        pack = self._packs[identity] = Pack(self._scale)
        return pack

    def _in_use(self) -> dict[_Identity, Pack]:
        if chosen := self._settings.pack:
            return {key: pack for key, pack in self._packs.items() if chosen in key}
        # An autopilot also reports its empty slots, with no level or never as present.
        packs = {key: pack for key, pack in self._packs.items() if pack.level} or self._packs
        if any(pack.was_present for pack in packs.values()):
            return {key: pack for key, pack in packs.items() if pack.was_present}
        return packs

    def _why_no_pack(self) -> str:
        if not self._packs:
            return "No battery message has arrived."
        heard = ", ".join(repr(str(identity)) for identity in self._packs)
        return f"No battery message is from battery.pack {self._settings.pack!r}; heard {heard}."

    def _weakest(self, now: float, packs: dict[_Identity, Pack], *, spend_age: bool) -> Budget:
        budgets = [pack.budget(now, self._settings, spend_age=spend_age) for pack in packs.values()]
        weakest = min(budgets, key=lambda budget: (budget.t_max, budget.level))
        if len(self._packs) == 1:
            return weakest
        left_out = [] if self._settings.pack else [key for key in self._packs if key not in packs]
        return dataclasses.replace(
            weakest,
            t_safe=min(budget.t_safe for budget in budgets),
            expected=min(budget.expected for budget in budgets),
            warnings=(
                *weakest.warnings,
                *(
                    f"Leaving out pack {key}: it has no level or is not present."
                    for key in left_out
                ),
            ),
        )


def _reading(settings: BatterySettings) -> tuple[object, ...]:
    """The settings whose change makes the levels read so far wrong."""
    return (settings.percentage_scale, settings.chemistry, settings.curve, settings.cells)
