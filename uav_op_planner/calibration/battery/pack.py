"""From logs to battery settings, with what was predicted against what happened. Loads scipy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any, NamedTuple

from uav_op_planner.calibration.battery.flights import (
    LEAST_FALL,
    SHORTEST_FLIGHT,
    BatteryFlight,
    Log,
    flights_in,
    usual_current,
)
from uav_op_planner.calibration.battery.trials import ENOUGH_FLIGHTS, Fit, fit_profile
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.vehicle.battery.forecasters.by_profile import extrapolation_warning
from uav_op_planner.vehicle.battery.settings import BatterySettings

#: The voltage gives a capacity to about this factor.
_CAPACITY_DOUBT = 1.3


class BatteryLog(NamedTuple):
    name: str
    #: Of one power-up or more, with the time on the ground. Logs may share a name.
    samples: Log
    #: The payload's factor on the drain.
    load: float = 1.0


class Prediction(NamedTuple):
    """Seconds from take-off down to `level`, and what would have been said before take-off."""

    name: str
    level: float
    real: float
    predicted: float
    t_safe: float


@dataclass(frozen=True)
class BatteryFit:
    settings: BatterySettings
    flights: tuple[BatteryFlight, ...]
    fit: Fit

    @property
    def rows(self) -> list[Prediction]:
        fit, trial = self.fit, self.fit.trial
        times = zip(trial.ground_truths, trial.ground_expected, fit.ground_t_safe, strict=True)
        return sorted(
            Prediction(name, fit.level, *map(float, row))
            for name, row in zip(trial.names, times, strict=True)
        )

    def summary(self) -> dict[str, Any]:
        fit = self.fit
        return {
            "flights": len(self.flights),
            "lowest_level": fit.profile.levels[0],
            "level": fit.level,
            "cross_validated": fit.is_left_out,
            **fit.accuracy._asdict(),
        }

    def fields(self) -> dict[str, str]:
        fit, accuracy = self.fit, self.fit.accuracy
        gauge = "counts charge" if fit.profile.counts_charge else "follows the voltage"
        tried = f"time to level {fit.level:g} on "
        return {
            "Flights": f"{len(self.flights)}, down to level {fit.profile.levels[0]:g}",
            "Gauge": gauge,
            **(
                {"Cross-validated": f"{tried}{fit.trial.flights} flights"}
                if fit.is_left_out
                else {"Not cross-validated": f"{tried}what was fitted"}
            ),
            "Median error": f"{accuracy.median_error:.1f} s",
            "T_safe in flight": f"too long in {accuracy.too_long:.1%} of queries, "
            f"gives away {accuracy.given_away:.0f} s",
            "T_safe on the ground": f"too long in {accuracy.ground_too_long:.1%} of flights, "
            f"gives away {accuracy.ground_given_away:.0f} s",
        }


def calibrate_battery(
    logs: Sequence[BatteryLog], settings: BatterySettings, warn: Warn
) -> BatteryFit:
    """Fit a profile to one vehicle's logs. Raises InputError if none holds a usable flight."""
    flights = _of_one_kind(_flights(logs, settings, warn), warn)
    fit = fit_profile(flights, settings.safe_level)
    settings = replace(settings, profile=fit.profile)
    if (count := fit.trial.flights) < ENOUGH_FLIGHTS:
        warn(
            f"Only {count} flight{'s' * (count > 1)} reached level {fit.level:g}, so the margins "
            f"are wide and rough. Log {ENOUGH_FLIGHTS} or more."
        )
    for warning in filter(None, (extrapolation_warning(settings), _smaller_pack(flights, fit))):
        warn(warning)
    return BatteryFit(settings, tuple(flights), fit)


def _flights(
    logs: Sequence[BatteryLog], settings: BatterySettings, warn: Warn
) -> list[BatteryFlight]:
    if not (current := usual_current(log.samples for log in logs)):
        raise InputError("No log holds a current, and a profile is fitted to the charge drawn.")
    flights: dict[bytes, BatteryFlight] = {}
    unused = dict.fromkeys(log.name for log in logs)
    for log in logs:
        for flight in flights_in(log.samples, settings, current, log.load, log.name):
            unused.pop(log.name, None)
            # A copy would make the fit look as if it did well on a flight that it has not seen.
            mark = flight.levels.round(4).tobytes() + flight.states.drawn[-1].round(3).tobytes()
            if flights.setdefault(mark, flight) is not flight:
                warn(f"{log.name}: left out: it repeats a flight.")
            elif flight.warning:
                warn(f"{log.name}: {flight.warning}")
    for name in unused:
        warn(f"{name}: left out: no flight in it is long and deep enough.")
    if not flights:
        raise InputError(
            f"Too little data: no log holds a flight that draws current for {SHORTEST_FLIGHT:g} s "
            f"and whose level falls by {LEAST_FALL:g} after the first minute."
        )
    return list(flights.values())


def _of_one_kind(flights: list[BatteryFlight], warn: Warn) -> list[BatteryFlight]:
    if len(sources := sorted({flight.source for flight in flights})) > 1:
        raise InputError(
            f"The level comes from {' in some logs and from '.join(sources)} in others. "
            "Fit logs of one kind."
        )
    counting = 2 * sum(flight.counts_charge for flight in flights) > len(flights)
    for flight in flights:
        if flight.counts_charge != counting:
            does = "counts charge" if flight.counts_charge else "follows the voltage"
            warn(f"{flight.name}: left out: its gauge {does}, unlike the others.")
    return [flight for flight in flights if flight.counts_charge == counting]


def _smaller_pack(flights: Sequence[BatteryFlight], fit: Fit) -> str:
    """A gauge that counts is only as true as the capacity that the autopilot was told."""
    capacities = [c for flight in flights if (c := float(flight.signs.capacity[-1])) > 0]
    if not fit.profile.counts_charge or not capacities:
        return ""
    if (capacity := median(capacities)) * _CAPACITY_DOUBT > fit.profile.charge:
        return ""
    return (
        f"The gauge counts on {fit.profile.charge:.1f} Ah, but the voltage falls like a LiPo's of "
        f"about {capacity:.1f} Ah. If the pack is one, lower the autopilot's capacity or set "
        "battery.capacity: it will be empty before the gauge is."
    )
