"""Missions in the `QGC WPL` format."""

import math
from dataclasses import replace

from uav_op_planner.formats.parsing import wpl
from uav_op_planner.formats.parsing.mavlink import (
    ANY_FIRMWARE,
    ARDUPILOT,
    GLOBAL,
    LOCAL_ENU,
    LOCAL_NED,
    Command,
    MissionItem,
)
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites import mavlink
from uav_op_planner.formats.sites.mission import home_at, mission_of
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan, WaypointFile
from uav_op_planner.formats.sites.steps import report_losses
from uav_op_planner.formats.sites.vehicles import question_vehicle

_YAW = 3


def waypoints(source: Source) -> WaypointFile:
    version, items = wpl.read(source)
    home: tuple[float, ...] = ()
    # As in QGroundControl, version 110 begins with home and version 120 has none.
    first = items[0] if version == "110" and items else None
    if first and first.number == "0" and first.command in (0, Command.NAV_WAYPOINT):
        if first.frame not in (LOCAL_NED, LOCAL_ENU):
            latitude, longitude, altitude = first.params[4:]
            home = home_at(latitude, longitude, altitude * (first.frame == GLOBAL))
        source.warn(f"{first.place}: item 0 is the home position, not a waypoint.")
        items = items[1:]
    file = mission_of(items, source, home, MissionSetup())
    question_vehicle(items, source)
    return file


def write(flight: PlacedPlan, warn: Warn) -> str:
    if flight.setup.firmware == ANY_FIRMWARE:
        # This is the format of ArduPilot's ground stations.
        flight = replace(flight, setup=replace(flight.setup, firmware=ARDUPILOT))
    report_losses(flight, "A .waypoints file", "commands precision", warn)
    home = (0, 0, 0, 0, *flight.degrees(flight.home), flight.home_altitude or 0)
    items = [MissionItem(Command.NAV_WAYPOINT, GLOBAL, home), *mavlink.items_of(flight, warn)]
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        params = (_written(item, number) for number in range(7))
        cells = (index, int(index == 0), item.frame, int(item.command), *params, 1)
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def _written(item: MissionItem, number: int) -> str:
    """A yaw of 0 is north to PX4, and ArduPilot takes NaN for little else."""
    value = item.params[number]
    is_kept = item.flies and number == _YAW
    return f"{value:.8f}" if not math.isnan(value) else "NaN" if is_kept else f"{0:.8f}"
