"""Our own CSV log: a time and the battery's readings, and perhaps a position, in each row."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import inf, isfinite, nan
from statistics import median
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.records import (
    Battery,
    Pose,
    Position,
    Record,
    Request,
    Restart,
    is_place,
)
from uav_op_planner.formats.logs.tables import has_header, number_reader, tables
from uav_op_planner.formats.parsing.table import Row, Table
from uav_op_planner.formats.parsing.text import Warn, at_line, quoted
from uav_op_planner.vehicle.battery import BatterySample

_BATTERY = {
    "voltage": ("volts", "volt", "voltage_v"),
    "current": ("amps", "curr", "current_a"),
    "percentage": ("percent", "level", "remaining", "rempct"),
    "charge": (),
    "capacity": (),
}
_COLUMNS = {"time": ("t", "seconds", "timestamp"), **_BATTERY}
_PLACE = {
    "x": ("east",),
    "y": ("north",),
    "z": ("up", "height", "altitude", "alt"),
    "latitude": ("lat",),
    "longitude": ("lon", "lng"),
}
_REQUIRED = [("time", level) for level in ("percentage", "voltage", "charge")]
_LONGEST_STEP, _LATEST = 15.0, 1e20
_AMPERE_HOURS = {"ah": 1.0, "mah": 1e-3}
_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}
#: The units that a heading may name in brackets, and what each is in ours.
_UNITS = {
    "time": {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0},
    "voltage": {"v": 1.0, "mv": 1e-3},
    "current": {"a": 1.0, "ma": 1e-3},
    "charge": _AMPERE_HOURS,
    "capacity": _AMPERE_HOURS,
    **dict.fromkeys("xyz", _METRES),
}

_Reader = Callable[[Row], float]


def recognises(head: bytes) -> bool:
    return has_header(head, _COLUMNS, _REQUIRED)


def read(request: Request) -> Iterator[Record]:
    """The times are the file's own. Where they go back, there is a Restart."""
    columns = {**_COLUMNS, **_PLACE} if request.wants(Pose) else _COLUMNS
    before, has_gone_back = -inf, False
    for number, table in enumerate(tables(request, columns, _REQUIRED)):
        readers = {column: _reader(table, column) for column in table.headings}
        battery = [(column, readers[column]) for column in _BATTERY if column in readers]
        times = [readers["time"](row) for row in table.rows]
        if not number:
            _check_spacing(table, times, request.warn)
        for now, row in zip(times, table.rows, strict=True):
            if abs(now) > _LATEST:
                raise InputError(f"{table.where(row)}: time {now:g} s is beyond any clock.")
            if now < before - 1:
                if not has_gone_back:
                    where = table.where(row)
                    request.warn(f"{where}: the time goes back, so the estimate starts afresh.")
                has_gone_back = True
                yield Restart(now)
            before = now
            yield from _place(now, row, readers)
            values: dict[str, Any] = {column: value(row) for column, value in battery}
            yield Battery(now, BatterySample(**values))


def _place(now: float, row: Row, readers: dict[str, _Reader]) -> list[Record]:
    if "z" not in readers:
        return []
    if "latitude" in readers and "longitude" in readers:
        place = (readers["latitude"](row), readers["longitude"](row))
        return [Position(now, *place, nan, readers["z"](row))] if is_place(*place) else []
    if "x" in readers and "y" in readers:
        point = (readers["x"](row), readers["y"](row), readers["z"](row))
        return [Pose(now, point)] if isfinite(sum(point)) else []
    return []


def _check_spacing(table: Table, times: list[float], warn: Warn) -> None:
    steps = [later - earlier for earlier, later in pairwise(times)]
    if steps and median(steps) > _LONGEST_STEP:
        warn(
            f"{table.path}: the samples are {median(steps):g} s apart. If the time is not in "
            'seconds, name its unit in the header, as in "time (ms)".'
        )


def _reader(table: Table, column: str) -> _Reader:
    """What gives a row's value in this column, in our units."""
    number = number_reader(table, column, None if column == "time" else nan)
    factor = _factor(table, column)

    def value(row: Row) -> float:
        # A spreadsheet shows 0.85 as 85%.
        if column == "percentage" and (cell := row.cells[column]).endswith("%"):
            return table.number(Row(row.line, {column: cell[:-1].strip()}), column) / 100
        return number(row) * factor

    return value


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
