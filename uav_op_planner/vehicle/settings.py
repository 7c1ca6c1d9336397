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
    max_lean: float = setting(
        0.0, "Lean at which max_airspeed is reached; 0 is unknown", unit="deg", low=0, high=85
    )
    climb_speed: float = setting(3.0, "Highest rate of climb", unit="m/s", low=0.01, high=100)
    descent_speed: float = setting(1.5, "Highest rate of descent", unit="m/s", low=0.01, high=100)
    acceleration: float = setting(
        2.0,
        "Highest level acceleration; 0 is an ideal vehicle, which loses no time to starting, "
        "stopping, taking off or landing",
        unit="m/s^2",
        low=0,
        high=100,
    )
    vertical_acceleration: float = setting(
        1.0, "Highest acceleration up or down", unit="m/s^2", low=0.01, high=100
    )
    jerk: float = setting(
        1.0, "How quickly the acceleration builds up; 0 is at once", unit="m/s^3", low=0, high=1000
    )
    corner_radius: float = setting(
        0.5,
        "How far a corner without a hold is cut; 0 stops at every point",
        unit="m",
        low=0,
        high=1000,
    )
    speed_factor: float = setting(
        1.0, "Share of cruise_speed that the vehicle really flies", low=0.1, high=2
    )
    leg_time: float = setting(
        0.0, "Time that each leg takes on top, such as for turning", unit="s", low=0, high=600
    )
    takeoff_time: float = setting(
        4.0, "Time from starting the motors until the climb begins", unit="s", low=0, high=600
    )
    land_speed: float = setting(
        0.5, "Rate of a landing's descent below land_slow_height", unit="m/s", low=0.01, high=100
    )
    land_slow_height: float = setting(
        10.0, "Height at which a landing slows to land_speed", unit="m", low=0, high=1e4
    )
    land_speed_high: float = setting(
        0.0,
        "Rate of a landing's descent above land_slow_height; 0 is descent_speed",
        unit="m/s",
        low=0,
        high=100,
    )
    landing_time: float = setting(
        2.0,
        "Time that a landing takes on top of its descent, touchdown included",
        unit="s",
        low=0,
        high=600,
    )
    payload: float = setting(
        0.0,
        "Mass carried, beyond that for which the battery's figures hold",
        unit="kg",
        low=0,
        high=1000,
    )
    payload_cost: float = setting(
        0.6, "Share by which each kg of payload raises the drain", unit="1/kg", low=0, high=100
    )
    climb_cost: float = setting(
        0.13,
        "Budget that each metre of climb costs on top of its time",
        unit="s/m",
        low=0,
        high=100,
    )

    @property
    def load(self) -> float:
        """Seconds of budget that a second of level flight costs."""
        return 1 + self.payload_cost * self.payload

    @property
    def is_ideal(self) -> bool:
        """Whether the vehicle loses no time to starting, stopping, taking off or landing."""
        return self.acceleration == 0

    @property
    def stops_at_corners(self) -> bool:
        return self.corner_radius == 0 and not self.is_ideal

    @property
    def rounds_corners(self) -> bool:
        return self.corner_radius > 0 and not self.is_ideal
