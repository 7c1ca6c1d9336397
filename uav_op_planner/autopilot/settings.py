"""The settings that the autopilot knows better, and what a config says against them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from uav_op_planner.autopilot import performance
from uav_op_planner.autopilot.vehicle import Vehicle
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.settings import updated

_ARDUPILOT = (
    *("BATT_CAPACITY", "BATT2_CAPACITY", "BATT_LOW_MAH", "BATT_CRT_MAH", "BATT_LOW_VOLT"),
    *("BATT_CRT_VOLT", "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT", "MIS_RESTART", "RTL_ALT", "RTL_ALT_M"),
    *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ALT_MAX", "FENCE_RADIUS"),
)
_PX4 = (
    *("BAT1_CAPACITY", "BAT2_CAPACITY", "BAT_CRIT_THR", "BAT_EMERGEN_THR", "COM_LOW_BAT_ACT"),
    *("RTL_RETURN_ALT", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
)
#: A place that is this near the autopilot's, and a figure within this share of it, agree with it.
_NEAR, _ABOUT = 3.0, 0.02
#: The default reserve covers a follower that waits for poses. An autopilot flies on without us.
_RESERVE = 20.0
#: A mission leaves and reaches the ground vertically, whatever the config says.
_LOWEST_TAKEOFF = 3.0
#: A landing is planned this far above the level at which a failsafe would take the vehicle.
_ABOVE_FAILSAFE = 0.02


def parameter_names(vehicle: Vehicle) -> tuple[str, ...]:
    if vehicle.is_px4:
        return (*performance.PX4_PARAMETERS, *_PX4)
    return (*performance.ARDUPILOT_PARAMETERS, *_ARDUPILOT)


def failsafe_level(parameters: Mapping[str, float]) -> tuple[float, str] | None:
    """The highest battery level at which the autopilot acts by itself, and the parameter for it."""
    levels = []
    if parameters.get("COM_LOW_BAT_ACT") and "BAT_CRIT_THR" in parameters:
        levels.append((parameters["BAT_CRIT_THR"], "BAT_CRIT_THR"))
    for stage in ("LOW", "CRT"):
        name, capacity = f"BATT_{stage}_MAH", parameters.get("BATT_CAPACITY")
        if capacity and parameters.get(name) and parameters.get(f"BATT_FS_{stage}_ACT"):
            levels.append((parameters[name] / capacity, name))
    return max(levels, default=None)


def adopted(
    config: Config,
    vehicle: Vehicle,
    origin: tuple[float, ...],
    place: Point,
    warn: Callable[[str], None],
) -> Config:
    """`config` as the autopilot has it, with home at `place` and the frame at its height."""
    frame = LocalFrame(origin[0], origin[1])
    values: dict[str, Any] = dict(performance.vehicle_settings(vehicle.parameters))
    if math.isfinite(vehicle.capacity(0)):
        values["battery.capacity"] = vehicle.capacity(0)
    for name, value in list(values.items()):
        given = _value(config, name)
        is_given = given != _value(Config(), name)
        if is_given and name in performance.ESTIMATED:
            del values[name]
        elif is_given and not math.isclose(given, value, rel_tol=_ABOUT):
            # The mission sets its own speed, and a smaller pack is the safer belief.
            if name in ("vehicle.cruise_speed", "battery.capacity"):
                values[name] = min(given, value)
            warn(f"{name} is {given:g}, but the autopilot says {value:g}. Using {values[name]:g}.")
    if not config.battery.capacity:
        # Each pack's comes with its samples.
        values.pop("battery.capacity", None)

    home = (*frame.to_local(*place[:2]), 0.0)
    values |= {"origin": (*origin[:2], place[2]), "mission.home": home}
    if config.mission.reserve == Config().mission.reserve:
        values["mission.reserve"] = _RESERVE
    if config.mission.clearance_altitude < _LOWEST_TAKEOFF:
        values["mission.clearance_altitude"] = _LOWEST_TAKEOFF
    if config.origin and (off := frame.distance(*config.origin[:2])) > _NEAR:
        given, real = (f"{each[0]:.7f}, {each[1]:.7f}" for each in (config.origin, origin))
        warn(f"origin is {given}, but the autopilot's is {real}, {off:.0f} m away. Using that.")
    if config.origin[2:] and abs(config.origin[2] - place[2]) > _NEAR:
        given, real = (f"{altitude:.1f} m" for altitude in (config.origin[2], place[2]))
        warn(f"origin is at {given}, but the autopilot's home is at {real}. Using that.")
    if any(config.mission.home) and math.dist(config.mission.home, home) > _NEAR:
        given, real = (", ".join(f"{c:.1f}" for c in p) for p in (config.mission.home, home))
        warn(f"mission.home is {given}, but the autopilot's is {real}. Using that.")

    level, name = failsafe_level(vehicle.parameters) or (0.0, "")
    if level > config.battery.min_level:
        least = values["battery.min_level"] = min(level + _ABOVE_FAILSAFE, 1.0)
        values["battery.safe_level"] = max(config.battery.safe_level, least)
        warn(
            f"The battery failsafe acts at {level:.0%} ({name}), above battery.min_level, "
            f"{config.battery.min_level:.0%}. Planning to land at {least:.0%} or more."
        )
    return updated(config, values)


def _value(config: Config, name: str) -> Any:
    return functools.reduce(getattr, name.split("."), config)
