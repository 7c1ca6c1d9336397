"""The mission as RViz markers: waypoints and lines by state, scores, the route and the zones."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_op_planner.airspace.model import Zone
from uav_op_planner.flight.status import Status
from uav_op_planner.geometry import Place, Point
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.ros.qos import LATCHED

_COLOURS = {
    "chosen": (0.2, 0.6, 1.0),
    "skipped": (0.55, 0.55, 0.55),
    "done": (0.2, 0.8, 0.3),
    "score": (1.0, 1.0, 1.0),
    "route": (0.2, 0.6, 1.0),
    "keep_out": (0.9, 0.2, 0.2),
    "fence": (1.0, 0.7, 0.1),
}
#: A label is a marker of its own, and thousands of them stall RViz. The best scores get one.
_MOST_LABELS = 200
#: A sphere's diameter as a share of the site's extent.
_SIZE = 0.015
_CIRCLE_CORNERS = 48


class Markers:
    """Publishes when what it shows has changed, and somebody is looking."""

    def __init__(self, node: SettingsNode[Any]) -> None:
        self._node = node
        self._publisher = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._shown: object = None

    def update(self, status: Status, zones: Sequence[Zone]) -> None:
        shown = (status.waypoints, status.done, status.plan, zones)
        if self._publisher.get_subscription_count() and shown != self._shown:
            self._shown = shown
            clear = Marker(header=self._node.messages.header(0.0), action=Marker.DELETEALL)
            drawn = [m for m in self._draw(status, zones) if m.points or m.text]
            self._publisher.publish(MarkerArray(markers=[clear, *drawn]))

    def _draw(self, status: Status, zones: Sequence[Zone]) -> Iterator[Marker]:
        size = max(_SIZE * _extent(status.waypoints), 0.2)
        chosen = set(status.plan.waypoint_ids if status.plan else ())
        groups: dict[str, list[Waypoint]] = {"chosen": [], "skipped": [], "done": []}
        for waypoint in status.waypoints:
            state = "chosen" if waypoint.id in chosen else "skipped"
            groups["done" if waypoint.id in status.done else state].append(waypoint)
        for state, group in groups.items():
            yield self._marker(state, Marker.SPHERE_LIST, size, (w.position for w in group))
            ends = (end for w in group for segment in pairwise(w.points) for end in segment)
            lines = self._marker(state, Marker.LINE_LIST, size / 2, ends)
            lines.id = 1
            yield lines
        yield self._marker(
            "route", Marker.LINE_STRIP, size / 5, status.plan.path if status.plan else ()
        )
        for name, keep_in in (("keep_out", False), ("fence", True)):
            edges = (point for zone in zones if zone.keep_in == keep_in for point in _edges(zone))
            yield self._marker(name, Marker.LINE_LIST, size / 5, edges)
        best = heapq.nlargest(_MOST_LABELS, status.waypoints, key=lambda waypoint: waypoint.score)
        for index, waypoint in enumerate(best):
            x, y, z = waypoint.position
            label = self._marker("score", Marker.TEXT_VIEW_FACING, 1.5 * size, ())
            label.id, label.text = index, f"{waypoint.score:g}"
            label.pose.position = self._node.messages.point((x, y + 1.5 * size, z + size))
            yield label

    def _marker(self, name: str, kind: int, size: float, points: Iterable[Point]) -> Marker:
        messages, (red, green, blue) = self._node.messages, _COLOURS[name]
        # RViz warns about a scale that the kind of marker does not use.
        is_text, is_line = (
            kind == Marker.TEXT_VIEW_FACING,
            kind in (Marker.LINE_STRIP, Marker.LINE_LIST),
        )
        x, y, z = (0.0, 0.0, size) if is_text else (size, 0.0, 0.0) if is_line else (size,) * 3
        return Marker(
            # Stamp 0 means the latest transform, which suits a latched message.
            header=messages.header(0.0),
            ns=name,
            type=kind,
            scale=Vector3(x=x, y=y, z=z),
            color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
            points=[messages.point(point) for point in points],
        )


def _extent(waypoints: Sequence[Waypoint]) -> float:
    axes = zip(*(point for waypoint in waypoints for point in waypoint.points), strict=True)
    return max((max(axis) - min(axis) for axis in axes), default=0.0)


def _edges(zone: Zone) -> Iterator[Point]:
    """Both ends of each edge of the zone's outline, on the ground."""
    outline: Sequence[Place] = zone.corners
    if len(outline) == 1:
        (x, y), radius = outline[0], zone.radius
        angles = (math.tau * i / _CIRCLE_CORNERS for i in range(_CIRCLE_CORNERS))
        outline = [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]
    for ring in (outline, *zone.holes):
        for start, end in pairwise((*ring, ring[0])):
            yield from ((*start, 0.0), (*end, 0.0))
