"""What the subcommands that read logs share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
from tqdm import tqdm

from uav_op_planner.cli import _common
from uav_op_planner.formats.logs.flight_log import FlightLog, load_log
from uav_op_planner.formats.logs.records import OnBytesRead
from uav_op_planner.formats.logs.tape import size_of

topic_option = click.option("--topic", help="The BatteryState topic, in a bag that has several.")
vehicle_option = click.option(
    "--vehicle",
    type=click.IntRange(1, 255),
    metavar="ID",
    help="The MAVLink system id, in a .tlog of several vehicles.",
)


@contextmanager
def reading_bar(paths: Sequence[Path]) -> Iterator[OnBytesRead]:
    """A progress bar over the bytes of these logs, if stderr is a terminal."""
    total = sum(map(size_of, paths))
    with tqdm(
        desc="Reading", total=total, unit="B", unit_scale=True, disable=None, leave=False
    ) as bar:
        yield bar.update


def warn(message: str) -> None:
    """A warning that does not tear the bar."""
    with tqdm.external_write_mode():
        _common.warn(message)


def load_logs(paths: Sequence[Path], topic: str | None, vehicle: int | None) -> list[FlightLog]:
    with reading_bar(paths) as progress:
        return [
            load_log(path, warn, topic=topic, vehicle=vehicle, progress=progress) for path in paths
        ]
