"""A bag as a log: the planner's inputs, found under its own names or MAVROS's."""

import re
from collections.abc import Iterator, Sequence
from math import inf, isfinite
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.bag import BagReader
from uav_op_planner.formats.logs.records import (
    BatteryRecord,
    LogRecord,
    LogRequest,
    PoseRecord,
    RestartRecord,
    VisitedRecord,
    WindRecord,
    is_wind,
)
from uav_op_planner.formats.logs.tape import size_of
from uav_op_planner.formats.messages import INPUT_TYPES, point_from
from uav_op_planner.formats.parsing.text import quoted
from uav_op_planner.vehicle.battery import BatterySample

#: Our names and MAVROS's. Its vision_pose/pose and mocap/pose are inputs to the autopilot.
_USUAL_NAMES = {
    "waypoints": "/waypoints$",
    "mission_waypoints": "/mission_waypoints$",
    "battery_state": "/battery(_state)?$",
    "pose": "(?<!/vision_pose)(?<!/mocap)/pose$",
    "wind": "/wind(_estimation)?$",
    "visited": "/visited$",
    "autopilot_state": "/autopilot_state$",
}
#: Nothing else has these inputs' types, so any topic name will do. A PoseStamped may be a setpoint.
_KNOWN_BY_TYPE = ("waypoints", "mission_waypoints", "battery_state")
_KINDS = {"pose": PoseRecord, "wind": WindRecord, "visited": VisitedRecord}


def candidates(name: str, topics: Sequence[str], prefix: str) -> list[str]:
    """Those of `topics`, all of the right type and in the namespace, that could be this input."""
    if prefix + name in topics:
        return [prefix + name]
    named = [topic for topic in topics if re.search(_USUAL_NAMES[name], topic)]
    return named or (list(topics) if name in _KNOWN_BY_TYPE else [])


def read(request: LogRequest) -> Iterator[LogRecord]:
    """The times are those of the recording. Where they go back, there is a Restart."""
    with BagReader(request.path) as bag:
        inputs = _choose_topics(bag, request)
        share = size_of(request.path) / sum(bag.topics[topic].messages for topic in inputs)
        before = -inf
        for count, (now, topic, message) in enumerate(bag.messages(inputs)):
            request.progress(round((count + 1) * share) - round(count * share))
            if now < before - 1:
                yield RestartRecord(now)
            before = now
            yield from _records(now, inputs[topic], message)


def _records(now: float, name: str, message: Any) -> list[LogRecord]:
    if name == "battery_state":
        return [BatteryRecord(now, BatterySample.from_message(message))]
    if name == "pose":
        point = point_from(message.pose.position)
        return [PoseRecord(now, point)] if isfinite(sum(point)) else []
    if name == "wind":
        east, north, _ = point_from(message.twist.twist.linear)
        return [WindRecord(now, east, north)] if is_wind(east, north) else []
    return [VisitedRecord(now, message.data)]


def _choose_topics(bag: BagReader, request: LogRequest) -> dict[str, str]:
    """The input that each topic is. The battery's topic says which vehicle is meant."""
    battery = _battery_topic(bag, request) if request.wants(BatteryRecord) else None
    inputs = {battery: "battery_state"} if battery else {}
    parts = (battery or "").strip("/").split("/")[:-1]
    prefixes = ["/".join(["", *parts[:depth], ""]) for depth in range(len(parts), -1, -1)]
    for name in filter(lambda name: request.wants(_KINDS[name]), _KINDS):
        offered = {"/" + topic.lstrip("/"): topic for topic in bag.topics_of(INPUT_TYPES[name])}
        for prefix in prefixes:
            found = candidates(name, [t for t in offered if t.startswith(prefix)], prefix)
            if len(found) == 1:
                inputs[offered[found[0]]] = name
            elif found:
                request.warn(f"{bag.path}: several topics could be the {name}, so none is read.")
            if found:
                break
    if not inputs:
        raise InputError(f"{bag.path}: none of the planner's inputs is in it. {bag.contents()}")
    return inputs


def _battery_topic(bag: BagReader, request: LogRequest) -> str | None:
    found, topic = bag.topics_of(INPUT_TYPES["battery_state"]), request.topic
    if topic is not None:
        found = [name for name in found if name.lstrip("/") == topic.lstrip("/")]
    if len(found) > 1:
        raise InputError(
            f"{bag.path}: several topics carry BatteryState; pick one with --topic. "
            f"{bag.contents()}"
        )
    if not found and (topic is not None or not request.wants(PoseRecord)):
        named = "" if topic is None else f" on {quoted(topic)}"
        raise InputError(f"{bag.path}: no BatteryState messages{named}. {bag.contents()}")
    return found[0] if found else None
