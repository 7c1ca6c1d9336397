"""`uav-op battery`: fit a profile to flight logs, and run the estimator over one."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from uav_op_planner.cli._common import config_option, json_option, print_fields, print_json
from uav_op_planner.cli._logs import load_logs, reading_bar, topic_option, vehicle_option, warn
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.formats.config import config_text, read_config
from uav_op_planner.formats.logs.battery_log import battery_records
from uav_op_planner.formats.logs.flight_log import FlightLog
from uav_op_planner.formats.logs.reading import logs_in
from uav_op_planner.formats.logs.records import Battery, Record
from uav_op_planner.formats.parsing.text import MEGABYTE, check_output, write_atomically
from uav_op_planner.planning.config import Config
from uav_op_planner.vehicle.battery import BatteryEstimator
from uav_op_planner.vehicle.battery.flights import Flight, flights_in, usual_current
from uav_op_planner.vehicle.battery.forecast import extrapolation_warning
from uav_op_planner.vehicle.battery.settings import BatterySettings

if TYPE_CHECKING:
    from uav_op_planner.vehicle.battery.fitting import Fit

_PATH = click.Path(path_type=Path)
_MOST_WARNINGS = 20


@click.group("battery", short_help="Calibrate the battery estimate, and try it on a log.")
def command() -> None:
    """A log is a .tlog, .bin or .ulg file, a bag, or CSV with the time and the readings."""


@command.command(short_help="Learn a vehicle's profile from its flights.")
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH, help="The config file to write.")
@click.option("--plot", type=_PATH, help="Draw the fit and its errors: .png, .svg, .pdf, .jpg.")
@click.option("--config", "config_path", type=_PATH, help="Settings to start from.")
@topic_option
@vehicle_option
@json_option
def fit(
    logs: tuple[Path, ...],
    output: Path,
    plot: Path | None,
    config_path: Path | None,
    topic: str | None,
    vehicle: int | None,
    as_json: bool,
) -> None:
    """Fit a profile to one vehicle's flights, and write a complete config that holds it.

    A LOG is a log, a bag, or a folder of them.
    """
    # scipy and matplotlib take longer to load than `estimate` takes to run.
    from uav_op_planner.vehicle.battery.fitting import ENOUGH_FLIGHTS, fit_profile

    config = read_config(config_path) if config_path else Config()
    paths = [path for log in logs for path in logs_in(log, warn)]
    inputs = [*paths, *filter(None, [config_path])]
    check_output(output, inputs)
    if plot:
        from uav_op_planner.plots.battery_fit import fit_plotter

        check_output(plot, [*inputs, output])
        draw = fit_plotter(plot)
    flights = _flights(load_logs(paths, topic, vehicle), config.battery)
    result = fit_profile(flights, config.battery.safe_level)
    settings = replace(config.battery, profile=result.profile)
    write_atomically(output, config_text(replace(config, battery=settings)))
    if plot:
        write_atomically(plot, draw(flights, result))
    if result.trial.flights < ENOUGH_FLIGHTS:
        warn(
            f"Only {result.trial.flights} flights reached level {result.level:g}, so the margins "
            f"are wide and rough. Log {ENOUGH_FLIGHTS} or more."
        )
    if warning := extrapolation_warning(settings):
        warn(warning)
    _report(result, len(flights), output, as_json)


def _flights(logs: Sequence[FlightLog], settings: BatterySettings) -> list[Flight]:
    if not (current := usual_current(run for log in logs for run in log.runs)):
        raise InputError("No log holds a current, and a profile is fitted to the charge drawn.")
    flights: dict[bytes, Flight] = {}
    for log in logs:
        found = [flight for run in log.runs for flight in flights_in(run, settings, current)]
        if not found:
            warn(f"{log.path}: left out: no flight in it is long and deep enough.")
        for flight in found:
            # A copy would make the fit look as if it did well on a flight that it has not seen.
            mark = flight.levels.round(4).tobytes() + flight.states.drawn[-1].round(3).tobytes()
            if flights.setdefault(mark, flight) is not flight:
                warn(f"{log.path}: left out: it repeats a flight.")
    return list(flights.values())


def _report(result: Fit, flights: int, output: Path, as_json: bool) -> None:
    accuracy, lowest = result.accuracy, result.profile.levels[0]
    if as_json:
        summary = {"flights": flights, "lowest_level": lowest, "level": result.level}
        print_json({**summary, **accuracy._asdict()})
        return
    print_fields(
        {
            "Flights": f"{flights}, down to level {lowest:g}",
            "Cross-validated": f"time to level {result.level:g} on {result.trial.flights} flights",
            "Median error": f"{accuracy.median_error:.1f} s",
            "T_safe in flight": f"too long in {accuracy.too_long:.1%} of queries, "
            f"gives away {accuracy.given_away:.0f} s",
            "T_safe on the ground": f"too long in {accuracy.ground_too_long:.1%} of flights, "
            f"gives away {accuracy.ground_given_away:.0f} s",
            "Written": str(output),
        }
    )


@command.command(short_help="Print the budget at each sample of a log.")
@click.argument("log", type=_PATH)
@config_option
@topic_option
@vehicle_option
def estimate(log: Path, config: Config, topic: str | None, vehicle: int | None) -> None:
    """Run the node's estimator over LOG, and print CSV: time,expected,t_safe,t_max in seconds.

    Where the data gives no budget, the last one counts down; before the first, it is 0.
    """
    # Nothing is printed of a log that fails, and the rows of a long one do not fit in memory.
    with tempfile.SpooledTemporaryFile(8 * MEGABYTE, "w+") as rows:
        with reading_bar([log]) as progress:
            records = battery_records(log, warn, topic=topic, vehicle=vehicle, progress=progress)
            for row in _rows(log, records, config):
                rows.write(row + "\n")
        rows.seek(0)
        while text := rows.read(MEGABYTE):
            click.echo(text, nl=False)


def _rows(log: Path, records: Iterable[Record], config: Config) -> Iterator[str]:
    estimator = BatteryEstimator(config.battery)
    warnings: dict[str, float] = {}
    problem: PlannerError | None = None
    had_budget = False
    yield "time,expected,t_safe,t_max"
    for record in records:
        if not isinstance(record, Battery):
            estimator.reset()
            continue
        now = record.time
        estimator.update(now, record.sample)
        try:
            budget, had_budget = estimator.budget(now), True
            notes, times = budget.warnings, (budget.expected, budget.t_safe, budget.t_max)
        except PlannerError as error:
            problem, notes, last = error, (str(error),), estimator.countdown(now)
            times = (last.expected, last.t_safe, last.t_max) if last else (0.0, 0.0, 0.0)
        yield f"{now!r}," + ",".join(f"{seconds:.2f}" for seconds in times)
        for note in notes[: _MOST_WARNINGS - len(warnings)]:
            warnings.setdefault(note, now)
    if not had_budget:
        raise InputError(f"{log}: no sample gives a budget. {problem}")
    for note, now in warnings.items():
        warn(f"{now:.1f} s: {note}")
