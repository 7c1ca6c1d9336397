"""What there is to visit. Metres and seconds, ENU."""

import math
from dataclasses import dataclass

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
    """A point or a line that is worth `score`. Positions are metres east, north and up."""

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
    #: Only in a plan made in flight: the rest of the line that the vehicle is on.
    begun: bool = False

    @property
    def points(self) -> tuple[Point, ...]:
        return (self.position, *self.line)

    @property
    def has_window(self) -> bool:
        return self.earliest > 0 or self.latest < math.inf

    @property
    def opens(self) -> float:
        """`earliest`, where 0 is no limit even if the clock has yet to start."""
        return self.earliest or -math.inf

    @property
    def is_line(self) -> bool:
        return bool(self.line) or self.begun

    @property
    def is_plain(self) -> bool:
        """Whether it is a single point that may be visited at any time."""
        return not (self.line or self.has_window)


def in_brief(waypoint: Waypoint) -> Waypoint:
    """Without its line, window, commands and speeds."""
    w = waypoint
    return Waypoint(w.id, w.position, w.score, w.dwell_time, w.required)
