"""Flies the mission, and reports on it."""

import contextlib
import signal
import sys
import tempfile
from pathlib import Path

import click

from uav_op_planner.errors import PlannerError
from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.logs.bag import BagWriter
from uav_op_planner.formats.parsing.text import check_output
from uav_op_planner.ros.demo.flight import fly
from uav_op_planner.ros.demo.link import fly_over_mavlink
from uav_op_planner.ros.demo.picture import draw
from uav_op_planner.ros.demo.report import DemoReport
from uav_op_planner.ros.processes import shared_file

_PATH = click.Path(path_type=Path)


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--picture", type=_PATH, default="demo.png", show_default=True, help="Where to draw.")
@click.option("--bag", type=_PATH, help="A new folder to record a bag in.")
@click.option("--config", type=_PATH, help="A configuration in place of config/demo.yaml.")
@click.option("--waypoints", type=_PATH, help="A waypoint file in place of config/demo.csv.")
@click.option(
    "--speed",
    type=click.FloatRange(0.01, 1000),
    default=25.0,
    show_default=True,
    help="Simulated seconds per real second.",
)
def main(
    picture: Path, bag: Path | None, config: Path | None, waypoints: Path | None, speed: float
) -> None:
    """Fly a simulated mission with the real nodes, on a battery that is weaker than planned.

    Then fly it again with `uav-op fly`, over MAVLink.
    Exits 1 unless the vehicle gets home above battery.min_level.
    """
    config = config or shared_file("config/demo.yaml")
    waypoints = waypoints or shared_file("config/demo.csv")
    # As an exception, so that the nodes are stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        settings = read_config(config)
        check_output(picture, (config, waypoints))
        with contextlib.ExitStack() as stack:
            writer = stack.enter_context(BagWriter(bag)) if bag else None
            home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            recording = fly(config, waypoints, speed, home)
            if writer:
                recording.save(writer)
        report = DemoReport(recording, settings)
        print(f"\n{report.summary()}", flush=True)
        draw(report, picture)
    except PlannerError as error:
        sys.exit(f"The demo failed. {error}")
    print(f"Picture          {picture}")
    if bag:
        print(f"Bag              {bag}")
    if failures := report.failures():
        sys.exit(f"The mission failed: {'; '.join(failures)}.")
    try:
        with tempfile.TemporaryDirectory() as folder:
            fly_over_mavlink(settings, config, waypoints, speed, Path(folder))
    except PlannerError as error:
        sys.exit(f"The demo failed. {error}")


main(prog_name="scripts/demo")
