"""The action groups of an exported DJI mission."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby

from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.xml_tree import Element
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.app_points import (
    NEAREST,
    AppPoint,
    course,
    interval,
    target_of,
)
from uav_op_planner.formats.sites.commands import Kind, kind_of, value
from uav_op_planner.formats.sites.model import DjiSetup, PlacedPlan
from uav_op_planner.formats.sites.wpml import FLY
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Action

#: The lens that takes the pictures, unless the source chose.
USUAL_LENS = "wide"


def is_fly(dji: DjiSetup) -> bool:
    return dji.namespace.startswith(FLY[:18])


def mount_of(dji: DjiSetup) -> str:
    return next((e.text for each in dji.config for e in each.find("payloadPositionIndex")), "0")


def node(tag: str, *children: Element, **values: object) -> Element:
    """`values` come first, as elements with text."""
    texts = {
        name: f"{each:.10g}" if isinstance(each, float) else str(each)
        for name, each in values.items()
    }
    leaves = [Element(name, 0, pieces=[text]) for name, text in texts.items()]
    return Element(tag, 0, children=[*leaves, *children])


def signed(degrees: float) -> float:
    return round(math.remainder(degrees, 360), 3)


class ActionGroups:
    def __init__(self, flight: PlacedPlan, dji: DjiSetup, points: Sequence[AppPoint]) -> None:
        self._flight, self._dji, self._points = flight, dji, points
        #: The point that is being written, and where the aircraft faces.
        self._at, self._facing = 0, 0.0

    def build(self) -> list[list[Element]]:
        """Those of each point. The turns and tilts that they add join its actions."""
        groups: list[list[Element]] = [[] for _ in self._points]
        ids = count()

        def add(first: int, last: int, actions: Sequence[Element], **trigger: object) -> None:
            numbered = (
                node("action", *(c for c in each.children if c.tag != "actionId"), actionId=n)
                for n, each in enumerate(actions)
            )
            group = node(
                "actionGroup",
                node("actionTrigger", **{"actionTriggerType": "reachPoint"} | trigger),
                *numbered,
                actionGroupId=next(ids),
                actionGroupStartIndex=first,
                actionGroupEndIndex=last,
                actionGroupMode="sequence",
            )
            groups[first] += [group] if actions else []

        pitch = None
        for at, point in enumerate(self._points):
            self._at, self._facing = at, self._heading_on_arrival(at)
            point.actions[:0] = self._aims(at)
            for action in point.actions:
                pitch = value(action, 1) if kind_of(action) is Kind.GIMBAL else pitch
            tilt = point.onward.get(Kind.GIMBAL)
            tilts = [tilt] if tilt and value(tilt, 1) != pitch else []
            pitch = value(tilt, 1) if tilt else pitch
            if tilts and is_fly(self._dji) and Kind.TRIGGER not in point.onward:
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
                self._at = first
                shots = [self._camera("takePhoto")]
                add(
                    first, last, shots, actionTriggerType=kind, actionTriggerParam=metres or seconds
                )
            first = last
        return groups

    def _heading_on_arrival(self, at: int) -> float:
        """As the heading mode of the point before leaves it."""
        before, step = self._points[max(at - 1, 0)].step, self._points[at].step
        if target := target_of(before.states):
            return self._bearing(step.point, target)
        if Kind.HEADING in before.states:
            return value(step.states.get(Kind.HEADING, before.states[Kind.HEADING]), 1)
        is_vertical = math.dist(before.point[:2], step.point[:2]) < NEAREST
        return self._facing if is_vertical else course(before.point, step.point)

    def _bearing(self, point: Point, target: Action) -> float:
        assert self._flight.frame is not None
        return course(point, self._flight.frame.to_local(value(target, 5), value(target, 6)))

    def _aims(self, at: int) -> list[Action]:
        """A heading governs the leg after its point, so a picture needs a turn of its own."""
        point = self._points[at]
        step, kinds = point.step, set(map(kind_of, point.actions))
        heading, target = step.states.get(Kind.HEADING), target_of(step.states)
        if not any(map(commands.is_photo, point.actions)) or Kind.HEADING in kinds:
            return []
        before = self._points[max(at - 1, 0)].step.states
        if target and target != target_of(before):
            return [commands.heading(self._bearing(step.point, target))]
        return [heading] if heading and not target and Kind.HEADING not in before else []

    def _elements(self, actions: Sequence[Action]) -> Iterator[Element]:
        said = 0
        for action in actions:
            kind = kind_of(action)
            if said:
                self._facing = value(action, 1) if kind is Kind.HEADING else self._facing
                said -= 1
            elif action.command == commands.DJI_ACTION:
                if 0 <= value(action, 1) < len(self._dji.actions):
                    said = int(value(action, 2))
                    original = self._dji.actions[int(value(action, 1))]
                    # The way round that it gives was for the file's own order.
                    if original.text_of("actionActuatorFunc") == "rotateYaw":
                        said = 0
                    else:
                        yield original
            elif action.command == Command.NAV_DELAY:
                yield self._action("hover", hoverTime=action.seconds)
            elif kind is Kind.HEADING:
                yield self._turn(signed(value(action, 1)))
            elif kind is Kind.GIMBAL:
                yield self._tilt(value(action, 1))
            elif kind is Kind.VIDEO:
                yield self._camera("stopRecord" if commands.is_off(action) else "startRecord")
            else:
                yield self._camera("takePhoto")

    def _turn(self, heading: float) -> Element:
        way = "counterClockwise" if signed(heading - self._facing) < 0 else "clockwise"
        self._facing = heading
        return self._action("rotateYaw", aircraftHeading=heading, aircraftPathMode=way)

    def _tilt(self, pitch: float) -> Element:
        return self._action(
            "gimbalRotate",
            gimbalHeadingYawBase="aircraft" if is_fly(self._dji) else "north",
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
        values: dict[str, object] = {}
        lenses, for_fly = self._dji.lenses, is_fly(self._dji)
        if name != "stopRecord" and not for_fly:
            values["fileSuffix"] = f"point{self._at + 1}"
        if lenses or not for_fly:
            formats = (e.text for each in self._dji.payload for e in each.find("imageFormat"))
            values["payloadLensIndex"] = lenses or next(filter(None, formats), USUAL_LENS)
        return self._action(name, **values, useGlobalPayloadLensIndex=int(not (lenses or for_fly)))

    def _action(self, name: str, **values: object) -> Element:
        if name not in ("hover", "rotateYaw"):
            values["payloadPositionIndex"] = mount_of(self._dji)
        return node("action", node("actionActuatorFuncParam", **values), actionActuatorFunc=name)
