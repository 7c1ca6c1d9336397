"""Points and straight legs in the local frame. Metres, east, north and up."""

import math

from uav_op_planner.errors import ErrorCode, InputError

#: East, north and up.
Point = tuple[float, float, float]
#: Latitude and longitude in degrees, and a height in metres.
Geodetic = tuple[float, float, float]
#: A point on the map, at any height.
Place = tuple[float, float]

MAX_COORDINATE = 1e7


def checked_position(subject: str, position: Point) -> Point:
    x, y, z = position
    if not math.hypot(x, y, z) <= MAX_COORDINATE:
        raise InputError(f"{subject} ({x:g}, {y:g}, {z:g}) is not a usable position; ignored.")
    return (float(x), float(y), float(z))


def toward(origin: Point, target: Point, distance: float) -> Point:
    """The point `distance` from `origin` on the line to `target`."""
    length = math.dist(origin, target)
    if length == 0:
        return origin
    share = distance / length
    return (
        origin[0] + (target[0] - origin[0]) * share,
        origin[1] + (target[1] - origin[1]) * share,
        origin[2] + (target[2] - origin[2]) * share,
    )


def component(vector: Point, origin: Point, target: Point) -> float:
    """How much of `vector` points from `origin` to `target`."""
    length = math.dist(origin, target)
    if length == 0:
        return 0.0
    return sum(v * (b - a) for v, a, b in zip(vector, origin, target, strict=True)) / length


def nearest_on_leg(point: Point, origin: Point, target: Point) -> Point:
    offset = (point[0] - origin[0], point[1] - origin[1], point[2] - origin[2])
    along = component(offset, origin, target)
    return toward(origin, target, min(max(along, 0.0), math.dist(origin, target)))


def distance_to_leg(point: Point, origin: Point, target: Point) -> float:
    return math.dist(point, nearest_on_leg(point, origin, target))


def check_frame(subject: str, frame_id: str, expected: str) -> None:
    if frame_id and frame_id.lstrip("/") != expected.lstrip("/"):
        raise InputError(
            f"{subject} is in frame {frame_id!r:.80}, but frame_id is {expected!r}. "
            "The planner does not transform between frames.",
            ErrorCode.FRAME_MISMATCH,
        )


def check_pose_frame(frame_id: str, expected: str) -> None:
    # ArduPilot's DDS client labels its pose with the body's frame. It is ENU from home even so.
    if frame_id != "base_link":
        check_frame("The pose", frame_id, expected)
