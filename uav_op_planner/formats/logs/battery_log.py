"""Battery logs: a CSV file, or a bag with a BatteryState topic."""

from itertools import pairwise
from math import nan
from pathlib import Path
from statistics import median
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.bag import BagReader, is_bag
from uav_op_planner.formats.messages import INPUT_TYPES
from uav_op_planner.formats.parsing.table import Row, Table, read_table
from uav_op_planner.formats.parsing.text import Warn, at_line, quoted
from uav_op_planner.vehicle.battery import BatterySample

_COLUMNS = {
    "time": ("t", "seconds", "timestamp"),
    "voltage": ("volts", "volt"),
    "current": ("amps", "curr"),
    "percentage": ("percent", "level", "remaining"),
    "charge": (),
    "capacity": (),
}
_REQUIRED = [("time", level) for level in ("percentage", "voltage", "charge")]
_LONGEST_STEP, _LATEST = 15.0, 1e20
_AMPERE_HOURS = {"ah": 1.0, "mah": 1e-3}
#: The units that a heading may name in brackets, and what each is in ours.
_UNITS = {
    "time": {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0},
    "voltage": {"v": 1.0, "mv": 1e-3},
    "current": {"a": 1.0, "ma": 1e-3},
    "charge": _AMPERE_HOURS,
    "capacity": _AMPERE_HOURS,
}


def read_battery_log(
    path: str | Path, topic: str | None = None, warn: Warn | None = None
) -> list[tuple[float, BatterySample]]:
    """The time in seconds and the sample of each row or message. `topic` picks one in a bag."""
    return _read_bag(path, topic) if is_bag(path) else _read_csv(path, warn)


def logs_in(path: Path) -> list[Path]:
    """The CSV files and bags in a folder; or the path itself, if it is a log."""
    try:
        if not path.is_dir() or (path / "metadata.yaml").exists():
            return [path]
        logs = sorted(p for p in path.iterdir() if p.suffix.casefold() == ".csv" or is_bag(p))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    if not logs:
        raise InputError(f"{path}: there is no CSV file or bag in this folder.")
    return logs


def _read_bag(path: str | Path, topic: str | None) -> list[tuple[float, BatterySample]]:
    with BagReader(path) as bag:
        found = bag.topics_of(INPUT_TYPES["battery_state"])
        if topic is not None:
            found = [name for name in found if name.lstrip("/") == topic.lstrip("/")]
        if not found:
            named = "" if topic is None else f" on {quoted(topic)}"
            raise InputError(f"{path}: no BatteryState messages{named}. {bag.contents()}")
        if len(found) > 1:
            raise InputError(
                f"{path}: several topics carry BatteryState; pick one with --topic. "
                f"{bag.contents()}"
            )
        return [(now, BatterySample.from_message(m)) for now, _, m in bag.messages(found)]


def _read_csv(path: str | Path, warn: Warn | None) -> list[tuple[float, BatterySample]]:
    table = read_table(path, _COLUMNS, _REQUIRED, warn)
    if not table.rows:
        raise InputError(f"{path}: there are no samples under the header.")
    factors = {column: _factor(table, column) for column in table.headings}
    time_factor = factors.pop("time")
    log = []
    for row in table.rows:
        values: dict[str, Any] = {
            column: _value(table, row, column) * factor for column, factor in factors.items()
        }
        now = table.number(row, "time") * time_factor
        if abs(now) > _LATEST:
            raise InputError(f"{table.where(row)}: time {now:g} s is beyond any clock.")
        log.append((now, BatterySample(**values)))
    if warn:
        _check_times(table, [now for now, _ in log], warn)
    return log


def _check_times(table: Table, times: list[float], warn: Warn) -> None:
    steps = [later - earlier for earlier, later in pairwise(times)]
    if back := next((number for number, step in enumerate(steps, 1) if step < -1), None):
        warn(f"{table.where(table.rows[back])}: the time goes back, so the estimate starts afresh.")
    if steps and median(steps) > _LONGEST_STEP:
        warn(
            f"{table.path}: the samples are {median(steps):g} s apart. If the time is not in "
            'seconds, name its unit in the header, as in "time (ms)".'
        )


def _value(table: Table, row: Row, column: str) -> float:
    # A spreadsheet shows 0.85 as 85%.
    if column == "percentage" and (cell := row.cells[column]).endswith("%"):
        return table.number(Row(row.line, {column: cell[:-1].strip()}), column) / 100
    return table.number(row, column, nan)


def _factor(table: Table, column: str) -> float:
    unit, units = table.unit(column), _UNITS.get(column)
    if not unit or units is None:
        return 1.0
    if unit not in units:
        raise InputError(
            f"{at_line(table.path, table.header_line)}: the {column} is in {quoted(unit)}, "
            f"which is none of {', '.join(units)}."
        )
    return units[unit]
