"""The simulated vehicle as a whole: setpoints in, telemetry out."""

import math
import random

from uav_op_planner.geometry import Point, checked_position
from uav_op_planner.sim.multirotor import Multirotor
from uav_op_planner.sim.pack import Pack
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.wind import Air
from uav_op_planner.vehicle.battery import BatterySample

#: The control loops are stable up to this step, so longer ones are divided.
_LONGEST_STEP = 0.25
#: Standard deviations at `sim.noise` 1: metres, volts, share of the current, level, m/s.
_POSE_NOISE, _VOLTAGE_NOISE, _CURRENT_NOISE, _LEVEL_NOISE, _WIND_NOISE = (
    0.03,
    0.03,
    0.05,
    0.004,
    0.1,
)
_DISCHARGING = 2


class Simulator:
    """Its sensors are methods, which give None during a dropout. Its properties are the truth."""

    def __init__(self, settings: SimSettings) -> None:
        self.settings = settings
        self.time = 0.0
        self.yaw = 0.0
        # Two streams, so that the weather does not depend on how often the sensors are read.
        self._rng = random.Random(2 * settings.seed)
        self._air = Air(settings.wind, settings.gusts, random.Random(2 * settings.seed + 1))
        self._vehicle = Multirotor(settings, self._air.velocity)
        self._pack = Pack(settings)
        self._setpoint: Point | None = None

    @property
    def position(self) -> Point:
        return self._vehicle.position

    @property
    def velocity(self) -> Point:
        return self._vehicle.velocity

    @property
    def airborne(self) -> bool:
        return self._vehicle.airborne

    @property
    def power(self) -> float:
        return self._vehicle.power

    @property
    def level(self) -> float:
        return self._pack.level

    def command(self, point: Point, yaw: float | None = None) -> None:
        """Fly to `point` and stay there. Raises InputError if it is not finite."""
        self._setpoint = checked_position("The setpoint", point)
        if yaw is not None and math.isfinite(yaw):
            self.yaw = yaw

    def step(self, dt: float) -> None:
        if dt <= 0:
            return
        count = math.ceil(dt / _LONGEST_STEP)
        part = dt / count
        for _ in range(count):
            self._air.step(part)
            self._vehicle.step(part, self._setpoint, self._air.velocity, self._pack.charge > 0)
            self._pack.step(part, self._vehicle.power)
        self.time += dt

    def pose(self) -> Point | None:
        if self._is_silent("pose"):
            return None
        x, y, z = self._vehicle.position
        gauss, noise = self._rng.gauss, _POSE_NOISE * self.settings.noise
        return (gauss(x, noise), gauss(y, noise), gauss(z, noise))

    def battery(self) -> BatterySample | None:
        """As MAVROS reports it: whole percents, current negative, no charge or capacity."""
        if self._is_silent("battery"):
            return None
        pack = self._pack
        return BatterySample(
            voltage=round(self._noisy(pack.voltage, _VOLTAGE_NOISE), 3),
            current=-round(self._noisy(pack.current, _CURRENT_NOISE * pack.current), 2),
            percentage=round(min(max(self._noisy(pack.level, _LEVEL_NOISE), 0.0), 1.0), 2),
            status=_DISCHARGING,
        )

    def wind(self) -> tuple[float, float] | None:
        if self._is_silent("wind"):
            return None
        estimate = self._air.estimate
        return (self._noisy(estimate.real, _WIND_NOISE), self._noisy(estimate.imag, _WIND_NOISE))

    def _noisy(self, value: float, deviation: float) -> float:
        return self._rng.gauss(value, deviation * self.settings.noise)

    def _is_silent(self, topic: str) -> bool:
        settings = self.settings
        during = 0 <= self.time - settings.dropout_start < settings.dropout_duration
        return during and settings.dropout_topics in (topic, "all")
