"""Flight logs in; a config that describes their vehicle, and how well it does, out. Loads scipy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np

from uav_op_planner.autopilot.performance import vehicle_settings
from uav_op_planner.calibration.battery.pack import BatteryLog, calibrate_battery
from uav_op_planner.calibration.timing import Comparison, fit_vehicle
from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.flight_log import FlightLog, between
from uav_op_planner.formats.logs.flown import flown_tracks
from uav_op_planner.model.config import Config
from uav_op_planner.settings import flatten, updated

#: More seconds of flight than this teach nothing new, and would take much time and memory.
MOST_FLOWN = 24 * 3600.0
_ORDER = {"take-off": 0, "route time": 1, "landing": 2}


class LogSource(NamedTuple):
    log: FlightLog
    #: The kilograms that its flights carried.
    payload: float = 0.0
    #: Flights that take off before this time are left out.
    since: float = -inf


class Flown(NamedTuple):
    name: str
    seconds: float
    #: Ampere-hours and watt-hours; NaN without a current.
    charge: float
    energy: float


@dataclass(frozen=True)
class Calibration:
    config: Config
    flights: list[Flown]
    comparisons: list[Comparison]
    #: The battery fit's own account, for programs and for people; empty if there was no fit.
    battery_summary: Mapping[str, Any]
    battery_fields: Mapping[str, str]
    #: What was left out or could not be learnt, and why.
    notes: list[str]


def calibrate(sources: Sequence[LogSource], config: Config) -> Calibration:
    """Raises InputError if the logs teach nothing at all."""
    notes = [f"{s.log.path}: left out: it holds no flight." for s in sources if not s.log.flights]
    if not (sources := _latest(sources, notes)):
        raise InputError("There is nothing to learn from.\n" + "\n".join(notes))
    # The timing comes first: it tells what a payload costs, which the battery's fit takes out.
    timed, comparisons = _with_timing(sources, config, notes)
    runs = [
        BatteryLog(name, run, replace(timed.vehicle, payload=payload).load)
        for log, payload, since in sources
        for name, run in log.flown_runs()
        if run[-1][0] >= since
    ]
    flights = [flight for source in sources for flight in _flights(source)]
    try:
        fit = calibrate_battery(runs, config.battery, notes.append)
    except InputError as error:
        if not comparisons:
            raise InputError(
                "\n".join([f"There is nothing to learn from. {error}", *notes])
            ) from None
        notes.append(f"The battery's settings stay. {error}")
        return Calibration(timed, flights, comparisons, {}, {}, notes)
    comparisons += [
        Comparison(row.name, "battery", row.predicted, row.real, "s") for row in fit.rows
    ]
    config = replace(timed, battery=fit.settings)
    return Calibration(config, flights, comparisons, fit.summary(), fit.fields(), notes)


def _latest(sources: Sequence[LogSource], notes: list[str]) -> list[LogSource]:
    """Those with flights, cut down to the last MOST_FLOWN seconds of them."""
    kept: dict[int, LogSource] = {}
    seconds = 0.0
    for number, source in reversed(list(enumerate(sources))):
        for start, end in reversed(source.log.flights):
            if seconds >= MOST_FLOWN:
                notes.append(f"Only the last {MOST_FLOWN / 3600:g} hours of flight are used.")
                return list(kept.values())[::-1]
            kept[number], seconds = source._replace(since=start), seconds + end - start
    return list(kept.values())[::-1]


def _with_timing(
    sources: Sequence[LogSource], config: Config, notes: list[str]
) -> tuple[Config, list[Comparison]]:
    copters = []
    for source in sources:
        if source.log.states and not source.log.states[-1].is_copter:
            notes.append(f"{source.log.path}: no timing is learnt from it, as it is no copter's.")
        else:
            copters.append(source)
    config = _with_parameters(config, [source.log for source in copters])
    tracks = [track for source in copters for track in flown_tracks(*source, _cruise_speed)]
    fit = fit_vehicle(tracks, config.vehicle)
    notes += fit.notes
    return replace(config, vehicle=fit.settings), sorted(
        fit.rows, key=lambda row: _ORDER.get(row.quantity, len(_ORDER))
    )


def _with_parameters(config: Config, logs: Sequence[FlightLog]) -> Config:
    """The autopilot's parameters replace the defaults, but not what the user has set."""
    values, defaults = flatten(config), flatten(Config())
    logged = {
        name: value for log in logs for name, value in vehicle_settings(log.parameters).items()
    }
    return updated(config, {n: value for n, value in logged.items() if values[n] == defaults[n]})


def _cruise_speed(parameters: Mapping[str, float]) -> float:
    return vehicle_settings(parameters).get("vehicle.cruise_speed", nan)


def _flights(source: LogSource) -> list[Flown]:
    log, flights = source.log, []
    for number, (start, end) in enumerate(log.flights):
        if start < source.since:
            continue
        draw = between(log.draw, start, end)
        totals = np.diff(draw[:, 0]) @ (draw[1:, 1:] + draw[:-1, 1:]) / 2 / 3600
        charge, energy = totals.tolist() if len(draw) else (nan, nan)
        flights.append(Flown(log.flight_name(number), end - start, charge, energy))
    return flights
