"""When the autopilot would take the vehicle by itself, and where its fence and its returns are."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from uav_op_planner.airspace.returns import ReturnRule
from uav_op_planner.geometry import Point

ParameterValues = Mapping[str, float]

ARDUPILOT_PARAMETERS = (
    *(
        "RTL_ALT",
        "RTL_ALT_M",
        "RTL_ALT_TYPE",
        "RTL_CONE_SLOPE",
        "RALLY_LIMIT_KM",
        "RALLY_INCL_HOME",
    ),
    *("FENCE_ENABLE", "FENCE_AUTOENABLE", "FENCE_TYPE", "FENCE_ACTION", "FENCE_ALT_MAX"),
    *("FENCE_RADIUS", "FENCE_MARGIN", "FS_GCS_ENABLE", "FS_THR_ENABLE"),
)
PX4_PARAMETERS = (
    *("BAT1_CAPACITY", "BAT2_CAPACITY", "BAT_CRIT_THR", "BAT_EMERGEN_THR", "COM_LOW_BAT_ACT"),
    *("COM_FLTT_LOW_ACT", "COM_FLT_TIME_MAX", "RTL_TIME_MARGIN", "RTL_RETURN_ALT", "RTL_TYPE"),
    *("RTL_CONE_ANG", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
)
_OF_A_PACK = ("CAPACITY", "LOW_MAH", "CRT_MAH", "LOW_VOLT", "CRT_VOLT", "FS_LOW_ACT", "FS_CRT_ACT")
_THRESHOLD = re.compile(r"BATT([2-9A-G]?)_(LOW|CRT)_(MAH|VOLT)")
_PACK_NAMES = ("", *"23456789ABCDEFG")
#: Bits of ArduPilot's FENCE_TYPE.
_CEILING, _CIRCLE, _POLYGONS = 1, 2, 4
#: The first of PX4's actions that is more than a warning.
_HOLD = 2
#: ArduPilot's failsafe action that follows a return path in the mission.
FOLLOW_RETURN_PATH = 6
#: Below this, ArduPilot's RTL_CONE_SLOPE is off.
_LEAST_SLOPE = 0.5


class Threshold(NamedTuple):
    """A level from 0 to 1, or volts."""

    value: float
    parameter: str
    pack: int = 0


def pack_parameters(packs: Iterable[int]) -> list[str]:
    """ArduPilot's, for the packs with these ids."""
    names = (_PACK_NAMES[pack] for pack in packs if pack < len(_PACK_NAMES))
    return [f"BATT{name}_{each}" for name in names for each in _OF_A_PACK]


def level(values: ParameterValues) -> Threshold | None:
    """The highest level of any pack at which the autopilot acts by itself."""
    found = []
    if values.get("COM_LOW_BAT_ACT") and "BAT_CRIT_THR" in values:
        found.append(Threshold(values["BAT_CRIT_THR"], "BAT_CRIT_THR"))
    for each in _thresholds(values, "MAH"):
        if capacity := values.get(f"BATT{_PACK_NAMES[each.pack]}_CAPACITY"):
            found.append(each._replace(value=each.value / capacity))
    return max(found, default=None)


def voltages(values: ParameterValues) -> list[Threshold]:
    """The highest of each pack."""
    return list({each.pack: each for each in sorted(_thresholds(values, "VOLT"))}.values())


def _thresholds(values: ParameterValues, kind: str) -> Iterator[Threshold]:
    for name, value in values.items():
        match = _THRESHOLD.fullmatch(name)
        acts = match and match[3] == kind and values.get(f"BATT{match[1]}_FS_{match[2]}_ACT")
        if match and acts and value > 0:
            yield Threshold(value, name, _PACK_NAMES.index(match[1]))


def times(values: ParameterValues) -> dict[str, float]:
    """PX4's failsafes by the clock, as settings. It knows the time left once it has a capacity."""
    found = {}
    if values.get("COM_FLT_TIME_MAX", 0) > 0:
        found["mission.max_flight_time"] = values["COM_FLT_TIME_MAX"]
    if values.get("COM_FLTT_LOW_ACT", 0) >= _HOLD and values.get("BAT1_CAPACITY", 0) > 0:
        found["mission.failsafe_time"] = max(values.get("RTL_TIME_MARGIN", 100.0), 1.0)
    return found


def _fence_kinds(values: ParameterValues) -> int:
    """Those that will be in force in flight."""
    if "GF_ACTION" in values:
        return (_CEILING | _CIRCLE | _POLYGONS) * (values["GF_ACTION"] >= _HOLD)
    is_on = values.get("FENCE_ENABLE") or values.get("FENCE_AUTOENABLE")
    return int(values.get("FENCE_TYPE", _POLYGONS)) * bool(is_on)


def has_areas(values: ParameterValues) -> bool:
    """Whether the polygons and circles on board will be in force."""
    return bool(_fence_kinds(values) & _POLYGONS)


def why_idle(values: ParameterValues) -> str:
    """Why the autopilot would not act on the polygons and circles of a fence, if it would not."""
    if "GF_ACTION" in values:
        return "" if has_areas(values) else f"GF_ACTION is {values['GF_ACTION']:g}"
    if not (values.get("FENCE_ENABLE") or values.get("FENCE_AUTOENABLE")):
        return "FENCE_ENABLE is 0" if "FENCE_ENABLE" in values else "it has no FENCE_ENABLE"
    if not has_areas(values):
        return "FENCE_TYPE leaves polygons and circles out"
    return "FENCE_ACTION is 0, which only reports" * (values.get("FENCE_ACTION") == 0)


def cylinder(values: ParameterValues) -> dict[str, Threshold]:
    """The fence's circle and ceiling in metres, by their settings."""
    return {
        setting: Threshold(values[name], name)
        for setting, kind, names in (
            ("mission.fence_radius", _CIRCLE, ("FENCE_RADIUS", "GF_MAX_HOR_DIST")),
            ("mission.fence_ceiling", _CEILING, ("FENCE_ALT_MAX", "GF_MAX_VER_DIST")),
        )
        for name in names
        if _fence_kinds(values) & kind and values.get(name, 0) > 0
    }


def return_rule(values: ParameterValues, rally: Iterable[Point] = ()) -> ReturnRule | None:
    """How a return is flown; None if the parameters do not say."""
    if "RTL_RETURN_ALT" in values:
        cone = values.get("RTL_CONE_ANG", 0.0)
        slope = 1 / math.tan(math.radians(cone)) if 0 < cone < 90 else math.inf
        return ReturnRule(values["RTL_RETURN_ALT"], tuple(rally), slope=slope)
    if (height := values.get("RTL_ALT_M", values.get("RTL_ALT", math.nan) / 100)) != height:
        return None
    ceiling, slope = cylinder(values).get("mission.fence_ceiling"), values.get("RTL_CONE_SLOPE", 0)
    return ReturnRule(
        height,
        tuple(rally),
        rally_range=1000 * values.get("RALLY_LIMIT_KM", 0.0) or math.inf,
        prefers_rally=values.get("RALLY_INCL_HOME") == 0,
        ceiling=ceiling.value - values.get("FENCE_MARGIN", 0.0) if ceiling else math.inf,
        slope=slope if slope >= _LEAST_SLOPE else math.inf,
        rises_to_rally=True,
    )


def straight_returns(values: ParameterValues) -> list[str]:
    """ArduPilot's failsafes that return, and could follow the mission's return path instead."""
    returning: dict[str, tuple[int, ...]] = {"FS_THR_ENABLE": (1, 2, 4), "FS_GCS_ENABLE": (1, 2, 3)}
    returning |= {name: (2, 3) for name in values if re.fullmatch(r"BATT.?_FS_..._ACT", name)}
    return sorted(name for name, actions in returning.items() if values.get(name) in actions)
