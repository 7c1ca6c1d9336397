"""Our own CSV log, and Airdata's of a DJI flight: each row a time, readings and perhaps a place."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from math import inf, isclose, isfinite, nan
from statistics import median
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.columns import (
    BATTERY,
    CELLS,
    PLACE,
    REQUIRED,
    TIME,
    doubts,
    factor_of,
)
from uav_op_planner.formats.logs.records import (
    BatteryRecord,
    Control,
    LogRecord,
    LogRequest,
    PoseRecord,
    PositionRecord,
    RestartRecord,
    StateChanges,
    is_place,
)
from uav_op_planner.formats.logs.tables import has_header, number_reader, tables
from uav_op_planner.formats.parsing.table import Row, Table, heading_key
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.vehicle.battery import BatterySample

_COLUMNS = TIME | BATTERY
_LONGEST_STEP, _LATEST = 15.0, 1e20
#: By DJI's name for the flight controller's state. In any other, the pilot steers.
_MODES = (
    (re.compile("waypoint|wayline|navigo"), Control.MISSION),
    (re.compile("joystick|virtualstick"), Control.GUIDED),
    (re.compile("autotakeoff"), Control.TAKEOFF),
    (re.compile("gohome"), Control.RETURN),
    (re.compile("landing"), Control.LAND),
)

_Reader = Callable[[Row], float]


def recognises(head: bytes) -> bool:
    return has_header(head, _COLUMNS, REQUIRED)


def has_track(head: bytes) -> bool:
    places = ("latitude", "longitude"), ("x", "y")
    return has_header(head, _COLUMNS | PLACE, [(*r, *place) for r in REQUIRED for place in places])


def read(request: LogRequest) -> Iterator[LogRecord]:
    """The times are the file's own. Where they go back, there is a Restart."""
    columns = _COLUMNS | CELLS | (PLACE if request.wants(PoseRecord) else {})
    before, has_gone_back, states = -inf, False, StateChanges()
    for number, table in enumerate(tables(request, columns, REQUIRED)):
        readers = {name: _reader(table, name) for name in table.headings if name != "flycState"}
        battery = [(column, readers[column]) for column in BATTERY if column in readers]
        cells = [readers[column] for column in CELLS if column in readers]
        times = [readers["time"](row) for row in table.rows]
        if not number:
            _check_spacing(table, times, request.warn)
            for doubt in doubts(table):
                request.warn(doubt)
        for now, row in zip(times, table.rows, strict=True):
            if abs(now) > _LATEST:
                raise InputError(f"{table.where(row)}: time {now:g} s is beyond any clock.")
            if now < before - 1:
                if not has_gone_back:
                    where = table.where(row)
                    request.warn(f"{where}: the time goes back, so the estimate starts afresh.")
                has_gone_back = True
                yield RestartRecord(now)
            before = now
            if state := row.cells.get("flycState"):
                yield from states.update(now, mode=_mode(state))
            yield from _place(now, row, readers)
            values: dict[str, Any] = {column: value(row) for column, value in battery}
            if cells:
                values |= _of_a_smart_pack(values, [cell(row) for cell in cells])
            yield BatteryRecord(now, BatterySample(**values))


def _of_a_smart_pack(values: dict[str, Any], cells: list[float]) -> dict[str, Any]:
    """Until DJI's pack first reports, its readings are 0. It may have more cells than columns."""
    if (volts := values.get("voltage", nan)) == 0:
        return {name: nan for name, value in values.items() if value == 0}
    known = tuple(cell for cell in cells if cell > 0)
    return {"cell_voltage": known} if isclose(sum(known), volts, rel_tol=0.07) else {}


@lru_cache(maxsize=64)
def _mode(state: str) -> Control:
    return next((mode for name, mode in _MODES if name.search(heading_key(state))), Control.PILOT)


def _place(now: float, row: Row, readers: dict[str, _Reader]) -> list[LogRecord]:
    def first(*columns: str) -> float:
        return next((readers[column](row) for column in columns if column in readers), nan)

    if readers.keys().isdisjoint(("z", "above_home", "above_sea")):
        return []
    if "latitude" in readers and "longitude" in readers:
        place, height = (first("latitude"), first("longitude")), first("above_home")
        # Beside a height, a plain altitude is above sea level in one app and not in the next.
        altitude = first("above_sea") if "above_home" in readers else first("above_sea", "z")
        return [PositionRecord(now, *place, height, altitude)] if is_place(*place) else []
    point = (first("x"), first("y"), first("z", "above_home"))
    return [PoseRecord(now, point)] if isfinite(sum(point)) else []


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
    factor = factor_of(table, column)

    def value(row: Row) -> float:
        # A spreadsheet shows 0.85 as 85%.
        if column == "percentage" and (cell := row.cells[column]).endswith("%"):
            return table.number(Row(row.line, {column: cell[:-1].strip()}), column) / 100
        return number(row) * factor

    return value
