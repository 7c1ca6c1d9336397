"""The mission items that a log holds, as waypoints."""

from collections.abc import Iterable

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.logs.records import HomeRecord, ItemRecord, is_place
from uav_op_planner.model.waypoint import Waypoint

#: The MAV_CMD of a waypoint, a timed loiter and a spline waypoint: the first parameter is a hold.
_WAYPOINT_COMMANDS = (16, 19, 82)
_SEA_FRAMES, _HOME_FRAMES = (0, 5), (3, 6)


def is_waypoint(item: ItemRecord) -> bool:
    # ArduPilot keeps home as item 0.
    is_home = item.seq == 0 and (item.frame in _SEA_FRAMES or item.altitude == 0)
    has_place = is_place(item.latitude, item.longitude)
    return item.command in _WAYPOINT_COMMANDS and has_place and not is_home


def waypoints_of(
    items: Iterable[ItemRecord], home: HomeRecord, frame: LocalFrame, ground: float = 0.0
) -> list[Waypoint]:
    """Named by their item numbers and worth 1 each. `ground` is the z of `home`."""
    waypoints = []
    for item in sorted(filter(is_waypoint, items), key=lambda item: item.seq):
        if item.frame not in (*_SEA_FRAMES, *_HOME_FRAMES):
            raise InputError(f"the height of mission item {item.seq} is not above home or the sea.")
        height = item.altitude - (home.altitude if item.frame in _SEA_FRAMES else 0.0)
        position = (*frame.to_local(item.latitude, item.longitude), ground + height)
        hold = item.params[0] if item.params[0] > 0 else 0.0
        waypoints.append(Waypoint(str(item.seq), position, 1.0, dwell_time=hold))
    return waypoints
