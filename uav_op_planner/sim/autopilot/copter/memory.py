"""What outlives a reboot: parameters, mission, fence and rally points, each as it is stored."""

import math
from collections.abc import Iterator, Mapping

from uav_op_planner.sim.autopilot.copter.parameters import SimParameters, single
from uav_op_planner.sim.autopilot.items import FENCE, MISSION, RALLY, Item
from uav_op_planner.sim.autopilot.wire import mav

#: What a command keeps of its four parameters and of x, y and z: all (f), the whole part (i),
#: its sign (s) or nothing (-). "@" stands for a place.
_KEPT_BY_NAME = {
    "NAV_WAYPOINT": "i---@",
    "NAV_SPLINE_WAYPOINT": "i---@",
    "NAV_LOITER_UNLIM": "--i-@",
    "NAV_LOITER_TIME": "i-s-@",
    "NAV_RETURN_TO_LAUNCH": "-------",
    "NAV_LAND": "i--s@",
    "NAV_TAKEOFF": "i---@",
    "NAV_DELAY": "fiii---",
    "CONDITION_DELAY": "f------",
    "CONDITION_DISTANCE": "f------",
    "CONDITION_YAW": "ffii---",
    "DO_JUMP": "ii-----",
    "DO_CHANGE_SPEED": "iff----",
    "DO_SET_RELAY": "ii-----",
    "DO_REPEAT_RELAY": "iif----",
    "DO_SET_SERVO": "ii-----",
    "DO_REPEAT_SERVO": "iiif---",
    "DO_RETURN_PATH_START": "----@",
    "DO_LAND_START": "----@",
    "DO_SET_ROI_LOCATION": "i---@",
    "DO_SET_ROI_NONE": "i------",
    "DO_SET_ROI": "i---@",
    "DO_DIGICAM_CONFIGURE": "iiiiiif",
    "DO_DIGICAM_CONTROL": "iiiiii-",
    "DO_MOUNT_CONTROL": "fff----",
    "DO_SET_CAM_TRIGG_DIST": "f-i----",
    "DO_GRIPPER": "ii-----",
    "DO_SPRAYER": "i------",
    "DO_WINCH": "iiff---",
    "DO_GIMBAL_MANAGER_PITCHYAW": "iiiii-i",
    "IMAGE_START_CAPTURE": "ifii---",
    "IMAGE_STOP_CAPTURE": "i------",
    "SET_CAMERA_ZOOM": "if-----",
    "SET_CAMERA_FOCUS": "if-----",
    "VIDEO_START_CAPTURE": "i------",
    "VIDEO_STOP_CAPTURE": "i------",
}
_KEPT = {getattr(mav, f"MAV_CMD_{name}"): kept for name, kept in _KEPT_BY_NAME.items()}
#: Only these may leave their fourth parameter, the yaw, as NaN.
_FREE_YAW = (
    mav.MAV_CMD_NAV_WAYPOINT,
    mav.MAV_CMD_NAV_LOITER_UNLIM,
    mav.MAV_CMD_NAV_LAND,
    mav.MAV_CMD_NAV_TAKEOFF,
)
_FRAMES = {
    mav.MAV_FRAME_GLOBAL: mav.MAV_FRAME_GLOBAL,
    mav.MAV_FRAME_GLOBAL_INT: mav.MAV_FRAME_GLOBAL,
    mav.MAV_FRAME_GLOBAL_RELATIVE_ALT: mav.MAV_FRAME_GLOBAL_RELATIVE_ALT,
    mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: mav.MAV_FRAME_GLOBAL_RELATIVE_ALT,
    mav.MAV_FRAME_GLOBAL_TERRAIN_ALT: mav.MAV_FRAME_GLOBAL_TERRAIN_ALT,
    mav.MAV_FRAME_GLOBAL_TERRAIN_ALT_INT: mav.MAV_FRAME_GLOBAL_TERRAIN_ALT,
}
_HIGHEST = 83_000
POLYGONS = (
    mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
    mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
)
CIRCLES = (mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION)


class RejectedError(Exception):
    """With a MAV_MISSION_RESULT, and the text that goes with it, if any."""

    def __init__(self, code: int, text: str = "") -> None:
        self.code, self.text = code, text


def _require(condition: object, code: int = mav.MAV_MISSION_ERROR, text: str = "") -> None:
    if not condition:
        raise RejectedError(code, text)


def _frame(frame: int) -> int:
    _require(frame in _FRAMES, mav.MAV_MISSION_UNSUPPORTED_FRAME)
    return int(_FRAMES[frame])


def _check_place(item: Item, highest: float) -> None:
    _require(abs(item.x) <= 90e7, mav.MAV_MISSION_INVALID_PARAM5_X)
    _require(abs(item.y) <= 180e7, mav.MAV_MISSION_INVALID_PARAM6_Y)
    _require(abs(item.z) < highest, mav.MAV_MISSION_INVALID_PARAM7)


def _kept(value: float, how: str) -> float:
    if how == "s":
        return -1 if value < 0 else 1
    if how == "i":
        return int(value) if math.isfinite(value) else 0
    return value if how == "f" else 0


class Store:
    """A list that an upload overwrites in place, item by item."""

    name = ""
    capacity = 0

    def __init__(self) -> None:
        self.items: list[Item] = []

    def begin(self, count: int | None) -> None:
        """An upload of `count` items opens, or with None a partial one."""
        if count is not None:
            del self.items[count:]

    def put(self, seq: int, item: Item, last: int) -> None:
        _require(seq <= len(self.items) and seq < self.capacity)
        self.items[seq : seq + 1] = [self._stored(item, last)]

    def finish(self) -> None:
        pass

    def _stored(self, item: Item, last: int) -> Item:
        raise NotImplementedError


class MissionStore(Store):
    """Whatever is written to item 0, it reads back as home."""

    name = "Mission"
    capacity = 650
    #: How often an item has been written or the list cut.
    changes = 0

    def begin(self, count: int | None) -> None:
        self.changes += count is not None and count < len(self.items)
        super().begin(count)

    def put(self, seq: int, item: Item, last: int) -> None:
        was_empty = not self.items
        super().put(seq, item, last)
        self.changes += seq > 0
        if was_empty:
            # Home is put in first, so the item lands behind it too, until item 1 overwrites it.
            self.items.append(self.items[0])

    def _stored(self, item: Item, last: int) -> Item:
        for n, value in enumerate(item[1:5]):
            is_free = n == 3 and item.command in _FREE_YAW and math.isnan(value)
            _require(math.isfinite(value) or is_free, mav.MAV_MISSION_INVALID_PARAM1 + n)
        _require(item.command > 1, mav.MAV_MISSION_INVALID)
        _require(item.command in _KEPT, mav.MAV_MISSION_UNSUPPORTED)
        if item.command == mav.MAV_CMD_DO_JUMP:
            _require(0 < int(item.p1) <= max(len(self.items) - 1, last))
        how = _KEPT[item.command]
        p1, p2, p3, p4 = map(_kept, item[1:5], how)
        if "@" not in how:
            x, y, z = map(_kept, item[5:8], how[4:])
            return Item(item.command, p1, p2, p3, p4, int(x), int(y), z, mav.MAV_FRAME_GLOBAL)
        _check_place(item, _HIGHEST)
        frame = _frame(mav.MAV_FRAME_GLOBAL if item.frame == mav.MAV_FRAME_MISSION else item.frame)
        z = single(int(single(item.z * 100)) * single(0.01))
        return Item(item.command, p1, p2, p3, p4, item.x, item.y, z, frame)


class RallyStore(Store):
    name = "Rally"
    capacity = 46

    def _stored(self, item: Item, last: int) -> Item:
        _require(item.command == mav.MAV_CMD_NAV_RALLY_POINT, mav.MAV_MISSION_UNSUPPORTED)
        _check_place(item, 2**15)
        return Item(item.command, x=item.x, y=item.y, z=int(item.z), frame=_frame(item.frame))


class FenceStore(Store):
    """Unlike the others, it changes only when a whole upload has arrived and makes sense."""

    name = "Fence"
    _BYTES = 560
    capacity = _BYTES // 8

    def begin(self, count: int | None) -> None:
        self._new = list(self.items) if count is None else []
        self._count = len(self.items) if count is None else count

    def put(self, seq: int, item: Item, last: int) -> None:
        _require(seq < self._count, mav.MAV_MISSION_INVALID_SEQUENCE)
        _frame(item.frame)
        known = (*POLYGONS, *CIRCLES, mav.MAV_CMD_NAV_FENCE_RETURN_POINT)
        _require(item.command in known, mav.MAV_MISSION_UNSUPPORTED)
        _require(item.command not in POLYGONS or item.p1 <= 255, mav.MAV_MISSION_INVALID_PARAM1)
        p1 = _kept(
            item.p1, "i" if item.command in POLYGONS else "f" if item.command in CIRCLES else "-"
        )
        self._new[seq : seq + 1] = [Item(item.command, p1, x=item.x, y=item.y, frame=0)]

    def finish(self) -> None:
        size = 4 + sum(map(_bytes, shapes(self._new)))
        _require(size <= self._BYTES, text="Fence exceeds storage size")
        self.items = self._new


def _bytes(shape: list[Item]) -> int:
    if shape[0].command in POLYGONS:
        return 2 + 8 * len(shape)
    return 13 if shape[0].command in CIRCLES else 9


def shapes(fence: list[Item]) -> Iterator[list[Item]]:
    """The items of each polygon, circle or point."""
    at = 0
    while at < len(fence):
        first = fence[at]
        count = int(first.p1) if first.command in POLYGONS else 1
        _require(
            first.command not in POLYGONS or count >= 3, text=f"Invalid vertex count ({count})"
        )
        _require(first.command not in CIRCLES or first.p1 > 0, text="Non-positive circle radius")
        shape = fence[at : at + count]
        is_whole = [item[:2] for item in shape] == [first[:2]] * count
        _require(is_whole, text="Incorrect item count")
        _require(all(abs(i.x) <= 90e7 and abs(i.y) <= 180e7 for i in shape), text="Bad lat or lon")
        yield shape
        at += count


class SimStorage:
    def __init__(self, parameters: Mapping[str, float]) -> None:
        self.parameters = SimParameters(parameters)
        self.mission, self.fence, self.rally = MissionStore(), FenceStore(), RallyStore()
        self.stores = {MISSION: self.mission, FENCE: self.fence, RALLY: self.rally}
