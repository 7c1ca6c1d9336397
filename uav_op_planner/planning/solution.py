"""What a search answers with, or refuses with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.task import Task

#: By id, why no route can visit a waypoint.
Reasons = Mapping[str, SkipReason]
Skipped = tuple[tuple[Waypoint, SkipReason], ...]


class InsufficientBatteryError(NoRouteError):
    """Not even the direct flight to the goal fits T_max. It is still the one to fly."""

    def __init__(self, direct: Plan) -> None:
        super().__init__(
            f"The direct flight to the goal takes {direct.cost:.1f} s of the budget, but T_max is "
            f"{direct.t_max:.1f} s.",
            ErrorCode.INSUFFICIENT_BATTERY,
        )
        self.direct = direct


@dataclass(frozen=True)
class Solution:
    plan: Plan
    alternatives: tuple[Plan, ...] = ()
    #: Ids of the required waypoints that `plan` leaves out.
    dropped_required: tuple[str, ...] = ()
    solve_time: float = 0.0
    #: The search was stopped on request; `plan` is the best so far.
    cancelled: bool = False


def required_error(waypoints: Sequence[Waypoint], reasons: Reasons, t_max: float) -> NoRouteError:
    """Names those that cannot be visited even alone, or else all of them."""
    required = [w.id for w in waypoints if w.required]
    lost = [f"{i!r:.80} ({reasons[i].value})" for i in required if i in reasons]
    names = lost or [f"{i!r:.80}" for i in required]
    listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
    return NoRouteError(
        f"No route found within T_max ({t_max:.1f} s) that visits the required "
        f"waypoints: {listed}.",
        ErrorCode.REQUIRED_UNREACHABLE,
    )


def left_out(plans: Sequence[Plan], waypoints: Sequence[Waypoint], reasons: Reasons) -> Skipped:
    chosen = {name for plan in plans for name in plan.waypoint_ids}
    usual = {True: SkipReason.OUT_OF_RANGE, False: SkipReason.NOT_WORTH_IT}
    return tuple((w, reasons.get(w.id, usual[w.required])) for w in waypoints if w.id not in chosen)


def with_skipped(plan: Plan, waypoints: Sequence[Waypoint], reasons: Reasons) -> Plan:
    return replace(plan, skipped=left_out([plan], waypoints, reasons))


def best_of(
    plans: Sequence[Plan], task: Task, reasons: Reasons, solve_time: float, cancelled: bool
) -> Solution:
    """Of plans with the same order, the last counts."""
    distinct = {plan.waypoint_ids: plan for plan in plans if plan.cost <= task.t_max}
    ranked = sorted(distinct.values(), key=merit, reverse=True)[: task.alternatives + 1]
    best, *others = (with_skipped(plan, task.waypoints, reasons) for plan in ranked)
    dropped = tuple(waypoint.id for waypoint, _ in best.skipped if waypoint.required)
    return Solution(best, tuple(others), dropped, solve_time, cancelled)


def merit(plan: Plan) -> tuple[int, float]:
    return sum(waypoint.required for waypoint in plan.waypoints), plan.net_score
