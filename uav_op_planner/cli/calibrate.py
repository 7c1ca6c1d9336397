"""`uav-op calibrate`: flight logs in; a config with the vehicle's battery, timing and load, out."""

from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path

import click

from uav_op_planner.cli._common import json_option
from uav_op_planner.cli._logs import load_logs, topic_option, vehicle_option, warn
from uav_op_planner.errors import InputError
from uav_op_planner.formats.bag_extras import is_simulated
from uav_op_planner.formats.config import config_text, read_config
from uav_op_planner.formats.logs.reading import logs_in
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import blaming, check_output, quoted, write_atomically
from uav_op_planner.model.config import Config
from uav_op_planner.vehicle.settings import VehicleSettings

_PATH = click.Path(path_type=Path)


@click.command("calibrate", short_help="Learn a vehicle's battery and timing from its flights.")
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH, help="The config file to write.")
@click.option("--config", "config_path", type=_PATH, help="Settings to start from.")
@click.option(
    "--payload",
    "payloads",
    multiple=True,
    metavar="[PATTERN=]KG",
    help="What the flights carried, or those whose file matches PATTERN. Repeatable.",
)
@click.option("--plot", type=_PATH, help="Draw predicted against real: .png, .svg, .pdf, .jpg.")
@topic_option
@vehicle_option
@json_option
def command(
    logs: tuple[Path, ...],
    output: Path,
    config_path: Path | None,
    payloads: tuple[str, ...],
    plot: Path | None,
    topic: str | None,
    vehicle: int | None,
    as_json: bool,
) -> None:
    """Learn one vehicle's battery, timing and load, and write a complete config that holds them.

    A LOG is a .tlog, .bin, .ulg or CSV file, a bag, or a folder of them. One flight gives a
    cautious result; more narrow the margins.
    """
    # scipy and matplotlib take long to load, and `uav-op --help` needs neither.
    from uav_op_planner.calibration import LogSource, calibrate
    from uav_op_planner.cli._calibration_report import print_report

    config = read_config(config_path) if config_path else Config()
    found = {path.resolve(): path for log in logs for path in logs_in(log, warn)}
    paths = list(found.values())
    for path in filter(is_simulated, paths):
        warn(f"{path} is a simulator's flight. Do not fly a real vehicle on what it teaches.")
    inputs = [file for path in paths for file in _files_of(path)]
    inputs += filter(
        None, [config_path, config.waypoints_file, config.keep_out.file, config.terrain.file]
    )
    check_output(output, inputs)
    if plot:
        from uav_op_planner.plots.calibration import calibration_plotter

        check_output(plot, [*inputs, output])
        draw = calibration_plotter(plot)
    with blaming("--payload"):
        masses = _payloads(payloads, paths)
    result = calibrate(list(map(LogSource, load_logs(paths, topic, vehicle), masses)), config)
    write_atomically(output, config_text(result.config))
    if plot:
        write_atomically(plot, draw(result.comparisons))
    print_report(result, config, output, as_json)


def _files_of(log: Path) -> list[Path | str]:
    return [*log.iterdir()] if log.is_dir() else [log]


def _payloads(texts: Sequence[str], paths: Sequence[Path]) -> list[float]:
    """Each log's mass. A pattern overrules a mass for all, and a later pattern an earlier one."""
    masses = [0.0] * len(paths)
    for text in sorted(texts, key=lambda text: "=" in text):
        pattern, _, number = text.rpartition("=")
        mass = VehicleSettings(payload=parse_number(number, "the mass", "")).payload
        matched = [n for n, path in enumerate(paths) if not pattern or _matches(path, pattern)]
        if not matched:
            raise InputError(f"no log matches {quoted(pattern)}.")
        for index in matched:
            masses[index] = mass
    return masses


def _matches(path: Path, pattern: str) -> bool:
    """By the file's name or path, or by those of a folder that it is in."""
    names = [name for each in (path, *path.parents) for name in (each.name, str(each))]
    return any(fnmatch(name, pattern.rstrip("/")) for name in filter(None, names))
