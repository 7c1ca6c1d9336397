"""The follower's configuration. It reads the planner's vehicle and acceptance radius too."""

from dataclasses import dataclass, field

from uav_op_planner.model.config import AcceptanceSettings
from uav_op_planner.settings import Settings, setting
from uav_op_planner.vehicle.settings import VehicleSettings


@dataclass(frozen=True)
class FollowerSettings(Settings):
    _prefix = "follower."

    rate: float = setting(20.0, "Setpoints per second", unit="Hz", low=2, high=200)
    response_time: float = setting(
        1.0,
        "How far `setpoint` leads: the inverse of the autopilot's position gain",
        unit="s",
        low=0,
        high=5,
    )
    max_lag: float = setting(
        5.0,
        "Distance behind its place on the path at which the vehicle is waited for",
        unit="m",
        low=0.1,
        high=1000,
    )
    yaw_rate: float = setting(
        1.0, "Fastest turn to face along the leg; 0 keeps the heading", unit="rad/s", low=0, high=10
    )
    take_off: str = setting(
        "auto",
        "Who takes off: the follower's setpoints (PX4), or the autopilot, while the follower is "
        "silent (ArduPilot). auto asks MAVROS",
        choices=("auto", "follower", "autopilot"),
    )
    pose_timeout: float = setting(
        2.0, "Age of the pose at which the follower stops and holds", unit="s", low=0.01, high=1e6
    )


@dataclass(frozen=True)
class FollowerConfig(Settings):
    frame_id: str = setting("map", "Frame of all positions; an empty frame_id means this one")
    follower: FollowerSettings = field(default_factory=FollowerSettings)
    mission: AcceptanceSettings = field(default_factory=AcceptanceSettings)
    vehicle: VehicleSettings = field(default_factory=VehicleSettings)
