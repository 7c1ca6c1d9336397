"""Sorts a topic's samples into packs, and answers with the budget of the weakest."""

from __future__ import annotations

import dataclasses
from math import inf
from typing import NamedTuple

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.vehicle.battery.estimate import BatteryEstimate
from uav_op_planner.vehicle.battery.level import PercentageScale
from uav_op_planner.vehicle.battery.pack import Conditions, Pack
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.battery.states import Told

_MOST_PACKS = 32
#: A pack silent for this many seconds, while another reports from the ground, was taken out.
_REMOVED_AFTER = 60.0
#: A smaller step back is the order of callbacks, not a restarted clock.
_CLOCK_JITTER = 0.5


class _Identity(NamedTuple):
    location: str
    frame_id: str
    serial_number: str

    def __str__(self) -> str:
        return self.location or self.frame_id or self.serial_number

    def replaces(self, other: _Identity) -> bool:
        # MAVROS sends unnamed messages until the autopilot's first BATTERY_STATUS.
        return self[:2] == other[:2] or not any(other)


class BatteryEstimator:
    """Turns BatteryState samples into a Budget. `now` is the arrival on the caller's clock.

    `load` is the payload's factor on the drain: see Budget.
    """

    def __init__(self, settings: BatterySettings, load: float = 1.0) -> None:
        # What is known of the source and the vehicle outlives a swap and a reset.
        self._scale = PercentageScale()
        self._conditions = Conditions(settings, load)
        self._packs: dict[_Identity, Pack] = {}
        self.reset()

    @property
    def _settings(self) -> BatterySettings:
        return self._conditions.settings

    def configure(self, settings: BatterySettings, load: float = 1.0) -> None:
        """Use other settings from now on, keeping what was measured."""
        if _reading(settings) != _reading(self._settings):
            self.reset()
        self._conditions.settings, self._conditions.load = settings, load

    def set_airborne(self, now: float, airborne: bool, surely: bool = False) -> None:
        """Say what the pose or the autopilot shows. A dead monitor cannot tell.

        A height alone may be a roof's. `surely` is for the autopilot's word, or a moving vehicle.
        """
        self._follow_clock(now)
        aloft = Told.SURELY_ALOFT if surely else Told.ALOFT
        self._conditions.told = aloft if airborne else Told.ON_THE_GROUND

    def expect_surge(self, share: float) -> None:
        """Say by what share of the usual the power may rise, as it does on turning into the wind.

        A gauge that follows the voltage drops at once when it does.
        """
        self._conditions.surge = share

    def reset(self) -> None:
        """Forget the packs, but not what the last flight drew."""
        for pack in self._packs.values():
            pack.remember_flight()
        self._packs = {}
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
        usable = pack.update(now, sample)
        if len(self._packs) > 1 and not pack.state.is_flying:
            oldest = now - max(_REMOVED_AFTER, self._settings.timeout)
            self._packs = {key: kept for key, kept in self._packs.items() if kept.heard >= oldest}
        return pack if usable and self._settings.pack in ("", *identity) else None

    def budget(self, now: float) -> BatteryEstimate:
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
            # A publisher of constants on a desk looks the same, so only a known flight is refused.
            if (fault := pack.fault) and pack.was_aloft:
                raise PlannerError(
                    f"The battery monitor{named} seems dead: {fault}.", ErrorCode.STALE_BATTERY
                )
        return self._weakest(now, packs, spend_age=False)

    def countdown(self, now: float) -> BatteryEstimate | None:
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
                self._packs.pop(other).remember_flight()
                if len(self._replaced) >= _MOST_PACKS:
                    self._replaced.clear()
                self._replaced.add(other)
        if len(self._packs) >= _MOST_PACKS:
            del self._packs[min(self._packs, key=lambda key: self._packs[key].heard)]
        pack = self._packs[identity] = Pack(self._scale, self._conditions)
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

    def _weakest(
        self, now: float, packs: dict[_Identity, Pack], *, spend_age: bool
    ) -> BatteryEstimate:
        budgets = [pack.budget(now, spend_age=spend_age) for pack in packs.values()]
        weakest = min(budgets, key=lambda budget: (budget.t_max, budget.level))
        if len(self._packs) == 1:
            return weakest
        left_out = [] if self._settings.pack else [key for key in self._packs if key not in packs]
        return dataclasses.replace(
            weakest,
            t_safe=min(budget.t_safe for budget in budgets),
            t_worst=min(budget.t_worst for budget in budgets),
            t_empty=min(budget.t_empty for budget in budgets),
            assumed=any(budget.assumed for budget in budgets),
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
