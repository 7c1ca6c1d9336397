"""QGroundControl's .plan: a mission and a geofence, as JSON."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, Command, Item
from uav_op_planner.formats.parsing.records import Record
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.parsing.tree import Section, as_number, as_numbers
from uav_op_planner.formats.sites import mavlink
from uav_op_planner.formats.sites.model import Flight, Spot, WaypointFile
from uav_op_planner.formats.sites.records import SYNONYMS, spot_of
from uav_op_planner.formats.zones import qgc_plan as fence
from uav_op_planner.geometry import Place

#: Our own key in a mission item, which ground stations ignore.
_NOTES = "uavOpPlanner"
_VIA = {"route_point": "via"}
_GENERIC_AUTOPILOT, _QUADROTOR, _RELATIVE_ALTITUDE = 0, 2, 1


def waypoints(source: Source) -> WaypointFile:
    root = source.tree
    mission = root.section("mission")
    items = list(_items(mission.sections("items"), source))
    vias = ["via point" for item in items if item.notes == _VIA]
    source.report_skipped(vias, "they belong to an earlier route")
    items = [item for item in items if item.notes != _VIA]
    notes = {item.number: item.notes for item in items if item.notes}
    spots = [_annotated(spot, notes.get(spot.id)) for spot in mavlink.spots_among(items, source)]
    home: tuple[float, ...] = ()
    if "plannedHomePosition" in mission:
        with blaming(mission.place):
            home = mavlink.home_at(*as_numbers(mission["plannedHomePosition"], "the planned home"))
    return WaypointFile(source.path, spots, home, bool(fence.zones(source)))


def _items(entries: Sequence[Section], source: Source) -> Iterator[Item]:
    flat: list[Section] = []
    for entry in entries:
        if entry.text("type") != "ComplexItem":
            flat.append(entry)
        elif inner := entry.section("TransectStyleComplexItem").sections("Items"):
            flat += inner
        else:
            source.warn(
                f"{entry.place}: skipped the {quoted(entry.text('complexItemType'))} pattern, "
                "whose waypoints are not in the file. Upload the plan to a vehicle, download it "
                "and save that to get them."
            )
    for number, entry in enumerate(flat, 1):
        # Older files keep the position apart from the first four parameters.
        values = entry.values_of("params") + entry.values_of("coordinate")
        with blaming(entry.place):
            if len(values) != 7:
                raise InputError(f"a mission item has 7 params, but this has {len(values)}.")
            params = [math.nan if v in (None, "NaN") else as_number(v, "a param") for v in values]
        command, frame = int(entry.number("command")), int(entry.number("frame"))
        yield Item(command, frame, params, str(number), entry.place, entry.section(_NOTES))


def _annotated(spot: Spot, notes: Any) -> Spot:
    if not notes:
        return spot
    given = spot_of(Record.of(spot.place, notes, SYNONYMS), spot.position)
    return replace(spot, id=given.id, score=given.score, required=given.required)


def write(flight: Flight, warn: Warn) -> str:
    speed, items = flight.config.vehicle.cruise_speed, mavlink.items_of(flight, warn)
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav_op_planner",
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_AUTOPILOT,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "plannedHomePosition": [*flight.degrees(flight.home), flight.home_altitude or 0],
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
        "geoFence": _geofence(flight),
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2) + "\n"


def _simple_item(item: Item, number: int) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": int(item.command),
        "frame": item.frame,
        "params": [None if math.isnan(value) else value for value in item.params],
        "autoContinue": True,
    }
    if item.frame == GLOBAL_RELATIVE_ALT:
        entry["Altitude"], entry["AltitudeMode"] = item.params[6], _RELATIVE_ALTITUDE
        entry["AMSLAltAboveTerrain"] = None
    if item.command == Command.NAV_WAYPOINT:
        entry[_NOTES] = item.notes or _VIA
    return entry


def _geofence(flight: Flight) -> dict[str, Any]:
    circles, polygons = [], []
    for zone in flight.zones:
        if zone.radius:
            circle = {"center": flight.degrees(zone.corners[0]), "radius": zone.radius}
            circles.append({"version": 1, "inclusion": zone.keep_in, "circle": circle})
            continue
        for ring, inclusion in _without_holes(zone, flight.home[:2]):
            corners = list(map(flight.degrees, ring))
            polygons.append({"version": 1, "inclusion": inclusion, "polygon": corners})
    return {"version": 2, "circles": circles, "polygons": polygons}


def _without_holes(zone: Zone, home: Place) -> list[tuple[Sequence[Place], bool]]:
    """Plain polygons, each with whether to stay inside, that confine a flight from home alike."""
    import shapely

    if zone.keep_in:
        return [(zone.corners, True), *((hole, False) for hole in zone.holes)]
    around = [hole for hole in zone.holes if shapely.contains_xy(shapely.Polygon(hole), *home)]
    return [(around[0], True)] if around else [(zone.corners, False)]
