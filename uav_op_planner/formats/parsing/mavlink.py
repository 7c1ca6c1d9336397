"""MAVLink's mission items, of which missions, fences and rally points are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Command(IntEnum):
    """MAV_CMD: the commands that are read or written, and common ones to name when skipped."""

    NAV_WAYPOINT = 16
    NAV_LOITER_UNLIM = 17
    NAV_LOITER_TURNS = 18
    NAV_LOITER_TIME = 19
    NAV_RETURN_TO_LAUNCH = 20
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    NAV_LOITER_TO_ALT = 31
    NAV_SPLINE_WAYPOINT = 82
    NAV_VTOL_TAKEOFF = 84
    NAV_VTOL_LAND = 85
    NAV_DELAY = 93
    CONDITION_DELAY = 112
    CONDITION_YAW = 115
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_SET_HOME = 179
    DO_SET_SERVO = 183
    DO_LAND_START = 189
    DO_SET_ROI_LOCATION = 195
    DO_SET_ROI = 201
    DO_DIGICAM_CONTROL = 203
    DO_MOUNT_CONTROL = 205
    DO_SET_CAM_TRIGG_DIST = 206
    SET_CAMERA_MODE = 530
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    VIDEO_START_CAPTURE = 2500
    VIDEO_STOP_CAPTURE = 2501
    NAV_FENCE_RETURN_POINT = 5000
    NAV_FENCE_POLYGON_VERTEX_INCLUSION = 5001
    NAV_FENCE_POLYGON_VERTEX_EXCLUSION = 5002
    NAV_FENCE_CIRCLE_INCLUSION = 5003
    NAV_FENCE_CIRCLE_EXCLUSION = 5004
    NAV_RALLY_POINT = 5100


# MAV_FRAME.
GLOBAL, LOCAL_NED, MISSION, GLOBAL_RELATIVE_ALT, LOCAL_ENU = range(5)


@dataclass(frozen=True)
class Item:
    command: int
    frame: int
    #: Seven numbers, NaN where unset. The last three are the position.
    params: Sequence[float]
    #: The number that the ground station shows, and the file and line.
    number: str = ""
    place: str = ""
    #: What MAVLink has no field for: a waypoint's id, score and `required`.
    notes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        try:
            return f"{Command(self.command).name} ({self.command})"
        except ValueError:
            return f"command {self.command}"
