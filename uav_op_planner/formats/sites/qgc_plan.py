"""QGroundControl's .plan: a mission and a geofence, as JSON."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import check_degrees
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, Command, MissionItem
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.parsing.tree import Section, as_number, as_numbers
from uav_op_planner.formats.sites import mavlink
from uav_op_planner.formats.sites.mission import home_at, mission_of
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan, WaypointFile
from uav_op_planner.formats.sites.qgc_fence import geofence
from uav_op_planner.formats.sites.qgc_surveys import with_transects
from uav_op_planner.formats.sites.steps import report_losses
from uav_op_planner.formats.sites.vehicles import other_vehicle
from uav_op_planner.formats.zones import qgc_plan as fence
from uav_op_planner.geometry import Point

#: Our own key in a mission item, which ground stations ignore.
_NOTES = "uavOpPlanner"
_RELATIVE_ALTITUDE = 1
#: QGroundControl's altitude modes in which it has worked out the ground's height itself.
_ABOVE_TERRAIN = "3"
#: MAV_TYPE: generic, then the kinds of helicopter and multirotor.
_ROTORCRAFT = (0, 2, 3, 4, 13, 14, 15, 29, 35, 43)
_VEHICLES = {1: "a fixed-wing aircraft", 10: "a rover", 11: "a boat", 12: "a submarine"}
_VEHICLES |= dict.fromkeys(range(19, 26), "a VTOL aircraft")
_PATTERNS = {"fwLandingPattern": "a fixed-wing aircraft", "vtolLandingPattern": "a VTOL aircraft"}


def waypoints(source: Source) -> WaypointFile:
    root = source.tree
    mission = root.section("mission")
    home: tuple[float, ...] = ()
    if "plannedHomePosition" in mission:
        with blaming(mission.place):
            home = home_at(*as_numbers(mission["plannedHomePosition"], "the planned home"))
    setup = _setup(root)
    file = mission_of(list(_items(mission.sections("items"), source)), source, home, setup)
    return replace(file, has_geofence=bool(fence.zones(source)))


def _setup(root: Section) -> MissionSetup:
    mission, geofence, rally = map(root.section, ("mission", "geoFence", "rallyPoints"))
    vehicle = int(mission.number("vehicleType")) if mission.text("vehicleType") else 0
    if vehicle not in _ROTORCRAFT:
        name = _VEHICLES.get(vehicle, "another kind of vehicle")
        raise other_vehicle(mission.place, name, f"vehicleType {vehicle}")
    breach = geofence.get("breachReturn")
    return MissionSetup(
        firmware=int(mission.number("firmwareType")) if mission.text("firmwareType") else 0,
        vehicle_type=vehicle or MissionSetup.vehicle_type,
        assumed_speed=mission.number("hoverSpeed") if mission.text("hoverSpeed") else 0.0,
        rally_points=tuple(_safe_place(point, rally) for point in rally.values_of("points")),
        breach_return=_safe_place(breach, geofence) if breach else None,
        follows_terrain=any(map(_follows_terrain, mission.sections("items"))),
    )


def _safe_place(value: Any, within: Section) -> Point:
    with blaming(within.place):
        latitude, longitude, height, *_ = (*as_numbers(value, "a position"), 0.0)
        return (*check_degrees(latitude, longitude), height)


def _follows_terrain(entry: Section) -> bool:
    pattern = entry.section("TransectStyleComplexItem")
    modes = (entry.text("AltitudeMode"), pattern.section("CameraCalc").text("DistanceMode"))
    return _ABOVE_TERRAIN in modes or pattern.get("FollowTerrain") is True


def _items(entries: Sequence[Section], source: Source) -> Iterator[MissionItem]:
    """Numbered as QGroundControl shows them, with the jumps' targets in those numbers."""
    flat: list[tuple[Section, MissionItem]] = []
    for entry in entries:
        name = entry.text("complexItemType")
        if entry.text("type") != "ComplexItem":
            flat.append((entry, _item(entry)))
        elif name in _PATTERNS:
            raise other_vehicle(entry.place, _PATTERNS[name], name)
        elif inner := entry.section("TransectStyleComplexItem").sections("Items"):
            flat += zip(inner, with_transects(list(map(_item, inner)), entry), strict=True)
        else:
            missing = (
                f"the {quoted(name)} pattern, whose waypoints are not in the file. Upload the plan "
                "to a vehicle, download it and save that to get them."
            )
            if source.as_flown:
                raise InputError(f"{entry.place}: nothing can be said of {missing}")
            source.warn(f"{entry.place}: skipped {missing}")
    numbers = {entry.text("doJumpId"): number for number, (entry, _) in enumerate(flat, 1)}
    for number, (_, item) in enumerate(flat, 1):
        params = list(item.params)
        if item.command == Command.DO_JUMP:
            params[0] = numbers.get(f"{params[0]:g}", params[0])
        yield replace(item, number=str(number), params=params)


def _item(entry: Section) -> MissionItem:
    # Older files keep the position apart from the first four parameters.
    values = entry.values_of("params") + entry.values_of("coordinate")
    with blaming(entry.place):
        if len(values) != 7:
            raise InputError(f"a mission item has 7 params, but this has {len(values)}.")
        params = [math.nan if v in (None, "NaN") else as_number(v, "a param") for v in values]
    command, frame = int(entry.number("command")), int(entry.number("frame"))
    return MissionItem(command, frame, params, place=entry.place, notes=entry.section(_NOTES))


def write(flight: PlacedPlan, warn: Warn) -> str:
    speed, items = flight.config.vehicle.cruise_speed, mavlink.items_of(flight, warn)
    setup, rim = flight.setup, geofence(flight, warn)
    report_losses(flight, "A .plan", "zones rally breach windows commands precision", warn)
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav_op_planner",
        "mission": {
            "version": 2,
            "firmwareType": setup.firmware,
            "vehicleType": setup.vehicle_type,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "plannedHomePosition": [*flight.degrees(flight.home), flight.home_altitude or 0],
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
        "geoFence": rim | ({"breachReturn": setup.breach_return} if setup.breach_return else {}),
        "rallyPoints": {"version": 2, "points": setup.rally_points},
    }
    return json.dumps(plan, indent=2) + "\n"


def _simple_item(item: MissionItem, number: int) -> dict[str, Any]:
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
    if item.notes:
        entry[_NOTES] = item.notes
    return entry
