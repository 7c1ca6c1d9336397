"""A plan as a DJI WPML mission: a template for the app, and the waylines for the aircraft."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from xml.etree import ElementTree as Xml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.archive import packed
from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.parsing.xml_tree import Element
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.app_points import (
    MAX_SPEED,
    AppPoint,
    app_points,
    interval,
    report_stops,
    target_of,
)
from uav_op_planner.formats.sites.commands import Kind, kind_of, value
from uav_op_planner.formats.sites.features import zone_features
from uav_op_planner.formats.sites.geojson import as_object
from uav_op_planner.formats.sites.model import DjiSetup, Flight
from uav_op_planner.formats.sites.steps import report_losses
from uav_op_planner.formats.sites.wpml import FLY, PILOT, STOPS, checksum
from uav_op_planner.formats.zones.wpml import NOTES
from uav_op_planner.planning.model import Action

#: The specification's highest index, and what DJI Fly's editor allows.
_MOST_POINTS, _MOST_FOR_FLY = 65536, 200
_KML_TAGS = ("Document", "Folder", "Placemark", "Point", "coordinates")
_PASSES = "toPointAndPassWithContinuityCurvature"
#: The Mavic 3E with its camera, and DJI Fly's number for any of its aircraft.
_MAVIC_3E, _MAVIC_3E_CAMERA, _FLY_AIRCRAFT = 77, 66, 68


def write(flight: Flight, warn: Warn) -> bytes:
    if flight.setup.dji is None:
        warn("The DJI mission is for a Mavic 3E. Choose your aircraft in Pilot 2 if it is another.")
    return _Writer(flight, flight.setup.dji or DjiSetup(PILOT), warn).archive()


def write_for_fly(flight: Flight, warn: Warn) -> bytes:
    dji = flight.setup.dji
    if dji is None or not _is_fly(dji):
        dji = replace(dji, namespace=FLY, config=(), start=()) if dji else DjiSetup(FLY)
    return _Writer(flight, dji, warn).archive()


def _is_fly(dji: DjiSetup) -> bool:
    return dji.namespace.startswith(FLY[:18])


def _node(tag: str, *children: Element, **values: object) -> Element:
    """`values` come first, as elements with text."""
    texts = {
        name: f"{each:.10g}" if isinstance(each, float) else str(each)
        for name, each in values.items()
    }
    leaves = [Element(name, 0, pieces=[text]) for name, text in texts.items()]
    return Element(tag, 0, children=[*leaves, *children])


def _signed(degrees: float) -> float:
    return round(math.remainder(degrees, 360), 3)


class _Writer:
    def __init__(self, flight: Flight, dji: DjiSetup, warn: Warn) -> None:
        self._flight, self._dji = flight, dji
        self._points = points = app_points(
            flight, "WPML", warn, MAX_SPEED if _is_fly(dji) else math.inf
        )
        if len(points) > (most := _MOST_FOR_FLY if _is_fly(dji) else _MOST_POINTS):
            raise InputError(
                f"The route has {len(points)} points, and {'DJI Fly' if _is_fly(dji) else 'WPML'} "
                f"takes {most}. Plan a shorter flight, such as with a lower --t-max."
            )
        report_losses(flight, "WPML", "zones windows dji", warn)
        if flight.zones:
            warn("WPML has no fence: the route avoids the zones, but a return to home may not.")
        if _is_fly(dji) and any(Kind.TRIGGER in point.onward for point in points):
            warn("DJI Fly may ignore pictures at intervals. Set the camera's timer by hand.")
        self._groups = self._action_groups()
        report_stops(flight, points, lambda point: bool(point.actions) or _is_fly(dji), warn)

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

    def _document(self, is_template: bool) -> str:
        marks = [self._placemark(at, is_template) for at in range(len(self._points))]
        speed = self._flight.config.vehicle.cruise_speed
        if not is_template:
            folder = _node(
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
            folder = _node(
                "Folder",
                _node(
                    "waylineCoordinateSysParam",
                    coordinateMode="WGS84",
                    heightMode="relativeToStartPoint",
                ),
                _node("globalWaypointHeadingParam", **self._heading(None)),
                *marks,
                *self._dji.payload,
                templateType="waypoint",
                templateId=0,
                autoFlightSpeed=speed,
                globalHeight=self._flight.height(self._points[0].step.point),
                gimbalPitchMode="manual",
                globalWaypointTurnMode=STOPS,
                globalUseStraightLine=1,
            )
        # DJI Fly's template has no waypoints.
        folders = [] if is_template and _is_fly(self._dji) else [folder]
        root = Xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
        root.set("xmlns:wpml", self._dji.namespace)
        _add(root, _node("Document", self._config(), *folders))
        Xml.indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{Xml.tostring(root, "unicode")}\n'

    def _config(self) -> Element:
        """The file's own settings, such as its aircraft and failsafe, except what is planned."""
        flight, is_fly = self._flight, _is_fly(self._dji)
        first, path = self._points[0], flight.plan.path
        planned = {
            "flyToWaylineMode": "safely",
            # The last point is above the landing.
            "finishAction": "goHome" if path[-1] == path[0] else "autoLand",
            "takeOffSecurityHeight": max(flight.height(first.step.point), 1.2),
            "globalTransitionalSpeed": min(first.speed, MAX_SPEED),
        }
        if is_fly:
            del planned["takeOffSecurityHeight"]
        drone = _FLY_AIRCRAFT if is_fly else _MAVIC_3E
        usual = _node(
            "",
            _node("droneInfo", droneEnumValue=drone, droneSubEnumValue=0),
            _node("payloadInfo", payloadEnumValue=_MAVIC_3E_CAMERA, payloadPositionIndex=0),
            exitOnRCLost="executeLostAction",
            executeRCLostAction="goBack",
        ).children[: 3 if is_fly else None]
        kept = (e for e in self._dji.config or usual if not e.tag.startswith("takeOffRefPoint"))
        return _node("missionConfig", *(e for e in kept if e.tag not in planned), **planned)

    def _placemark(self, at: int, is_template: bool) -> Element:
        point = self._points[at]
        latitude, longitude = self._flight.degrees(point.step.point)
        height = self._flight.height(point.step.point)
        values: dict[str, object] = {"index": at, "executeHeight": height}
        if is_template:
            values = {"index": at, "ellipsoidHeight": height, "height": height}
            values |= {f"useGlobal{x}": 0 for x in ("Height", "Speed", "HeadingParam", "TurnParam")}
        damping = self._damping(at)
        mark = _node(
            "Placemark",
            _node("waypointHeadingParam", **self._heading(point)),
            _node(
                "waypointTurnParam",
                waypointTurnMode=_PASSES if damping else STOPS,
                waypointTurnDampingDist=damping,
            ),
            *self._groups[at],
            **values,
            waypointSpeed=point.speed,
            useStraightLine=1,
        )
        mark.children.insert(0, _node("Point", coordinates=f"{longitude:.8f},{latitude:.8f}"))
        return mark

    def _damping(self, at: int) -> float:
        """How early the aircraft may turn, in metres; 0 where it stops."""
        if at in (0, len(self._points) - 1) or self._points[at].actions or _is_fly(self._dji):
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
            "waypointHeadingAngle": _signed(value(heading, 1)) if heading else 0,
            "waypointPoiPoint": "{:.8f},{:.8f},{:.3f}".format(*place),
            "waypointHeadingAngleEnable": int(bool(heading)),
            "waypointHeadingPathMode": "followBadArc",
        }

    def _action_groups(self) -> list[list[Element]]:
        """Those of each point."""
        groups: list[list[Element]] = [[] for _ in self._points]
        ids = count()

        def add(first: int, last: int, actions: Sequence[Element], **trigger: object) -> None:
            numbered = (
                _node("action", *(c for c in each.children if c.tag != "actionId"), actionId=n)
                for n, each in enumerate(actions)
            )
            group = _node(
                "actionGroup",
                _node("actionTrigger", **{"actionTriggerType": "reachPoint"} | trigger),
                *numbered,
                actionGroupId=next(ids),
                actionGroupStartIndex=first,
                actionGroupEndIndex=last,
                actionGroupMode="sequence",
            )
            groups[first] += [group] if actions else []

        pitch = None
        for at, point in enumerate(self._points):
            point.actions[:0] = self._aims(at)
            for action in point.actions:
                pitch = value(action, 1) if kind_of(action) is Kind.GIMBAL else pitch
            tilt = point.onward.get(Kind.GIMBAL)
            tilts = [tilt] if tilt and value(tilt, 1) != pitch else []
            pitch = value(tilt, 1) if tilt else pitch
            if tilts and _is_fly(self._dji) and Kind.TRIGGER not in point.onward:
                add(at, at, list(self._elements(point.actions)))
                even = self._action("gimbalEvenlyRotate", gimbalPitchRotateAngle=pitch)
                add(at, at + 1, [even])
            else:
                point.actions += tilts
                add(at, at, list(self._elements(point.actions)))
        first = 0
        for (metres, seconds), run in groupby(
            interval(point.onward.get(Kind.TRIGGER)) for point in self._points
        ):
            last, kind = first + len(list(run)), "multipleDistance" if metres else "multipleTiming"
            if metres or seconds:
                shots = [self._camera("takePhoto")]
                add(
                    first, last, shots, actionTriggerType=kind, actionTriggerParam=metres or seconds
                )
            first = last
        return groups

    def _aims(self, at: int) -> list[Action]:
        """A heading governs the leg after its point, so a picture needs a turn of its own."""
        point = self._points[at]
        step, kinds = point.step, set(map(kind_of, point.actions))
        heading, target = step.states.get(Kind.HEADING), target_of(step.states)
        if not any(map(commands.is_photo, point.actions)) or Kind.HEADING in kinds:
            return []
        before = self._points[max(at - 1, 0)].step.states
        if target and target != target_of(before) and self._flight.frame:
            x, y = self._flight.frame.to_local(value(target, 5), value(target, 6))
            return [
                commands.heading(math.degrees(math.atan2(x - step.point[0], y - step.point[1])))
            ]
        return [heading] if heading and not target and Kind.HEADING not in before else []

    def _elements(self, actions: Sequence[Action]) -> Iterator[Element]:
        said = 0
        for action in actions:
            kind = kind_of(action)
            if said:
                said -= 1
            elif action.command == commands.DJI_ACTION:
                if 0 <= value(action, 1) < len(self._dji.actions):
                    said = int(value(action, 2))
                    yield self._dji.actions[int(value(action, 1))]
            elif action.command == Command.NAV_DELAY:
                yield self._action("hover", hoverTime=action.seconds)
            elif kind is Kind.HEADING:
                angle = _signed(value(action, 1))
                yield self._action("rotateYaw", aircraftHeading=angle, aircraftPathMode="clockwise")
            elif kind is Kind.GIMBAL:
                yield self._tilt(value(action, 1))
            elif kind is Kind.VIDEO:
                yield self._camera("stopRecord" if commands.is_off(action) else "startRecord")
            else:
                yield self._camera("takePhoto")

    def _tilt(self, pitch: float) -> Element:
        return self._action(
            "gimbalRotate",
            gimbalHeadingYawBase="aircraft" if _is_fly(self._dji) else "north",
            gimbalRotateMode="absoluteAngle",
            gimbalPitchRotateEnable=1,
            gimbalPitchRotateAngle=pitch,
            **{
                f"gimbal{name}": 0
                for axis in ("RollRotate", "YawRotate")
                for name in (f"{axis}Enable", f"{axis}Angle")
            },
            gimbalRotateTimeEnable=0,
            gimbalRotateTime=0,
        )

    def _camera(self, name: str) -> Element:
        if lenses := self._dji.lenses:
            return self._action(name, payloadLensIndex=lenses, useGlobalPayloadLensIndex=0)
        return self._action(name, useGlobalPayloadLensIndex=int(not _is_fly(self._dji)))

    def _action(self, name: str, **values: object) -> Element:
        if name not in ("hover", "rotateYaw"):
            mounts = (e for each in self._dji.config for e in each.find("payloadPositionIndex"))
            values["payloadPositionIndex"] = next((each.text for each in mounts), 0)
        return _node("action", _node("actionActuatorFuncParam", **values), actionActuatorFunc=name)


def _add(parent: Xml.Element, element: Element) -> None:
    tag = element.tag if element.tag in _KML_TAGS else f"wpml:{element.tag}"
    added = Xml.SubElement(parent, tag)
    added.text = element.text
    for child in element.children:
        _add(added, child)
