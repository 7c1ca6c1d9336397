"""Missions in the `QGC WPL` format."""

import math

from uav_op_planner.formats.parsing import wpl
from uav_op_planner.formats.parsing.mavlink import (
    GLOBAL,
    LOCAL_ENU,
    LOCAL_NED,
    Command,
    Item,
)
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.parsing.wpl import CIRCLES, POLYGONS
from uav_op_planner.formats.sites import mavlink
from uav_op_planner.formats.sites.model import Flight, WaypointFile


def waypoints(source: Source) -> WaypointFile:
    version, items = wpl.read(source)
    home: tuple[float, ...] = ()
    # As in QGroundControl, version 110 begins with home and version 120 has none.
    first = items[0] if version == "110" and items else None
    if first and first.number == "0" and first.command in (0, Command.NAV_WAYPOINT):
        if first.frame not in (LOCAL_NED, LOCAL_ENU):
            latitude, longitude, altitude = first.params[4:]
            home = mavlink.home_at(latitude, longitude, altitude * (first.frame == GLOBAL))
        source.warn(f"{first.place}: item 0 is the home position, not a waypoint.")
        items = items[1:]
    fenced = any(item.command in POLYGONS + CIRCLES for item in items)
    return WaypointFile(source.path, mavlink.spots_among(items, source), home, fenced)


def write(flight: Flight, warn: Warn) -> str:
    home = (0, 0, 0, 0, *flight.degrees(flight.home), flight.home_altitude or 0)
    items = [Item(Command.NAV_WAYPOINT, GLOBAL, home), *mavlink.items_of(flight, warn)]
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        params = (f"{0 if math.isnan(value) else value:.8f}" for value in item.params)
        cells = (index, int(index == 0), item.frame, int(item.command), *params, 1)
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"
