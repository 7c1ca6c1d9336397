"""Servos and relays, which a mission may use to hold a state or to act once."""

from collections.abc import Sequence

from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.sites.commands import value
from uav_op_planner.formats.sites.stops import Stop

OUTPUTS = (Command.DO_SET_SERVO, Command.DO_SET_RELAY, Command.DO_SET_ACTUATOR)


def question_outputs(stops: Sequence[Stop], source: Source) -> None:
    """A servo may drop a parcel, so it is never set anywhere but at its own waypoint."""
    left: dict[tuple[int, float], set[float]] = {}
    for stop in stops:
        last = {
            (a.command, value(a, 1)): value(a, 2) for a in stop.commands if a.command in OUTPUTS
        }
        for output, setting in last.items():
            left.setdefault(output, set()).add(setting)
    for (command, number), settings in left.items():
        if len(settings) > 1:
            source.warn(
                f"{source.path}: {Command(command).name} leaves output {number:g} in different "
                "positions at different waypoints. Each command stays with its waypoint, so "
                "between waypoints the output depends on the planned order."
            )
