"""`uav-op check`: will a mission that was made elsewhere fit?"""

from pathlib import Path
from typing import Any

import click

from uav_op_planner.api.job import Job
from uav_op_planner.cli._common import json_option, print_json
from uav_op_planner.cli._flight_options import PATH, check_plot, flight_options, split_options
from uav_op_planner.cli._progress import StageLine

_DOES_NOT_FIT = 3


@click.command("check", short_help="Tell whether a finished mission fits.")
@click.argument("files", metavar="MISSION...", type=PATH, nargs=-1, required=True)
@flight_options
@click.option(
    "--return-height",
    type=float,
    metavar="M",
    help="Height of a return to launch, if not ArduPilot's 15 m or PX4's 30 m.",
)
@json_option
def command(files: tuple[Path, ...], plot: Path | None, as_json: bool, **given: Any) -> None:
    """Time MISSION in its own order, along straight legs, against the battery, zones and terrain.

    MISSION is any file that `plan` reads. The exit status is 3 if it does not fit.
    """
    check_plot(plot)
    loading, checking = split_options(given)
    with StageLine("Reading the files") as line:
        job = Job.load(*files, duration=given["t_max"], as_flown=True, warn=line.warn, **loading)
        line.begin("Checking the mission")
        result = job.check(**checking)
        if plot:
            result.draw(plot)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
    if not result.fits:
        click.get_current_context().exit(_DOES_NOT_FIT)
