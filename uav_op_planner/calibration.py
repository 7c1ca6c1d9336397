"""Flight logs in; a config that describes their vehicle, and how well it does, out. Loads scipy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Any, NamedTuple

import numpy as np

from uav_op_planner.autopilot.performance import vehicle_settings
from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.flight_log import FlightLog, between
from uav_op_planner.formats.logs.flown import flown_tracks
from uav_op_planner.planning.config import Config
from uav_op_planner.settings import flatten, updated
from uav_op_planner.vehicle.battery.calibration import BatteryLog, calibrate_battery
from uav_op_planner.vehicle.fitting import Comparison, fit_vehicle

#: A log, and the kilograms that its flights carried.
Loaded = tuple[FlightLog, float]

_ORDER = {"take-off": 0, "route time": 1, "landing": 2}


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


def calibrate(logs: Sequence[Loaded], config: Config) -> Calibration:
    """Raises InputError if the logs teach nothing at all."""
    notes = [f"{log.path}: left out: it holds no flight." for log, _ in logs if not log.flights]
    logs = [(log, payload) for log, payload in logs if log.flights]
    if not logs:
        raise InputError("There is nothing to learn from.\n" + "\n".join(notes))
    # The timing comes first: it tells what a payload costs, which the battery's fit takes out.
    timed, comparisons = _with_timing(logs, config, notes)
    runs = [
        BatteryLog(name, run, replace(timed.vehicle, payload=payload).load)
        for log, payload in logs
        for name, run in log.flown_runs()
    ]
    flights = [flight for log, _ in logs for flight in _flights(log)]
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


def _with_timing(
    logs: Sequence[Loaded], config: Config, notes: list[str]
) -> tuple[Config, list[Comparison]]:
    copters = []
    for log, payload in logs:
        if log.states and not log.states[-1].is_copter:
            notes.append(f"{log.path}: no timing is learnt from it, as it is no copter's.")
        else:
            copters.append((log, payload))
    config = _with_parameters(config, [log for log, _ in copters])
    tracks = [track for log, mass in copters for track in flown_tracks(log, mass, _cruise_speed)]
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


def _flights(log: FlightLog) -> list[Flown]:
    flights = []
    for number, (start, end) in enumerate(log.flights):
        draw = between(log.draw, start, end)
        totals = np.diff(draw[:, 0]) @ (draw[1:, 1:] + draw[:-1, 1:]) / 2 / 3600
        charge, energy = totals.tolist() if len(draw) else (nan, nan)
        flights.append(Flown(log.flight_name(number), end - start, charge, energy))
    return flights
