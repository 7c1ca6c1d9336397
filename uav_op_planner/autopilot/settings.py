"""The settings that the autopilot knows better, and what a config says against them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

from uav_op_planner.autopilot import failsafes, performance
from uav_op_planner.autopilot.reported import SIMULATORS, Reported
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated

#: A place that is this near the autopilot's, and a figure within this share of it, agree with it.
_NEAR, _ABOUT = 3.0, 0.02
#: The default reserve covers a follower that waits for poses. An autopilot flies on without us.
_RESERVE = 20.0
#: A mission leaves and reaches the ground vertically, whatever the config says.
_LOWEST_TAKEOFF = 3.0
#: A landing is planned this far above the level at which a failsafe would take the vehicle.
_ABOVE_FAILSAFE = 0.02


def parameter_names(vehicle: Reported) -> tuple[str, ...]:
    if vehicle.is_px4:
        return (*performance.PX4_PARAMETERS, *failsafes.PX4_PARAMETERS, SIMULATORS[1])
    packs = failsafes.pack_parameters(sorted({0, 1, *vehicle.packs}))
    others = (*failsafes.ARDUPILOT_PARAMETERS, "MIS_RESTART", SIMULATORS[0])
    return (*performance.ARDUPILOT_PARAMETERS, *packs, *others)


def check_is_copter(vehicle: Reported) -> None:
    """A QuadPlane can send a copter's heartbeat, but has none of its parameters."""
    if "vehicle.cruise_speed" not in performance.vehicle_settings(vehicle.parameters):
        name = "MPC_XY_CRUISE" if vehicle.is_px4 else "WPNAV_SPEED or WP_SPD"
        raise InputError(
            f"The autopilot has no usable {name}, so it is no copter. A QuadPlane can look like "
            "one (Q_MAV_TYPE), and is not supported. Nothing was uploaded."
        )


def adopted(
    config: Config,
    vehicle: Reported,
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

    return updated(config, values | _limits(config, vehicle.parameters, warn))


def _limits(
    config: Config, parameters: failsafes.ParameterValues, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The autopilot's own limits are ours, unless the config's are narrower."""
    fence = {name: each.value for name, each in failsafes.cylinder(parameters).items()}
    values: dict[str, Any] = {
        name: min(value, _value(config, name) or math.inf)
        for name, value in (fence | failsafes.times(parameters)).items()
    }
    if rule := failsafes.return_rule(parameters):
        values["mission.return_height"] = max(min(rule.height, rule.ceiling), 0.0)
    volts = dict(enumerate(config.battery.min_voltages))
    for value, _, pack in failsafes.voltages(parameters):
        volts[pack] = max(volts.get(pack, 0.0), round(value, 3))
    values["battery.min_voltages"] = [volts.get(n, 0.0) for n in range(max(volts, default=-1) + 1)]
    level, name, _ = failsafes.level(parameters) or (0.0, "", 0)
    if level and level + _ABOVE_FAILSAFE > config.battery.min_level:
        least = values["battery.min_level"] = min(level + _ABOVE_FAILSAFE, 1.0)
        values["battery.safe_level"] = max(config.battery.safe_level, least)
        side = "above" if level > config.battery.min_level else "near"
        warn(
            f"The battery failsafe acts at {level:.0%} ({name}), {side} battery.min_level, "
            f"{config.battery.min_level:.0%}. Planning to land at {least:.0%} or more."
        )
    return values


def _value(config: Config, name: str) -> Any:
    return functools.reduce(getattr, name.split("."), config)
