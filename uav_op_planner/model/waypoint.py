"""What there is to visit. Metres and seconds, ENU."""

import math
from dataclasses import dataclass, replace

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
class Part:
    """What a line knows of the shape that it was cut from."""

    shape: str
    #: Ids of the parts that it touches. A shape grows from one to the next.
    neighbours: tuple[str, ...] = ()
    #: The shape is flown in full or not at all.
    all_or_nothing: bool = False
    #: It is a closed line that may be entered anywhere.
    is_loop: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "neighbours", tuple(self.neighbours))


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
    #: It is done once the vehicle comes this near, sideways, at its height.
    reach: float = 0.0
    #: Only in a plan: where a waypoint with a reach is. `position` is where it is done from.
    centre: Point | None = None
    part: Part | None = None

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
    def is_passable(self) -> bool:
        """Whether flying past within its reach is all that it takes."""
        return bool(self.reach) and self.is_plain and not (self.dwell_time or self.actions)

    @property
    def is_plain(self) -> bool:
        """Whether it is a single point that may be visited at any time."""
        return not (self.line or self.has_window)


def in_brief(waypoint: Waypoint) -> Waypoint:
    """Without its line, window, commands and speeds."""
    w = waypoint
    return Waypoint(w.id, w.position, w.score, w.dwell_time, w.required)


def as_listed(waypoint: Waypoint) -> Waypoint:
    """Without its reach and its shape, for which a MissionWaypoint has no place."""
    is_more = waypoint.reach or waypoint.part
    return replace(waypoint, reach=0.0, part=None) if is_more else waypoint


def moved(waypoint: Waypoint, x: float, y: float) -> Waypoint:
    """To be done from that place."""
    centre = waypoint.centre or waypoint.position
    return replace(waypoint, position=(x, y, centre[2]), centre=centre)


def unmoved(waypoint: Waypoint) -> Waypoint:
    return replace(waypoint, position=waypoint.centre, centre=None) if waypoint.centre else waypoint
