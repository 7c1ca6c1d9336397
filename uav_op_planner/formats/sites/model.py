"""What a file says, before it is placed in the local frame, and what is written to one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from uav_op_planner.airspace.model import Zone
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.geometry import Place, Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint

MAX_WAYPOINTS = Config().max_waypoints


@dataclass(frozen=True)
class Spot:
    """A waypoint as its file gives it."""

    #: The file and the line.
    place: str
    id: str
    #: Latitude and longitude if `geodetic`, else x and y.
    position: Place
    geodetic: bool
    altitude: float | None = None
    datum: Datum = Datum.UNSTATED
    score: float | None = None
    dwell_time: float = 0.0
    required: bool = False
    #: The id is a label, such as a placemark's name, which others may have too.
    id_may_repeat: bool = False
    score_is_priority: bool = False


@dataclass(frozen=True)
class WaypointFile:
    path: str | Path
    spots: Sequence[Spot]
    #: Latitude, longitude and perhaps altitude above sea level; empty if the file has no home.
    home: tuple[float, ...] = ()
    has_geofence: bool = False

    @property
    def geodetic(self) -> bool:
        return self.spots[0].geodetic


@dataclass(frozen=True)
class Flight:
    """A plan that starts and ends at home, with what a file or a map says around it."""

    plan: Plan
    config: Config = field(default_factory=Config)
    zones: Sequence[Zone] = ()
    frame: LocalFrame | None = None

    @property
    def home(self) -> Point:
        return self.plan.path[0]

    @property
    def home_altitude(self) -> float | None:
        """Above sea level, if known."""
        if self.frame is None or self.frame.altitude is None:
            return None
        return self.frame.altitude + self.home[2]

    @property
    def distance(self) -> float:
        return sum(map(math.dist, self.plan.path, self.plan.path[1:]))

    def stops(self) -> list[tuple[Point, Waypoint | None]]:
        """Each point of the path, with its waypoint if it is one."""
        waypoints = dict(zip(self.plan.pose_indices, self.plan.waypoints, strict=True))
        return [(point, waypoints.get(index)) for index, point in enumerate(self.plan.path)]

    def degrees(self, point: Sequence[float]) -> Place:
        """Latitude and longitude, to a millimetre."""
        assert self.frame is not None
        latitude, longitude = self.frame.to_geodetic(point[0], point[1])
        return round(latitude, 8), round(longitude, 8)

    def height(self, point: Point) -> float:
        """Above home, to a millimetre."""
        return round(point[2] - self.home[2], 3)


def outline(zone: Zone, sides: int = 72) -> Sequence[Place]:
    """The zone's corners; for a circle, those of a polygon that forbids no less."""
    if not zone.radius:
        return zone.corners
    (x, y), step = zone.corners[0], math.tau / sides
    radius = zone.radius / (1 if zone.keep_in else math.cos(step / 2))
    return [
        (x + radius * math.cos(k * step), y + radius * math.sin(k * step)) for k in range(sides)
    ]
