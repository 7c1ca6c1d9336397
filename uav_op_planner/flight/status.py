"""The mission as markers and diagnostics show it."""

from dataclasses import dataclass
from enum import Enum

from uav_op_planner.flight.limits import Limits
from uav_op_planner.geometry import Point
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.vehicle.battery import Budget
from uav_op_planner.vehicle.legs import Wind


class Phase(str, Enum):
    IDLE = "idle"
    WAITING = "waiting"
    FLYING = "flying"
    FINISHED = "finished"

    def __str__(self) -> str:
        return self.value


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
    limits: Limits | None
    #: The battery's estimate, with its level, source and age; a countdown if the data is stale.
    battery: Budget | None
    position: Point | None
    pose_age: float | None
    wind: Wind
    wind_age: float | None
    solve_time: float | None
    replans: int
    #: Ids of the required waypoints that the plan in force gave up.
    dropped_required: tuple[str, ...]
    #: What endangers the flight or the mission, and what merely deserves a look.
    errors: tuple[str, ...]
    warnings: tuple[str, ...]
