"""`uav-op fly`: plan, upload, and replan in the air until the vehicle is down."""

from __future__ import annotations

import contextlib
import json
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from uav_op_planner.api import options
from uav_op_planner.autopilot import require_pymavlink
from uav_op_planner.autopilot.signing import SYSTEM, Credentials, read_key
from uav_op_planner.cli._common import json_option, print_json
from uav_op_planner.cli._flight_options import (
    PATH,
    clear_return_option,
    column_option,
    survey_options,
    wind_option,
)
from uav_op_planner.cli._fly_display import Display, as_object, print_summary
from uav_op_planner.cli._output import discard
from uav_op_planner.errors import ErrorCode, InputError, NoRouteError
from uav_op_planner.formats.bag_extras import RESULT
from uav_op_planner.formats.done import read_done
from uav_op_planner.formats.job import JobFiles, load_job
from uav_op_planner.formats.parsing.text import check_output, write_atomically
from uav_op_planner.formats.sites.windows import parse_start_time
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated

if TYPE_CHECKING:
    from uav_op_planner.autopilot.connection import Connection
    from uav_op_planner.autopilot.session import Session

#: Seconds to wait for bytes at a time, and for the first heartbeat.
_READ_TIME, _CONNECT_TIME = 0.02, 30.0
_INTERRUPTED = 130
#: A closed terminal, or one that suspends us, must not leave a flight unguarded.
_IGNORED = ("SIGHUP", "SIGTSTP", "SIGTTOU")


@click.command("fly", short_help="Fly a waypoint file on an autopilot, and replan in the air.")
@click.argument("paths", metavar="FILE...", type=PATH, nargs=-1, required=True)
@click.option(
    "--connect",
    "url",
    required=True,
    metavar="URL",
    help="The autopilot: KIND:HOST:PORT (udpin, udpout, tcp or tcpin), or DEVICE[,BAUD].",
)
@click.option(
    "--system",
    type=click.IntRange(1, 255),
    metavar="ID",
    help="The vehicle's system id, if the link has several. By default the lowest multirotor's.",
)
@click.option(
    "--source-system",
    type=click.IntRange(1, 255),
    default=SYSTEM,
    show_default=True,
    metavar="ID",
    help="Our own system id, for an autopilot that listens to one station only.",
)
@click.option(
    "--signing-key",
    type=PATH,
    metavar="FILE",
    help="Sign with MAVLink 2. FILE holds the passphrase, or the key in hexadecimal.",
)
@wind_option
@clear_return_option
@column_option
@survey_options
@click.option("--keep-out", type=PATH, multiple=True, help="No-fly zones or a fence. Repeatable.")
@click.option("--terrain", type=PATH, help="A terrain model. Overrides terrain.file.")
@click.option("--payload", type=float, metavar="KG", help="Overrides vehicle.payload.")
@click.option("--crs", default="", metavar="EPSG:N", help="The system of x and y in the files.")
@click.option("--afresh", is_flag=True, help="Fly the waypoints of earlier sorties again too.")
@click.option(
    "--done", type=PATH, multiple=True, help="A log, bag or list of ids to leave out. Repeatable."
)
@click.option(
    "--start-time",
    metavar="T",
    callback=lambda _context, _option, value: value and parse_start_time(value),
    help="Windows count from this time, such as 14:30 or now, instead of from the take-off.",
)
@click.option(
    "--record", type=PATH, metavar="BAG", help="A folder to record a bag in; numbered if taken."
)
@click.option("--plot", type=PATH, help="Draw the flight when it is over: .png, .svg, .pdf, .jpg.")
@click.option("--config", "config_path", type=PATH, help="Settings: the node's parameter file.")
@json_option
def command(
    paths: tuple[Path, ...],
    url: str,
    system: int | None,
    source_system: int,
    signing_key: Path | None,
    wind: str | None,
    clear_return: bool,
    columns: dict[str, str],
    keep_out: tuple[Path, ...],
    terrain: Path | None,
    payload: float | None,
    crs: str,
    afresh: bool,
    done: tuple[Path, ...],
    start_time: datetime | None,
    record: Path | None,
    plot: Path | None,
    config_path: Path | None,
    as_json: bool,
    **survey: Any,
) -> None:
    """Upload a mission for the waypoints of FILE, and keep it within the battery in the air.

    Home, speeds and the battery come from the autopilot. The pilot arms and starts the mission.
    The command ends once the vehicle has flown and is disarmed; run it again for what is left.
    """
    require_pymavlink()
    from uav_op_planner.autopilot.connection import Connection
    from uav_op_planner.autopilot.memory import usual_folder
    from uav_op_planner.autopilot.session import Session
    from uav_op_planner.autopilot.site import FlyingSite

    config = options.with_payload(options.config_of(config_path, terrain), payload)
    config = options.with_survey(updated(config, options.conditions(wind, clear_return)), **survey)
    credentials = Credentials(source_system, read_key(signing_key) if signing_key else b"")
    files = JobFiles(
        paths[0], keep_out, crs=crs, columns=columns, start_time=start_time, more=paths[1:]
    )
    files.read(config, lambda _: None)
    _check_files([*files.paths(config), *done, *filter(None, [config_path])], plot)

    def load(adopted: Config) -> FlyingSite:
        job = load_job(adopted, display.warn_once, files)
        gone = read_done(done, job, adopted.mission.acceptance_radius, display.warn_once)
        if len(gone) == len(job.waypoints):
            raise NoRouteError("Every waypoint is done.", ErrorCode.NO_WAYPOINTS)
        return FlyingSite.of(replace(job, done=tuple(gone)))

    with contextlib.ExitStack() as stack:
        display = stack.enter_context(contextlib.closing(Display()))
        connection = stack.enter_context(contextlib.closing(Connection(url)))
        thread, cancel = stack.enter_context(ThreadPoolExecutor(1)), threading.Event()
        stack.callback(cancel.set)
        session = Session(
            config,
            load,
            connection.write,
            display.say,
            display.warn,
            start=lambda job: thread.submit(job.run, cancel),
            system=system or 0,
            afresh=afresh,
            clock=(lambda: time.time() - start_time.timestamp()) if start_time else None,
            credentials=credentials,
            alarm=display.alarm,
        )
        folders = [usual_folder()]
        if record:
            from uav_op_planner.autopilot.recording import Recording

            recording = Recording(record, config.frame_id, display.warn)
            session.listen = stack.enter_context(contextlib.closing(recording))
            folders.append(recording.path)
            if recording.path != record:
                display.say(f"{record} holds a bag already. Recording in {recording.path}.")
        _run(session, connection, display, stack)
    _report(session, as_json, folders)
    if plot and session.link.uploader is not None and session.plans:
        from uav_op_planner.plots.flown import picture

        first = session.link.uploader.site.placed(session.plans[0].plan)
        replans = [timed.time for timed in session.plans[1:]]
        write_atomically(plot, picture(plot, first, session.track, session.visited, replans))
    if not session.is_over:
        click.get_current_context().exit(_INTERRUPTED)


def _report(session: Session, as_json: bool, folders: list[Path]) -> None:
    """The result is kept in files too, as nobody may be left to read it."""
    result = as_object(session)
    for folder in folders if session.plans else ():
        with contextlib.suppress(OSError, InputError):
            write_atomically(folder / RESULT, json.dumps(result) + "\n")
    try:
        if as_json:
            print_json(result)
        else:
            print_summary(session)
        sys.stdout.flush()
    except OSError:
        discard(sys.stdout)


def _check_files(inputs: list[Path], plot: Path | None) -> None:
    """What can be found wrong without the autopilot must not wait for it."""
    for path in inputs:
        if not path.exists():
            raise InputError(f"{path}: no such file.")
    if plot:
        from uav_op_planner.plots import picture_format

        picture_format(plot)
        check_output(plot, inputs)


def _run(
    session: Session, connection: Connection, display: Display, stack: contextlib.ExitStack
) -> None:
    stop, deadline = threading.Event(), time.monotonic() + _CONNECT_TIME
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        for name in filter(lambda name: hasattr(signal, name), _IGNORED):
            number = getattr(signal, name)
            stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
    while not session.is_over:
        if stop.is_set():
            session.outcome = "interrupted"
            display.warn(
                "Stopped. The autopilot keeps the mission that it has; nothing replans it."
            )
            return
        data = connection.read(_READ_TIME)
        session.step(time.monotonic(), data)
        display.update(session)
        if session.link.vehicle is None and time.monotonic() > deadline:
            heard = sorted({str(system) for system, _ in session.link.channel.autopilots})
            cause = connection.error or (heard and f"only system {', '.join(heard)} is there")
            if session.link.channel.rejected and not heard:
                cause = "what arrives is not signed with the key of --signing-key"
            raise InputError(
                f"No heartbeat on {connection.url} for {_CONNECT_TIME:g} s"
                f"{f': {cause}' if cause else ''}. Check the address, the port and the baud rate."
            )
