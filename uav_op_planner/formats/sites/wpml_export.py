"""A plan as a DJI WPML mission: a template for the app, and the waylines for the aircraft."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from xml.etree import ElementTree as Xml

from uav_op_planner.airspace.inspection import return_height
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.archive import packed
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.parsing.xml_tree import Element
from uav_op_planner.formats.sites.app_points import (
    MAX_SPEED,
    AppPoint,
    app_points,
    check_count,
    report_stops,
    target_of,
)
from uav_op_planner.formats.sites.commands import Kind, value
from uav_op_planner.formats.sites.features import zone_features
from uav_op_planner.formats.sites.geojson import as_object
from uav_op_planner.formats.sites.model import DjiSetup, PlacedPlan
from uav_op_planner.formats.sites.steps import report_losses
from uav_op_planner.formats.sites.wpml import FLY, PILOT, STOPS, checksum
from uav_op_planner.formats.sites.wpml_actions import number_in
from uav_op_planner.formats.sites.wpml_groups import (
    USUAL_LENS,
    ActionGroups,
    is_fly,
    mount_of,
    node,
    signed,
)
from uav_op_planner.formats.zones.wpml import NOTES

#: The specification's highest index, and what DJI Fly's editor allows.
_MOST_POINTS, _MOST_FOR_FLY = 65536, 200
#: The range of globalRTHHeight, in metres.
_LOWEST_RETURN, _HIGHEST_RETURN = 2.0, 1500.0
_KML_TAGS = ("Document", "Folder", "Placemark", "Point", "coordinates")
_PASSES = "toPointAndPassWithContinuityCurvature"
#: The Mavic 3E with its camera, and DJI Fly's number for any of its aircraft.
_MAVIC_3E, _MAVIC_3E_CAMERA, _FLY_AIRCRAFT = 77, 66, 68


def write(flight: PlacedPlan, warn: Warn) -> bytes:
    if flight.setup.dji is None:
        warn("The DJI mission is for a Mavic 3E. Choose your aircraft in Pilot 2 if it is another.")
    return _Writer(flight, flight.setup.dji or DjiSetup(PILOT), warn).archive()


def write_for_fly(flight: PlacedPlan, warn: Warn) -> bytes:
    dji = flight.setup.dji
    if dji is None or not is_fly(dji):
        dji = replace(dji, namespace=FLY, config=(), start=()) if dji else DjiSetup(FLY)
    return _Writer(flight, dji, warn).archive()


class _Writer:
    def __init__(self, flight: PlacedPlan, dji: DjiSetup, warn: Warn) -> None:
        self._flight, self._dji = flight, dji
        self._points = points = app_points(
            flight, "WPML", warn, MAX_SPEED if is_fly(dji) else math.inf
        )
        check_count(
            points, *(("DJI Fly", _MOST_FOR_FLY) if is_fly(dji) else ("WPML", _MOST_POINTS))
        )
        report_losses(flight, "WPML", "zones windows dji", warn)
        if flight.zones:
            warn("WPML has no fence: the route avoids the zones, but a return to home may not.")
        if is_fly(dji) and any(Kind.TRIGGER in point.onward for point in points):
            warn("DJI Fly may ignore pictures at intervals. Set the camera's timer by hand.")
        self._return_height = 0.0 if is_fly(dji) else self._safe_return_height(warn)
        self._groups = ActionGroups(flight, dji, points).build()
        report_stops(flight, points, lambda point: bool(point.actions) or is_fly(dji), warn)

    def archive(self) -> bytes:
        flight, waylines = self._flight, self._document(is_template=False)
        home = (*flight.degrees(flight.home), flight.home_altitude or 0)
        notes = {
            "type": "FeatureCollection",
            "features": list(map(as_object, zone_features(flight))),
            "waylines": checksum(waylines),
            "home": ",".join(map(str, home)),
            "points": [p.step.notes(p.step.wait + p.step.hold) for p in self._points],
        }
        template = self._document(is_template=True)
        files = {"wpmz/template.kml": template, "wpmz/waylines.wpml": waylines}
        return packed(files | {NOTES: json.dumps(notes)})

    def _safe_return_height(self, warn: Warn) -> float:
        """The file's own or else the route's greatest, and no less than the terrain needs."""
        flight = self._flight
        own = number_in(node("", *self._dji.config), "globalRTHHeight", 0.0)
        needed = return_height(flight.airspace, flight.config.rules, flight.plan.path, flight.home)
        height = max(own or max(map(flight.height, flight.plan.path)), needed or 0, _LOWEST_RETURN)
        if height > _HIGHEST_RETURN:
            raise InputError(
                f"A return to home needs {height:.0f} m, and WPML takes {_HIGHEST_RETURN:g}."
            )
        if height != own:
            warn(f"The DJI mission's height for a return to home is set to {height:.0f} m.")
        return height

    def _payload(self) -> Sequence[Element]:
        mount, lenses = mount_of(self._dji), self._dji.lenses or USUAL_LENS
        return self._dji.payload or [
            node("payloadParam", payloadPositionIndex=mount, imageFormat=lenses)
        ]

    def _document(self, is_template: bool) -> str:
        marks = [self._placemark(at, is_template) for at in range(len(self._points))]
        speed = self._flight.config.vehicle.cruise_speed
        if not is_template:
            folder = node(
                "Folder",
                *self._dji.start,
                *marks,
                templateId=0,
                executeHeightMode="relativeToStartPoint",
                waylineId=0,
                distance=round(self._flight.distance, 1),
                duration=round(self._flight.plan.flight_time, 1),
                autoFlightSpeed=speed,
            )
        else:
            folder = node(
                "Folder",
                node(
                    "waylineCoordinateSysParam",
                    coordinateMode="WGS84",
                    heightMode="relativeToStartPoint",
                ),
                node("globalWaypointHeadingParam", **self._heading(None)),
                *marks,
                *self._payload(),
                templateType="waypoint",
                templateId=0,
                autoFlightSpeed=speed,
                globalHeight=self._flight.height(self._points[0].step.point),
                gimbalPitchMode="manual",
                globalWaypointTurnMode=STOPS,
                globalUseStraightLine=1,
            )
        # DJI Fly's template has no waypoints.
        folders = [] if is_template and is_fly(self._dji) else [folder]
        root = Xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
        root.set("xmlns:wpml", self._dji.namespace)
        _add(root, node("Document", self._config(), *folders))
        Xml.indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{Xml.tostring(root, "unicode")}\n'

    def _config(self) -> Element:
        """The file's own settings, such as its aircraft and failsafe, except what is planned."""
        flight, for_fly = self._flight, is_fly(self._dji)
        first, path = self._points[0], flight.plan.path
        planned = {
            "flyToWaylineMode": "safely",
            # The last point is above the landing.
            "finishAction": "goHome" if path[-1] == path[0] else "autoLand",
            "takeOffSecurityHeight": max(flight.height(first.step.point), 1.2),
            "globalTransitionalSpeed": min(first.speed, MAX_SPEED),
            "globalRTHHeight": self._return_height,
        }
        if for_fly:
            del planned["takeOffSecurityHeight"], planned["globalRTHHeight"]
        drone = _FLY_AIRCRAFT if for_fly else _MAVIC_3E
        usual = node(
            "",
            node("droneInfo", droneEnumValue=drone, droneSubEnumValue=0),
            node("payloadInfo", payloadEnumValue=_MAVIC_3E_CAMERA, payloadPositionIndex=0),
            exitOnRCLost="executeLostAction",
            executeRCLostAction="goBack",
        ).children[: 3 if for_fly else None]
        # The aircraft and its camera go together, but a failsafe is required of every mission.
        own = self._dji.config or usual
        missing = [e for e in usual[:2] if e.tag not in {each.tag for each in own}]
        kept = (e for e in (*missing, *own) if not e.tag.startswith("takeOffRefPoint"))
        return node("missionConfig", *(e for e in kept if e.tag not in planned), **planned)

    def _placemark(self, at: int, is_template: bool) -> Element:
        point = self._points[at]
        latitude, longitude = self._flight.degrees(point.step.point)
        height = self._flight.height(point.step.point)
        values: dict[str, object] = {"index": at, "executeHeight": height}
        if is_template:
            values = {"index": at, "ellipsoidHeight": height, "height": height}
            values |= {f"useGlobal{x}": 0 for x in ("Height", "Speed", "HeadingParam", "TurnParam")}
        damping = self._damping(at)
        mark = node(
            "Placemark",
            node("waypointHeadingParam", **self._heading(point)),
            node(
                "waypointTurnParam",
                waypointTurnMode=_PASSES if damping else STOPS,
                waypointTurnDampingDist=damping,
            ),
            *self._groups[at],
            **values,
            waypointSpeed=point.speed,
            useStraightLine=1,
        )
        mark.children.insert(0, node("Point", coordinates=f"{longitude:.8f},{latitude:.8f}"))
        return mark

    def _damping(self, at: int) -> float:
        """How early the aircraft may turn, in metres; 0 where it stops."""
        if at in (0, len(self._points) - 1) or self._points[at].actions or is_fly(self._dji):
            return 0.0
        before, point, after = self._points[at - 1 : at + 2]
        room = min(math.dist(point.step.point, each.step.point) for each in (before, after))
        damping = round(min(self._flight.config.vehicle.corner_radius, 0.4 * room), 2)
        return damping if damping >= 0.2 else 0.0

    def _heading(self, point: AppPoint | None) -> dict[str, object]:
        states = point.step.states if point else {}
        heading, target = states.get(Kind.HEADING), target_of(states)
        mode = "towardPOI" if target else "smoothTransition" if heading else "followWayline"
        place = [value(target, number) if target else 0.0 for number in (5, 6, 7)]
        return {
            "waypointHeadingMode": mode,
            "waypointHeadingAngle": signed(value(heading, 1)) if heading else 0,
            "waypointPoiPoint": "{:.8f},{:.8f},{:.3f}".format(*place),
            "waypointHeadingAngleEnable": int(bool(heading)),
            "waypointHeadingPathMode": "followBadArc",
        }


def _add(parent: Xml.Element, element: Element) -> None:
    tag = element.tag if element.tag in _KML_TAGS else f"wpml:{element.tag}"
    added = Xml.SubElement(parent, tag)
    added.text = element.text
    for child in element.children:
        _add(added, child)
