"""What a file says, before it is placed in the local frame, and what is written to one."""

import datetime
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.mavlink import ANY_FIRMWARE
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.xml_tree import Element
from uav_op_planner.geometry import Geodetic, Place, Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Action, Waypoint
from uav_op_planner.vehicle.legs import Array

if TYPE_CHECKING:
    from uav_op_planner.coverage.targets import SurveyTarget

MAX_WAYPOINTS = Config().max_waypoints
#: Of the waypoints and their lines together.
MAX_POINTS = 3 * MAX_WAYPOINTS
#: The name of an altitude that is part of a map feature's position.
THIRD_COORDINATE = "z"
#: The position of a row whose own cannot be read.
NOWHERE = (math.inf, math.inf)
#: Seconds after the start, or a time on the clock.
Moment = float | datetime.time | datetime.datetime


class Scale(Enum):
    """How a file gives a score."""

    NUMBER = auto()
    #: Such as High and Low.
    WORD = auto()
    #: The lowest is the best.
    RANK = auto()


@dataclass(frozen=True, eq=False)
class Drawing:
    """What a file says of a shape, or of the camera's work. Metres and degrees."""

    #: Of a polygon: how many of the spot's points each ring has, the outer one first.
    rings: tuple[int, ...] = ()
    #: Its own settings of the `survey` section, and its overlaps.
    survey: Mapping[str, Any] = field(default_factory=dict)
    overlap: float | None = None
    side_overlap: float | None = None
    direction: float | None = None
    reach: float = 0.0
    width: float = 0.0
    orbit: float = 0.0
    orbit_heights: tuple[float, ...] = ()
    probability: float | None = None
    #: A map's values, and the columns and rows of latitudes and longitudes.
    raster: tuple[Array, Callable[[Array, Array], Array]] | None = None
    photo: bool | None = None
    photo_distance: float = 0.0
    heading: float | None = None
    gimbal: float | None = None
    #: An id or a position.
    look_at: str = ""
    look_at_height: float | None = None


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
    #: The file's own names for the altitude and the score, where its author chose them.
    altitude_name: str = ""
    score_name: str = ""
    scale: Scale = Scale.NUMBER
    #: The altitude is the ground's, so the flight is the default height above it.
    is_ground: bool = False
    #: Why its fields cannot be read, which matters only if it is near enough to be planned.
    fault: str = ""
    #: The further points of a line, of which only the position and the altitude count.
    line: tuple["Spot", ...] = ()
    earliest: Moment = 0.0
    latest: Moment = math.inf
    actions: tuple[Action, ...] = ()
    speed: float = 0.0
    onward_speed: float = 0.0
    drawing: Drawing | None = None


@dataclass(frozen=True)
class DjiSetup:
    """What only a DJI mission says, kept for a DJI export."""

    namespace: str
    #: The elements of its missionConfig, and its camera's settings.
    config: Sequence[Element] = ()
    payload: Sequence[Element] = ()
    #: Its actions, word for word. A waypoint refers to them by their index.
    actions: Sequence[Element] = ()
    #: The lenses that take pictures at intervals.
    lenses: str = ""
    #: What it does before the first waypoint.
    start: Sequence[Element] = ()


@dataclass(frozen=True)
class MissionSetup:
    """What a mission file says besides its waypoints."""

    #: "dji" or "litchi" for a mission of that app, whose exports are then in its format.
    app: str = ""
    firmware: int = ANY_FIRMWARE
    vehicle_type: int = 2
    takeoff: Spot | None = None
    #: "land", "return", or empty if the file does not say.
    ending: str = ""
    #: None if it is at home.
    landing: Spot | None = None
    #: The numbers of the items that loiter until a pilot steps in.
    endless: tuple[str, ...] = ()
    #: NAV_LAND's second parameter, which asks for a precision landing.
    precision: float = 0.0
    #: Speeds that hold throughout, by the name of their setting in `vehicle`.
    speeds: Mapping[str, float] = field(default_factory=dict)
    #: The speed by which a ground station estimated its time, and which no autopilot is told.
    assumed_speed: float = 0.0
    #: Commands before the take-off, between it and the first waypoint, and after the landing.
    before: tuple[Action, ...] = ()
    opening: tuple[Action, ...] = ()
    after: tuple[Action, ...] = ()
    #: With their heights above home.
    rally_points: tuple[Geodetic, ...] = ()
    breach_return: Geodetic | None = None
    #: Its altitudes were worked out to follow the ground.
    follows_terrain: bool = False
    #: Its heights above ground are an order to follow the ground, not a figure from a map.
    needs_terrain: bool = False
    dji: DjiSetup | None = None


@dataclass(frozen=True)
class WaypointFile:
    path: str | Path
    spots: Sequence[Spot]
    #: Latitude, longitude and perhaps altitude above sea level; empty if the file has no home.
    home: tuple[float, ...] = ()
    has_geofence: bool = False
    setup: MissionSetup = field(default_factory=MissionSetup)

    @property
    def geodetic(self) -> bool:
        return self.spots[0].geodetic

    @property
    def points(self) -> list[Spot]:
        return [point for spot in self.spots for point in (spot, *spot.line)]


@dataclass(frozen=True)
class PlacedPlan:
    """A plan, with what a file or a map says around it."""

    plan: Plan
    config: Config = field(default_factory=Config)
    airspace: Airspace = field(default_factory=Airspace)
    frame: LocalFrame | None = None
    setup: MissionSetup = field(default_factory=MissionSetup)
    #: Where the vehicle took off, if the plan starts elsewhere.
    launch: Point | None = None
    #: What the budget rests on.
    warnings: tuple[str, ...] = ()
    #: What the job's shapes ask to be seen.
    targets: Sequence["SurveyTarget"] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "airspace", Airspace.of(self.airspace))

    @property
    def zones(self) -> Sequence[Zone]:
        return self.airspace.zones

    @property
    def home(self) -> Point:
        """What heights count from."""
        return self.launch or self.plan.path[0]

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
