"""`uav-op battery`: fit a profile to flight logs, and run the estimator over one."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import click

from uav_op_planner.cli._common import config_option, json_option, print_fields, print_json
from uav_op_planner.cli._logs import load_logs, reading_bar, topic_option, vehicle_option, warn
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.formats.config import config_text, read_config
from uav_op_planner.formats.logs.battery_log import battery_records
from uav_op_planner.formats.logs.reading import logs_in
from uav_op_planner.formats.logs.records import BatteryRecord, LogRecord
from uav_op_planner.formats.parsing.text import MEGABYTE, check_output, write_atomically
from uav_op_planner.model.config import Config
from uav_op_planner.vehicle.battery import BatteryEstimator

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
    from uav_op_planner.calibration.battery.pack import BatteryLog, calibrate_battery

    config = read_config(config_path) if config_path else Config()
    paths = [path for log in logs for path in logs_in(log, warn)]
    inputs = [*paths, *filter(None, [config_path])]
    check_output(output, inputs)
    if plot:
        from uav_op_planner.plots.battery_fit import fit_plotter

        check_output(plot, [*inputs, output])
        draw = fit_plotter(plot)
    runs = [
        BatteryLog(str(log.path), run, config.vehicle.load)
        for log in load_logs(paths, topic, vehicle)
        for run in log.runs
    ]
    result = calibrate_battery(runs, config.battery, warn)
    write_atomically(output, config_text(replace(config, battery=result.settings)))
    if plot:
        write_atomically(plot, draw(result.flights, result.fit))
    if as_json:
        print_json(result.summary())
    else:
        print_fields({**result.fields(), "Written": str(output)})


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


def _rows(log: Path, records: Iterable[LogRecord], config: Config) -> Iterator[str]:
    estimator = BatteryEstimator(config.battery, config.vehicle.load)
    warnings: dict[str, tuple[float, str]] = {}
    problem: PlannerError | None = None
    had_budget = False
    yield "time,expected,t_safe,t_max"
    for record in records:
        if not isinstance(record, BatteryRecord):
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
        yield f"{now!r}," + ",".join(f"{seconds / config.vehicle.load:.2f}" for seconds in times)
        for note in notes[: _MOST_WARNINGS - len(warnings)]:
            # A figure in a warning drifts from sample to sample, and it is still the same one.
            warnings.setdefault(re.sub(r"[\d.]+", "", note), (now, note))
    if not had_budget:
        raise InputError(f"{log}: no sample gives a budget. {problem}")
    for now, note in warnings.values():
        warn(f"{now:.1f} s: {note}")
