"""Any log in, one stream of records out. A new format is a module, and a line of FORMATS."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from math import isfinite, isnan
from pathlib import Path
from typing import NamedTuple

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs import (
    bag_log,
    csv_log,
    dataflash,
    dataflash_text,
    dumps,
    tlog,
    ulog,
)
from uav_op_planner.formats.logs.bag import is_bag
from uav_op_planner.formats.logs.records import (
    HomeRecord,
    LogRecord,
    LogRequest,
    OnBytesRead,
    PositionRecord,
    ReachedRecord,
    RestartRecord,
    StateRecord,
)
from uav_op_planner.formats.parsing.text import Warn, is_binary, read_start

_HEAD = 2**16


class LogFormat(NamedTuple):
    name: str
    #: Whether a file that starts with these bytes is one.
    recognises: Callable[[bytes], bool]
    read: Callable[[LogRequest], Iterator[LogRecord]]
    suffix: str


#: The first that recognises a file reads it.
FORMATS = (
    LogFormat("a PX4 log", ulog.recognises, ulog.read, ".ulg"),
    LogFormat("an ArduPilot log", dataflash.recognises, dataflash.read, ".bin"),
    LogFormat("a MAVLink telemetry log", tlog.recognises, tlog.read, ".tlog"),
    LogFormat("an ArduPilot log", dataflash_text.recognises, dataflash_text.read, ".log"),
    LogFormat("mavlogdump's CSV", dumps.DATAFLASH.recognises, dumps.DATAFLASH.read, ".csv"),
    LogFormat("mavlogdump's CSV", dumps.TELEMETRY.recognises, dumps.TELEMETRY.read, ".csv"),
    LogFormat("ulog2csv's CSV", dumps.PX4.recognises, dumps.PX4.read, ".csv"),
    LogFormat("a CSV log", csv_log.recognises, csv_log.read, ".csv"),
)
_BAG = LogFormat("a bag", lambda _: False, bag_log.read, "")


def read_log(
    path: str | Path,
    warn: Warn | None = None,
    *,
    kinds: Collection[type[LogRecord]] | None = None,
    topic: str | None = None,
    vehicle: int | None = None,
    progress: OnBytesRead | None = None,
) -> Iterator[LogRecord]:
    """The log's records in order, or those of some `kinds`. Time goes back only at a Restart.

    `topic` picks the battery in a bag, and `vehicle` the system id in a telemetry log.
    """
    path = Path(path)
    request = LogRequest(path, warn or _ignore, progress or _ignore, kinds, topic, vehicle)
    records = (_format_of(path) or _last_resort(path)).read(request)
    if any(map(request.wants, (PositionRecord, HomeRecord, ReachedRecord))):
        records = _completed(records)
    return records if kinds is None else (record for record in records if type(record) in kinds)


def log_kind(path: str | Path) -> str | None:
    """What kind of log or bag this is, such as "a PX4 log". None for CSV and all else."""
    with suppress(InputError):
        if (found := _format_of(Path(path))) and found.suffix != ".csv":
            return found.name
    return None


def is_flown_track(path: str | Path) -> bool:
    """Whether it is a log or a bag; in CSV, one with positions."""
    return bool(log_kind(path)) or (
        Path(path).is_file() and csv_log.has_track(read_start(path, _HEAD))
    )


def logs_in(path: Path, warn: Warn | None = None) -> list[Path]:
    """The logs and bags in a folder and the folders below; or the path itself, if it is one."""
    if not path.is_dir() or (path / "metadata.yaml").exists():
        return [path]
    others: list[str] = []
    logs = list(_logs_below(path, others))
    if not logs:
        raise InputError(f"{path}: there is no log or bag in this folder.")
    if others and warn:
        more = f" and {len(others) - 1} more" if others[1:] else ""
        warn(f"{others[0]}{more}: left out: not a log with battery readings.")
    return logs


def _logs_below(folder: Path, others: list[str]) -> Iterator[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}.") from None
    for path in paths:
        if path.is_dir() and not is_bag(path):
            yield from () if path.is_symlink() else _logs_below(path, others)
        elif (path.is_dir() or path.is_file()) and _format_of(path):
            yield path
        elif path.suffix.casefold() in (known.suffix for known in FORMATS):
            others.append(str(path))


def _format_of(path: Path) -> LogFormat | None:
    if is_bag(path):
        return _BAG
    head = read_start(path, _HEAD)
    return next((known for known in FORMATS if known.recognises(head)), None)


def _last_resort(path: Path) -> LogFormat:
    """The CSV reader says best what is wrong with a text."""
    head = read_start(path, _HEAD)
    named = next((known for known in FORMATS if known.suffix == path.suffix.casefold()), None)
    if head and named and named.suffix != ".csv":
        raise InputError(f"{path}: this is not {named.name}, or its start is missing.")
    if is_binary(head) and "flightrecord" in path.name.casefold():
        raise InputError(
            f"{path}: DJI's own flight records are encrypted. Export it from Airdata as CSV."
        )
    if is_binary(head) and not named:
        suffixes = ", ".join(dict.fromkeys(known.suffix for known in FORMATS))
        raise InputError(f"{path}: this is not a bag or a log ({suffixes}).")
    return FORMATS[-1]


def _completed(records: Iterable[LogRecord]) -> Iterator[LogRecord]:
    """With a Home before the first Position, every height known, and each item reached once."""
    home: HomeRecord | None = None
    position: PositionRecord | None = None
    is_logged, was_armed, reached = False, False, -1
    for record in records:
        if type(record) is PositionRecord:
            if home is None:
                yield (home := _home_below(record, record.time))
            if isnan(record.height):
                record.height = record.altitude - home.altitude
            if not isfinite(record.height):
                continue
            position = record
        elif type(record) is HomeRecord:
            home, is_logged = record, True
        elif type(record) is StateRecord:
            # Old firmware does not log its home, which is where it is armed.
            if record.armed and not was_armed and position and not is_logged:
                yield (home := _home_below(position, record.time))
            was_armed = bool(record.armed)
            reached = reached if was_armed else -1
        elif type(record) is RestartRecord:
            home, position, is_logged = None, None, False
        elif type(record) is ReachedRecord:
            # It comes both as a message and as a text, and PX4 repeats it.
            if record.seq == reached:
                continue
            reached = record.seq
        yield record


def _home_below(position: PositionRecord, time: float) -> HomeRecord:
    height = 0.0 if isnan(position.height) else position.height
    return HomeRecord(time, position.latitude, position.longitude, position.altitude - height)


def _ignore(_: object) -> None:
    pass
