"""The mission as markers and diagnostics show it."""

from collections.abc import Sequence
from dataclasses import dataclass

from uav_op_planner.errors import PlannerError
from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.situation import Situation
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.battery import BatteryEstimate
from uav_op_planner.vehicle.legs import Wind

_MOST_NAMED = 50


@dataclass(frozen=True)
class Status:
    """Times are in seconds. None means unknown, or never received."""

    phase: Phase
    #: The mission's waypoints, and the ids of those done.
    waypoints: tuple[Waypoint, ...]
    done: frozenset[str]
    plan: Plan | None
    #: What the rest of the plan will take, and the T_safe and T_max that it is held to.
    time_left: float | None
    limits: Budget | None
    #: The battery's estimate, with its level, source and age; a countdown if the data is stale.
    battery: BatteryEstimate | None
    position: Point | None
    pose_age: float | None
    wind: Wind
    wind_age: float | None
    solve_time: float | None
    replans: int
    #: Ids of the required waypoints that the plan in force gave up.
    dropped_required: tuple[str, ...]
    #: What endangers the flight or the mission, the worst first, and what merely deserves a look.
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


def status_of(
    situation: Situation, alarm: str, problem: str, solve_time: float | None, replans: int
) -> Status:
    now, telemetry, sortie = situation.now, situation.telemetry, situation.sortie
    phase, progress, plan = situation.phase, situation.progress, situation.plan
    battery, battery_error = telemetry.estimate(now)
    errors = [str(error) for error in (alarm, progress.list_error, problem) if error]
    warnings = list(battery.warnings if battery else ())
    missing = errors if phase.in_flight else warnings
    if battery_error is not None:
        missing.append(str(battery_error))
    try:
        telemetry.start(now)
    except PlannerError as error:
        missing.append(str(error))
    if dropped := dropped_required(plan):
        errors.append(dropped_message(dropped))
    outlook = situation.outlook(sortie) if sortie and phase.in_flight else None
    if outlook and -outlook.spare > outlook.tolerance:
        t_max = outlook.limits.t_max
        errors.append(f"The rest takes {outlook.needed:.0f} s, but T_max is {t_max:.0f} s.")
    if phase is Phase.TAKEN_OVER:
        warnings.append("The vehicle is not flying our mission, so nothing is replanned.")
    return Status(
        phase=phase,
        waypoints=progress.waypoints,
        done=frozenset(progress.done),
        plan=plan,
        time_left=situation.left(sortie)[0] if sortie and phase is not Phase.FINISHED else None,
        limits=situation.limits,
        battery=battery,
        position=telemetry.pose.position,
        pose_age=None if telemetry.pose.position is None else now - telemetry.pose.time,
        wind=situation.wind,
        wind_age=None if telemetry.wind_time is None else now - telemetry.wind_time,
        solve_time=solve_time,
        replans=replans,
        dropped_required=dropped,
        errors=tuple(errors),
        warnings=tuple(warnings),
    )


def dropped_required(plan: Plan | None) -> tuple[str, ...]:
    return tuple(w.id for w, _ in plan.skipped if w.required) if plan else ()


def dropped_message(dropped: tuple[str, ...]) -> str:
    return f"Required waypoints were dropped, because getting home comes first: {named(dropped)}."


def named(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(f"{name!r:.80}" for name in ids[:_MOST_NAMED]) + more
