"""The `vehicle` section of the configuration."""

from dataclasses import dataclass

from uav_op_planner.settings import Settings, setting


@dataclass(frozen=True)
class VehicleSettings(Settings):
    _prefix = "vehicle."

    cruise_speed: float = setting(
        10.0, "Speed over ground, as far as max_airspeed allows", unit="m/s", low=0.01, high=200
    )
    max_airspeed: float = setting(
        18.0, "Highest speed through the air", unit="m/s", low=0.01, high=200
    )
    climb_speed: float = setting(3.0, "Highest rate of climb", unit="m/s", low=0.01, high=100)
    descent_speed: float = setting(1.5, "Highest rate of descent", unit="m/s", low=0.01, high=100)
    acceleration: float = setting(
        2.0,
        "Acceleration from and to the stop at each waypoint; 0 is instantaneous",
        unit="m/s^2",
        low=0,
        high=100,
    )
