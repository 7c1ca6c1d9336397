"""The parameters that are simulated, with ArduCopter's defaults, units and types."""

import struct
from collections.abc import Mapping

from uav_op_planner.errors import InputError
from uav_op_planner.sim.autopilot.wire import Message, mav

_INT8, _INT16, _INT32 = mav.MAV_PARAM_TYPE_INT8, mav.MAV_PARAM_TYPE_INT16, mav.MAV_PARAM_TYPE_INT32
_REAL = mav.MAV_PARAM_TYPE_REAL32

DEFAULTS: dict[str, tuple[float, int]] = {
    "WPNAV_SPEED": (1000, _REAL),
    "WPNAV_SPEED_UP": (250, _REAL),
    "WPNAV_SPEED_DN": (150, _REAL),
    "WPNAV_ACCEL": (250, _REAL),
    "WPNAV_ACCEL_Z": (100, _REAL),
    "WPNAV_ACCEL_C": (0, _REAL),
    "WPNAV_JERK": (1, _REAL),
    "WPNAV_RADIUS": (200, _REAL),
    "ANGLE_MAX": (3000, _INT16),
    "LAND_SPEED": (50, _INT16),
    "LAND_SPEED_HIGH": (0, _INT16),
    "LAND_ALT_LOW": (1000, _INT16),
    "PILOT_SPEED_UP": (250, _INT16),
    "RTL_ALT": (1500, _INT32),
    "RTL_CLIMB_MIN": (0, _INT16),
    "RTL_CONE_SLOPE": (3, _REAL),
    "RTL_LOIT_TIME": (5000, _INT32),
    "RTL_SPEED": (0, _INT16),
    "DISARM_DELAY": (10, _INT8),
    "AUTO_OPTIONS": (0, _INT32),
    "FS_OPTIONS": (16, _INT32),
    "BATT_MONITOR": (4, _INT8),
    "BATT_CAPACITY": (3300, _INT32),
    "BATT_LOW_VOLT": (10.5, _REAL),
    "BATT_LOW_MAH": (0, _REAL),
    "BATT_LOW_TIMER": (10, _INT8),
    "BATT_CRT_VOLT": (0, _REAL),
    "BATT_CRT_MAH": (0, _REAL),
    "BATT_FS_LOW_ACT": (0, _INT8),
    "BATT_FS_CRT_ACT": (0, _INT8),
    "FENCE_ENABLE": (0, _INT8),
    "FENCE_AUTOENABLE": (0, _INT8),
    "FENCE_TYPE": (7, _INT8),
    "FENCE_ACTION": (1, _INT8),
    "FENCE_ALT_MAX": (100, _REAL),
    "FENCE_RADIUS": (300, _REAL),
    "FENCE_MARGIN": (2, _REAL),
    "FENCE_OPTIONS": (0, _INT16),
    "MIS_TOTAL": (0, _INT16),
    "MIS_RESTART": (0, _INT8),
    "MIS_OPTIONS": (0, _INT16),
    "RALLY_LIMIT_KM": (0.3, _REAL),
    "RALLY_INCL_HOME": (1, _INT8),
    "SIM_SPEEDUP": (1, _REAL),
    "EK3_DRAG_BCOEF_X": (0, _REAL),
    "EK3_DRAG_BCOEF_Y": (0, _REAL),
    "EK3_DRAG_MCOEF": (0, _REAL),
}
_NAMES = list(DEFAULTS)


class SimParameters(dict[str, float]):
    def __init__(self, changed: Mapping[str, float]) -> None:
        super().__init__({name: value for name, (value, _) in DEFAULTS.items()})
        for name, value in changed.items():
            if name not in self:
                raise InputError(f"The simulated autopilot has no parameter {name}.")
            self.set(name, value)

    def set(self, name: str, value: float) -> None:
        self[name] = single(value) if DEFAULTS[name][1] == _REAL else int(value)

    def metres(self, name: str) -> float:
        """Of a parameter in centimetres."""
        return self[name] / 100

    def has_bit(self, name: str, bit: int) -> bool:
        return bool(int(self[name]) >> bit & 1)

    def message(self, name: str, is_listed: bool = False) -> Message:
        index = _NAMES.index(name) if is_listed else 65535
        return mav.MAVLink_param_value_message(
            name.encode(), self[name], DEFAULTS[name][1], len(self), index
        )


def single(value: float) -> float:
    """Rounded to 32 bits."""
    return float(struct.unpack("f", struct.pack("f", value))[0])
