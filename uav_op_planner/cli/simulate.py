"""`uav-op simulate`: a copter and its pilot to try `uav-op fly` on."""

import math

import click

from uav_op_planner.autopilot import require_pymavlink
from uav_op_planner.cli._common import print_fields
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.formats.geo import check_degrees
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import blaming, minutes


@click.command("simulate", short_help="Be a copter on this computer, to try `fly` on.")
@click.option("--home", required=True, metavar="LAT,LON[,ALT]", help="Where it stands.")
@click.option("--port", type=click.IntRange(0, 65535), default=5760, show_default=True)
@click.option(
    "--speed",
    type=click.FloatRange(0.1, 100),
    default=10.0,
    show_default=True,
    help="Simulated seconds per real second.",
)
@click.option(
    "--endurance",
    type=click.FloatRange(30, 1e5),
    default=1000.0,
    show_default=True,
    metavar="S",
    help="How long its pack really lasts in a hover.",
)
def command(home: str, port: int, speed: float, endurance: float) -> None:
    """Answer on a TCP port of 127.0.0.1 as ArduCopter does, for one flight.

    A simulated pilot arms and starts the first mission that is uploaded.
    """
    require_pymavlink()
    from uav_op_planner.sim.autopilot import Rig, Setup
    from uav_op_planner.sim.autopilot.sortie import fly_first_mission

    with Rig(Setup(home=_place(home), speedup=speed, endurance=endurance)) as rig:
        try:
            url = rig.serve(rig.radio(), port=port)
        except OSError as error:
            raise InputError(f"Cannot listen on port {port}: {error.strerror}.") from None
        click.echo(f"Waiting for a mission: uav-op fly FILE --connect {url}")
        seconds = fly_first_mission(rig, click.echo)
        distance = math.hypot(*rig.pilot.position[:2])
        level = rig.pilot.lowest_level
        print_fields(
            {"Down": f"after {minutes(seconds)}, {distance:.0f} m from home, at {level:.0%}"}
        )
    if level <= 0:
        raise PlannerError("The pack ran out in the air.")


def _place(text: str) -> tuple[float, float, float]:
    with blaming("--home"):
        if len(parts := text.split(",")) not in (2, 3):
            raise InputError("expected LAT,LON or LAT,LON,ALT.")
        names = ("latitude", "longitude", "altitude")
        numbers = [parse_number(part, name, "") for part, name in zip(parts, names, strict=False)]
        return (*check_degrees(*numbers[:2]), [*numbers, 0.0][2])
