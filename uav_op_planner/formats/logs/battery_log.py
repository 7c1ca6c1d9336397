"""A log's battery samples, for those who need nothing else of it."""

from collections.abc import Iterator
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.reading import read_log
from uav_op_planner.formats.logs.records import BatteryRecord, LogRecord, OnBytesRead, RestartRecord
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.vehicle.battery import BatterySample


def battery_records(
    path: str | Path,
    warn: Warn | None = None,
    *,
    topic: str | None = None,
    vehicle: int | None = None,
    progress: OnBytesRead | None = None,
) -> Iterator[LogRecord]:
    """Each Battery and Restart. Raises InputError at the end of a log without the former."""
    kinds, is_empty = (BatteryRecord, RestartRecord), True
    for record in read_log(
        path, warn, kinds=kinds, topic=topic, vehicle=vehicle, progress=progress
    ):
        is_empty = is_empty and type(record) is RestartRecord
        yield record
    if is_empty:
        raise InputError(f"{path}: there are no battery readings in it.")


def read_battery_log(
    path: str | Path, topic: str | None = None, warn: Warn | None = None
) -> list[tuple[float, BatterySample]]:
    """The time in seconds and the sample of each row or message. `topic` picks one in a bag."""
    records = battery_records(path, warn, topic=topic)
    return [(record.time, record.sample) for record in records if isinstance(record, BatteryRecord)]
