"""What the rig asks of a simulated vehicle, ours or an autopilot's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

#: Seconds of the vehicle's time in one step of the rig.
TICK = 0.05


@dataclass(frozen=True)
class Setup:
    #: Latitude, longitude, and metres above sea level. The ground is level.
    home: tuple[float, float, float] = (47.397742, 8.545594, 488.0)
    #: The most seconds of the vehicle's time in a real one, once a link is served.
    speedup: float = 20.0
    parameters: Mapping[str, float] = field(default_factory=dict)
    #: Velocity of the air, east and north, and its gusts as a share of it.
    wind: tuple[float, float] = (0.0, 0.0)
    gusts: float = 0.1
    #: Seconds in which a hover takes a healthy pack from 100% to 0%.
    endurance: float = 1200.0
    #: Current as a multiple of a healthy vehicle's. Percentage and voltage fall that much faster.
    draw: float = 1.0
    #: What the pack really holds, as a share of what the autopilot has been told.
    capacity: float = 1.0
    #: ArduPilot's own simulator has Li-ion cells, whatever this says.
    chemistry: str = "lipo"
    #: Top airspeed as a multiple of that of ArduPilot's own quadcopter, at the same lean.
    sleekness: float = 1.0
    #: Share of the charge in the pack at boot, which ArduPilot calls 100% whatever it is.
    charge: float = 1.0
    #: As in ArduPilot's own simulator by default: the voltage never falls, and it flies on at 0%.
    steady_voltage: bool = False
    seed: int = 0


class Port(Protocol):
    """One end of a link. Neither call blocks."""

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes: ...


class SimVehicle(Protocol):
    @property
    def time(self) -> float:
        """Seconds since it was first switched on. A reboot does not set them back."""

    def port(self) -> Port:
        """A telemetry port that nobody else has."""

    def step(self, dt: float) -> None: ...

    def close(self) -> None: ...
