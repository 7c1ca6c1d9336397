"""The planner's whole configuration: one YAML file, or the node's parameters."""

import math
from dataclasses import dataclass, field

from uav_op_planner.airspace.settings import KeepOutSettings, Rules, TerrainSettings
from uav_op_planner.errors import InputError
from uav_op_planner.geometry import Point
from uav_op_planner.settings import Settings, setting
from uav_op_planner.solver.penalty import Penalty
from uav_op_planner.solver.settings import MAX_TIME_LIMIT, SolverSettings
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.settings import VehicleSettings


@dataclass(frozen=True)
class AcceptanceSettings(Settings):
    """The part of the `mission` section that the follower shares."""

    _prefix = "mission."

    acceptance_radius: float = setting(
        2.0, "Distance within which a waypoint counts as reached", unit="m", low=0.01, high=1e4
    )


@dataclass(frozen=True)
class MissionSettings(AcceptanceSettings):
    home: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Where a mission ends: x, y, z", unit="m", low=-1e7, high=1e7, lengths=(3,)
    )
    clearance_altitude: float = setting(
        10.0,
        "Height above home below which start and goal are left and reached vertically; 0 is off",
        unit="m",
        low=0,
        high=1e4,
    )
    transit_altitude: float = setting(
        0.0,
        "Least height of the legs between waypoints: above the ground, or above home without "
        "terrain.file; 0 is off",
        unit="m",
        low=0,
        high=1e4,
    )
    takeoff_altitude: float = setting(
        0.0,
        "Height above home to which the take-off climbs vertically, if above clearance_altitude",
        unit="m",
        low=0,
        high=1e4,
    )
    replan: bool = setting(True, "Replan in flight once a plan is in force")
    auto_plan: bool = setting(False, "Make the first plan without waiting for a call")
    replan_time_limit: float = setting(
        1.0,
        "Longest time a replan may take, where solver.time_limit is longer",
        unit="s",
        low=0.001,
        high=MAX_TIME_LIMIT,
    )
    replan_gain: float = setting(
        0.02,
        "Share of the remaining score that a new route must gain to replace one that still fits",
        low=0,
        high=1,
    )
    reserve: float = setting(
        40.0,
        "Least flight time that replans keep in hand, for the landing and for surprises. What "
        "battery.margin holds back counts towards it",
        unit="s",
        low=0,
        high=1e4,
    )
    pose_timeout: float = setting(
        5.0, "Age at which the pose is stale", unit="s", low=0.01, high=1e6
    )
    wind: tuple[float, ...] = setting(
        (0.0, 0.0),
        "Velocity of the air, east and north, until it is reported or measured",
        unit="m/s",
        low=-100,
        high=100,
        lengths=(2, 3),
    )
    landing_places: tuple[float, ...] = setting(
        (),
        "Where to land if the goal is out of reach: x, y, z of each place in turn",
        unit="m",
        low=-1e7,
        high=1e7,
    )
    fence_radius: float = setting(
        0.0, "Distance from home that no route exceeds; 0 is off", unit="m", low=0, high=1e7
    )
    fence_ceiling: float = setting(
        0.0, "Height above home that no route exceeds; 0 is off", unit="m", low=0, high=1e5
    )
    clear_return: bool = setting(
        False, "Plan only where the autopilot's straight return meets no zone and no hill"
    )
    return_height: float = setting(
        15.0, "Least height above home of the autopilot's return", unit="m", low=0, high=1e5
    )
    max_flight_time: float = setting(
        0.0, "Time after take-off at which a failsafe acts; 0 is off", unit="s", low=0, high=1e6
    )
    failsafe_time: float = setting(
        0.0,
        "A failsafe acts when the pack has only this much more than the way home takes; 0 is off",
        unit="s",
        low=0,
        high=1e6,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.landing_places) % 3:
            raise InputError("mission.landing_places must hold x, y and z for each place.")

    @property
    def usual_wind(self) -> tuple[float, float]:
        return self.wind[0], self.wind[1]

    @property
    def places(self) -> list[Point]:
        numbers = self.landing_places
        return list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))


@dataclass(frozen=True)
class EnvelopeSettings(Settings):
    _prefix = "envelope."

    wind: float = setting(
        0.6,
        "Strongest wind that a way home is kept for, as a share of the top airspeed; 0 is off",
        low=0,
        high=0.95,
    )
    wind_change: float = setting(
        0.25,
        "How far a measured wind may change at any moment, as a share of the top airspeed",
        low=0,
        high=2,
    )


@dataclass(frozen=True)
class SurveySettings(Settings):
    """For the shapes that do not say."""

    _prefix = "survey."

    spacing: float = setting(
        0.0,
        "Greatest distance between the passes over a polygon, and the sensor's width on a search "
        "map; 0 is unset",
        unit="m",
        low=0,
        high=1e4,
    )
    camera: str = setting(
        "", "A camera's name, or its sensor's width and height, focal length (mm) and pixels across"
    )
    gsd: float = setting(
        0.0, "Ground resolution that sets the height; 0 is unset", unit="cm", low=0, high=1000
    )
    overlap: tuple[float, ...] = setting(
        (75.0, 65.0),
        "Overlap of the pictures along a pass, and between passes",
        unit="%",
        low=0,
        high=98,
        lengths=(1, 2),
    )
    cross: bool = setting(False, "Fly each area a second time, at right angles")
    all_or_nothing: bool = setting(False, "Fly each shape in full or not at all")
    cut_lines: bool = setting(False, "Let any line be cut at zones and between flights")


@dataclass(frozen=True)
class Config(Settings):
    config_version: int = setting(1, "Version of the configuration format", low=1, high=1)
    frame_id: str = setting("map", "Frame of all positions; an empty frame_id means this one")
    max_waypoints: int = setting(10000, "Most waypoints accepted", low=1, high=10000)
    waypoints_file: str = setting("", "A waypoint file to put on the waypoints topic")
    origin: tuple[float, ...] = setting(
        (),
        "Latitude, longitude and optionally altitude above sea level of the frame's origin; "
        "needed for files in WGS84",
        lengths=(0, 2, 3),
    )
    mission: MissionSettings = field(default_factory=MissionSettings)
    vehicle: VehicleSettings = field(default_factory=VehicleSettings)
    battery: BatterySettings = field(default_factory=BatterySettings)
    envelope: EnvelopeSettings = field(default_factory=EnvelopeSettings)
    penalty: Penalty = field(default_factory=Penalty)
    solver: SolverSettings = field(default_factory=SolverSettings)
    keep_out: KeepOutSettings = field(default_factory=KeepOutSettings)
    terrain: TerrainSettings = field(default_factory=TerrainSettings)
    survey: SurveySettings = field(default_factory=SurveySettings)

    @property
    def reach_margin(self) -> float:
        """Metres by which a route aims inside a reach, as a vehicle turns short of its points."""
        return 1e-6 if self.vehicle.is_ideal else self.mission.acceptance_radius

    @property
    def rules(self) -> Rules:
        mission = self.mission
        x, y, z = mission.home
        return Rules(
            self.keep_out,
            self.terrain,
            (x, y, z),
            mission.clearance_altitude,
            mission.transit_altitude,
            mission.acceptance_radius,
            mission.takeoff_altitude,
            mission.fence_radius or math.inf,
            mission.fence_ceiling or math.inf,
        )
