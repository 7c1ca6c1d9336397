"""The plans of a replay as JSON, and how they differ from saved ones."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.flight.events import TimedPlan
from uav_op_planner.formats.parsing.text import at_line, quoted, read_text

SavedPlan = dict[str, Any]

_FIELDS = ("score", "penalty", "net_score", "flight_time", "t_safe", "t_max", "path")
#: Seconds, metres or points: more than rounding on another computer, less than any real change.
_TOLERANCE = 1e-3


def as_record(timed: TimedPlan) -> SavedPlan:
    return {
        "time": timed.time,
        "reason": timed.reason.value,
        "waypoint_ids": timed.plan.waypoint_ids,
        **{name: getattr(timed.plan, name) for name in _FIELDS},
    }


def read_saved_plans(path: str | Path) -> list[SavedPlan]:
    text, cure = read_text(path), "Save it with `uav-op replay LOG --json`."
    try:
        saved = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{at_line(path, error.lineno)}: not valid JSON. {cure}") from None
    except RecursionError:
        saved = None
    plans = saved.get("plans") if isinstance(saved, dict) else None
    if not isinstance(plans, list) or not all(isinstance(p, dict) and p for p in plans):
        raise InputError(f"{path}: there is no list of plans in it. {cure}")
    for number, plan in enumerate(plans, 1):
        if unknown := sorted(plan.keys() - {"time", "reason", "waypoint_ids", *_FIELDS}):
            raise InputError(f"{path}: plan {number} has the unknown key {quoted(unknown[0])}.")
    return plans


def first_difference(plans: Sequence[SavedPlan], saved: Sequence[SavedPlan]) -> str | None:
    """Only the keys that a saved plan has are compared."""
    for number, (plan, wanted) in enumerate(zip(plans, saved, strict=False), 1):
        for key, value in plan.items():
            if key in wanted and not _same(value, wanted[key]):
                return (
                    f"Plan {number}, at {plan['time']:.1f} s, has {key} {json.dumps(value):.200}; "
                    f"expected {json.dumps(wanted[key]):.200}."
                )
    if len(plans) != len(saved):
        return f"The number of plans is {len(plans)}; expected {len(saved)}."
    return None


def _same(value: Any, wanted: Any) -> bool:
    if isinstance(value, tuple | list):
        is_alike = isinstance(wanted, list) and len(value) == len(wanted)
        return is_alike and all(map(_same, value, wanted))
    if isinstance(value, str):
        return value == wanted
    return isinstance(wanted, float) and math.isclose(value, wanted, abs_tol=_TOLERANCE)
