"""The `battery` section of the configuration."""

from dataclasses import dataclass

from uav_op_planner.errors import InputError
from uav_op_planner.settings import Settings, setting


@dataclass(frozen=True)
class BatterySettings(Settings):
    _prefix = "battery."

    endurance: float = setting(1200.0, "Flight time from full to empty", unit="s", low=1, high=1e6)
    safe_level: float = setting(0.30, "Level at which T_safe ends", low=0, high=1)
    min_level: float = setting(0.15, "Level at which T_max ends", low=0, high=1)
    margin: float = setting(0.10, "Share of the flight time held back", low=0, high=0.9)
    timeout: float = setting(
        5.0, "Age at which battery data is stale", unit="s", low=0.01, high=1e6
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_level > self.safe_level:
            raise InputError(
                f"battery.min_level ({self.min_level:g}) must not be above "
                f"battery.safe_level ({self.safe_level:g})."
            )
