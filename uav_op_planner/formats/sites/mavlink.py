"""MAVLink missions, which .plan and WPL files share."""

import math
from collections.abc import Iterable

from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.formats.parsing.mavlink import (
    GLOBAL,
    GLOBAL_RELATIVE_ALT,
    LOCAL_ENU,
    LOCAL_NED,
    MISSION,
    Command,
    Item,
)
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.model import Flight, Spot
from uav_op_planner.geometry import Point
from uav_op_planner.planning.model import Waypoint

_DATUMS = {GLOBAL: Datum.SEA, 5: Datum.SEA, GLOBAL_RELATIVE_ALT: Datum.HOME, 6: Datum.HOME}
_TERRAIN_FRAMES = (10, 11)
_HOLDS = (Command.NAV_WAYPOINT, Command.NAV_LOITER_TIME, Command.NAV_SPLINE_WAYPOINT)
_VISITS = (*_HOLDS, Command.NAV_LOITER_UNLIM, Command.NAV_LOITER_TURNS, Command.NAV_LOITER_TO_ALT)
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
#: An autopilot leaves and reaches the ground vertically, over at least this many metres.
_LOWEST_TAKEOFF = 3.0


def spots_among(items: Iterable[Item], source: Source) -> list[Spot]:
    spots, skipped = [], []
    for item in items:
        a, b, _ = item.params[4:]
        if item.command not in _VISITS:
            skipped.append(item.name)
        # MAVLink's way to say "wherever the vehicle is".
        elif math.isnan(a + b) or (a == b == 0 and item.frame not in (LOCAL_NED, LOCAL_ENU)):
            skipped.append(f"{item.name} without a position")
        else:
            spots.append(_spot(item))
    source.report_skipped(skipped, "they are not waypoints, and no export will hold them")
    return spots


def _spot(item: Item) -> Spot:
    hold, *_, a, b, altitude = item.params
    if item.frame in _TERRAIN_FRAMES:
        raise InputError(
            f"{item.place}: the altitude is above terrain (frame {item.frame}), and the terrain is "
            "unknown here. Save the mission with altitudes relative to home."
        )
    if item.frame == LOCAL_NED:
        a, b, altitude = b, a, -altitude
    elif item.frame not in (LOCAL_ENU, *_DATUMS):
        raise InputError(f"{item.place}: positions in frame {item.frame} are not supported.")
    return Spot(
        item.place,
        item.number,
        (a, b),
        geodetic=item.frame in _DATUMS,
        altitude=None if math.isnan(altitude) else altitude,
        datum=_DATUMS.get(item.frame, Datum.HOME),
        dwell_time=hold if item.command in _HOLDS and not math.isnan(hold) else 0.0,
        id_may_repeat=True,
    )


def home_at(latitude: float, longitude: float, altitude: float = 0.0) -> tuple[float, ...]:
    """A mission file's home, in which zeros stand for unknown."""
    if math.isnan(latitude + longitude) or latitude == longitude == 0:
        return ()
    known = altitude and not math.isnan(altitude)
    return (latitude, longitude, altitude) if known else (latitude, longitude)


def items_of(flight: Flight, warn: Warn) -> list[Item]:
    """Take-off, speed, every point of the path, and the landing.

    It ends with NAV_LAND, not a return to launch, which would fly straight through the zones.
    """
    if not flight.plan.waypoints:
        raise NoRouteError("No waypoint is on the route, so there is no mission to export.")
    if (overrun := flight.plan.cost - flight.plan.t_safe) >= 1:
        warn(
            f"The mission lands {overrun:.0f} s beyond T_safe, and an autopilot does not shorten "
            "it if the battery is weak. A higher penalty.rate keeps it within T_safe."
        )
    home, stops = flight.home, flight.stops()[1:-1]
    lowest = (home[0], home[1], home[2] + _LOWEST_TAKEOFF)
    climbs, descends = (
        point[:2] == home[:2] and point[2] > home[2] for point, _ in (stops[0], stops[-1])
    )
    if not (climbs and descends):
        warn(
            f"The route leaves or reaches home at a slant. The exported mission adds "
            f"{_LOWEST_TAKEOFF:g} m straight up and down, which the flight time does not count. "
            "Set mission.clearance_altitude to plan for it."
        )
    top = stops[0][0] if climbs else lowest
    if climbs and stops[0][1] is None:
        stops = stops[1:]
    if not descends:
        stops.append((lowest, None))

    def item(command: Command, point: Point, waypoint: Waypoint | None = None) -> Item:
        radius = flight.config.mission.acceptance_radius if command == Command.NAV_WAYPOINT else 0
        hold, notes = 0.0, {}
        if waypoint:
            hold = waypoint.dwell_time
            notes = {"id": waypoint.id, "score": waypoint.score, "required": waypoint.required}
        params = (hold, radius, 0, math.nan, *flight.degrees(point), flight.height(point))
        return Item(command, GLOBAL_RELATIVE_ALT, params, notes=notes)

    speed = (_GROUND_SPEED, flight.config.vehicle.cruise_speed, _SAME_THROTTLE, 0, 0, 0, 0)
    return [
        item(Command.NAV_TAKEOFF, top),
        Item(Command.DO_CHANGE_SPEED, MISSION, speed),
        *(item(Command.NAV_WAYPOINT, point, waypoint) for point, waypoint in stops),
        item(Command.NAV_LAND, home),
    ]
