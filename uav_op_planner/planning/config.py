"""The planner's whole configuration: one YAML file, or the node's parameters."""

from dataclasses import dataclass, field

from uav_op_planner.airspace.settings import KeepOutSettings, Rules, TerrainSettings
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
        "Velocity of the air, east and north, until the wind topic says otherwise",
        unit="m/s",
        low=-100,
        high=100,
        lengths=(2, 3),
    )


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
    penalty: Penalty = field(default_factory=Penalty)
    solver: SolverSettings = field(default_factory=SolverSettings)
    keep_out: KeepOutSettings = field(default_factory=KeepOutSettings)
    terrain: TerrainSettings = field(default_factory=TerrainSettings)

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
        )
