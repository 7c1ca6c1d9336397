"""The values that planning takes and returns. Metres and seconds, ENU."""

from dataclasses import dataclass
from enum import Enum

Point = tuple[float, float, float]
#: A point on the map, at any height.
Place = tuple[float, float]


@dataclass(frozen=True)
class Waypoint:
    id: str
    position: Point
    score: float
    dwell_time: float = 0.0
    required: bool = False


@dataclass(frozen=True)
class Zone:
    """An area of unlimited height to stay out of, or a fence to stay inside.

    A polygon has three or more corners and may have holes; a circle has one corner, its centre,
    and a radius.
    """

    name: str
    corners: tuple[tuple[float, float], ...]
    radius: float = 0.0
    keep_in: bool = False
    holes: tuple[tuple[tuple[float, float], ...], ...] = ()


class SkipReason(str, Enum):
    """Why a waypoint is not on the route."""

    OUT_OF_RANGE = "out of range"
    IN_ZONE = "in a zone"
    NO_PATH = "no way there"
    NOT_WORTH_IT = "not worth the time"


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
