"""The values that planning takes and returns. Metres and seconds, ENU."""

import math
from dataclasses import dataclass, replace

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.geometry import Point

#: As an action's `first`: from the start of the way to the waypoint.
ON_THE_WAY = -1


@dataclass(frozen=True)
class Action:
    """A command of a waypoint, in MAVLink's terms whichever file it came from.

    `first` and `last` count the waypoint's points: 0 is its position, and its line follows. A
    command that acts once, such as a photo, has both the same. One that lasts, such as a camera
    trigger or a region of interest, is in force from `first` until the vehicle is at `last`, and
    whoever flies it switches it off there.
    """

    #: MAV_CMD, its seven parameters with None for unset, and MAV_FRAME.
    command: int
    params: tuple[float | None, ...] = (0.0,) * 7
    frame: int = 2
    first: int = 0
    last: int = 0
    #: How long it takes. The waypoint's `dwell_time` includes this.
    seconds: float = 0.0

    def __post_init__(self) -> None:
        # JSON gives a list and ROS gives NaN, with which no two actions would be equal.
        params = (None if each is None or math.isnan(each) else float(each) for each in self.params)
        object.__setattr__(self, "params", tuple(params))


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
    actions: tuple[Action, ...] = ()
    #: In m/s over ground, on the way here and along the line; 0 is unset.
    speed: float = 0.0
    #: In m/s from here to the goal, or to a waypoint that has no `speed`; 0 is unset.
    onward_speed: float = 0.0


def turned_round(waypoint: Waypoint) -> Waypoint:
    """The same line from its other end, with each action at its own place or on its own stretch."""
    if not waypoint.line:
        return waypoint
    end, actions = len(waypoint.line), []
    for action in waypoint.actions:
        if action.first != ON_THE_WAY:
            actions.append(replace(action, first=end - action.last, last=end - action.first))
        elif action.last in (0, end):
            actions.append(action)
        else:
            actions += [replace(action, last=0), replace(action, first=end - action.last, last=end)]
    position, *line = reversed((waypoint.position, *waypoint.line))
    return replace(waypoint, position=position, line=tuple(line), actions=tuple(actions))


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
    #: Seconds of budget used up on reaching each path point: the time, plus payload and climbs.
    arrival_costs: tuple[float, ...] = ()

    @property
    def cost(self) -> float:
        """What is held against T_safe and T_max. Never less than the flight time."""
        return max((self.flight_time, *self.arrival_costs[-1:]))

    @property
    def holds(self) -> tuple[float, ...]:
        """Seconds spent at each path point."""
        dwell_times = {
            i: w.dwell_time for i, w in zip(self.pose_indices, self.waypoints, strict=True)
        }
        return tuple(dwell_times.get(index, 0.0) for index in range(len(self.path)))

    @property
    def net_score(self) -> float:
        return self.score - self.penalty

    @property
    def waypoint_ids(self) -> tuple[str, ...]:
        return tuple(waypoint.id for waypoint in self.waypoints)
