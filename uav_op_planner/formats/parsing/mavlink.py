"""MAVLink's mission items, of which missions, fences and rally points are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Command(IntEnum):
    """MAV_CMD: the commands that are read or written, and common ones to call by name."""

    NAV_WAYPOINT = 16
    NAV_LOITER_UNLIM = 17
    NAV_LOITER_TURNS = 18
    NAV_LOITER_TIME = 19
    NAV_RETURN_TO_LAUNCH = 20
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    NAV_CONTINUE_AND_CHANGE_ALT = 30
    NAV_LOITER_TO_ALT = 31
    NAV_ROI = 80
    NAV_SPLINE_WAYPOINT = 82
    NAV_ALTITUDE_WAIT = 83
    NAV_VTOL_TAKEOFF = 84
    NAV_VTOL_LAND = 85
    NAV_GUIDED_ENABLE = 92
    NAV_DELAY = 93
    NAV_PAYLOAD_PLACE = 94
    CONDITION_DELAY = 112
    CONDITION_DISTANCE = 114
    CONDITION_YAW = 115
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_SET_HOME = 179
    DO_SET_RELAY = 181
    DO_REPEAT_RELAY = 182
    DO_SET_SERVO = 183
    DO_REPEAT_SERVO = 184
    DO_SET_ACTUATOR = 187
    DO_LAND_START = 189
    DO_SET_REVERSE = 194
    DO_SET_ROI_LOCATION = 195
    DO_SET_ROI_WPNEXT_OFFSET = 196
    DO_SET_ROI_NONE = 197
    DO_SET_ROI = 201
    DO_DIGICAM_CONFIGURE = 202
    DO_DIGICAM_CONTROL = 203
    DO_MOUNT_CONFIGURE = 204
    DO_MOUNT_CONTROL = 205
    DO_SET_CAM_TRIGG_DIST = 206
    DO_FENCE_ENABLE = 207
    DO_GRIPPER = 211
    DO_SET_CAM_TRIGG_INTERVAL = 214
    DO_SPRAYER = 216
    SET_CAMERA_MODE = 530
    SET_CAMERA_ZOOM = 531
    SET_CAMERA_FOCUS = 532
    JUMP_TAG = 600
    DO_JUMP_TAG = 601
    DO_GIMBAL_MANAGER_PITCHYAW = 1000
    DO_GIMBAL_MANAGER_CONFIGURE = 1001
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    VIDEO_START_CAPTURE = 2500
    VIDEO_STOP_CAPTURE = 2501
    DO_VTOL_TRANSITION = 3000
    CONDITION_GATE = 4501
    NAV_FENCE_RETURN_POINT = 5000
    NAV_FENCE_POLYGON_VERTEX_INCLUSION = 5001
    NAV_FENCE_POLYGON_VERTEX_EXCLUSION = 5002
    NAV_FENCE_CIRCLE_INCLUSION = 5003
    NAV_FENCE_CIRCLE_EXCLUSION = 5004
    NAV_RALLY_POINT = 5100


# MAV_FRAME.
GLOBAL, LOCAL_NED, MISSION, GLOBAL_RELATIVE_ALT, LOCAL_ENU = range(5)
GLOBAL_TERRAIN_ALT = 10
# MAV_AUTOPILOT.
ANY_FIRMWARE, ARDUPILOT, PX4 = 0, 3, 12


@dataclass(frozen=True)
class MissionItem:
    command: int
    frame: int
    #: Seven numbers, NaN where unset. The last three are the position.
    params: Sequence[float]
    #: The number that the ground station shows, and the file and line.
    number: str = ""
    place: str = ""
    #: What MAVLink has no field for: a waypoint's id, score and `required`.
    notes: Mapping[str, Any] = field(default_factory=dict)
    #: In a planned mission: the point of the path that it flies to, or at which it is carried out.
    path_index: int = 0
    flies: bool = False

    @property
    def name(self) -> str:
        return command_name(self.command)


def command_name(command: int) -> str:
    try:
        return f"{Command(command).name} ({command})"
    except ValueError:
        return f"command {command}"
