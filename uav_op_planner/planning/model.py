"""The values that planning takes and returns. Metres and seconds, ENU."""

import math
from dataclasses import dataclass

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.geometry import Point


@dataclass(frozen=True)
class Waypoint:
    id: str
    position: Point
    score: float
    dwell_time: float = 0.0
    required: bool = False
    #: The further points of a line that begins at `position`. It is flown whole, either way round;
    #: a plan holds it in the direction flown.
    line: tuple[Point, ...] = ()
    #: When the visit may begin, in seconds on the mission's clock.
    earliest: float = 0.0
    latest: float = math.inf


@dataclass(frozen=True)
class Plan:
    """A route from start to goal, with climb, descent and detour points in its path."""

    path: tuple[Point, ...]
    #: Seconds after the start at which each path point is reached.
    arrival_times: tuple[float, ...]
    #: The chosen waypoints in flying order, and where each one is in `path`.
    waypoints: tuple[Waypoint, ...]
    pose_indices: tuple[int, ...]
    score: float
    penalty: float
    flight_time: float
    t_safe: float
    t_max: float
    skipped: tuple[tuple[Waypoint, SkipReason], ...] = ()

    @property
    def net_score(self) -> float:
        return self.score - self.penalty

    @property
    def waypoint_ids(self) -> tuple[str, ...]:
        return tuple(waypoint.id for waypoint in self.waypoints)
