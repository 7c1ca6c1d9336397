"""The simulated vehicle as a whole: setpoints in, telemetry out."""

import math
import random
from typing import NamedTuple

from uav_op_planner.geometry import Point, checked_position, toward
from uav_op_planner.sim.monitor import faulty
from uav_op_planner.sim.multirotor import Multirotor
from uav_op_planner.sim.pack import SimPack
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
#: The same for the tangent of the lean: about half a degree.
_LEAN_NOISE = 0.01
_DISCHARGING = 2
#: As in ArduCopter's Guided mode: seconds for which a velocity stands and which the motors take to
#: start, and the deceleration in m/s^2 with which it approaches a position that is given alone.
_VELOCITY_LIFE, _SPOOL_UP, _APPROACH = 3.0, 3.0, 1.25


class Target(NamedTuple):
    position: Point
    velocity: Point = (0.0, 0.0, 0.0)
    acceleration: Point = (0.0, 0.0, 0.0)

    def after(self, dt: float) -> "Target":
        """ArduCopter flies on at the last velocity between two setpoints."""
        x, y, z = (p + v * dt for p, v in zip(self.position, self.velocity, strict=True))
        return self._replace(position=(x, y, z))


class Simulator:
    """Its sensors are methods, which give None during a dropout. Its properties are the truth.

    Like PX4 in Offboard mode it takes off on a setpoint. With `guided` it has ArduCopter's ways: it
    leaves the ground by `take_off` alone, and is slow on positions without a velocity.
    """

    def __init__(self, settings: SimSettings, guided: bool = False) -> None:
        self.settings, self._guided = settings, guided
        self.time = 0.0
        self.yaw = 0.0
        # Separate streams, so that the weather does not depend on how often the sensors are read.
        self._rng = random.Random(2 * settings.seed)
        self._lean_rng = random.Random(f"lean {settings.seed}")
        self._air = Air(settings.wind, settings.gusts, random.Random(2 * settings.seed + 1))
        self._vehicle = Multirotor(settings, self._air.velocity)
        self._pack = SimPack(settings)
        self._measured: BatterySample | None = None
        self._target: Target | None = None
        self._commanded_at = 0.0
        self._is_taking_off = self._has_velocity = False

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

    def change_wind(self, wind: tuple[float, float]) -> None:
        self._air.mean = complex(*wind)

    def take_off(self, height: float) -> None:
        """Start the motors and climb to `height`. Any setpoint cancels that."""
        self.command((*self.position[:2], height))
        self._is_taking_off = True

    @property
    def charge(self) -> float:
        return self._pack.charge

    def command(
        self,
        point: Point,
        yaw: float | None = None,
        velocity: Point | None = None,
        acceleration: Point = (0.0, 0.0, 0.0),
    ) -> None:
        """Fly to `point`, or through it at `velocity`. Raises InputError for what is not finite."""
        given = (point, velocity or (0.0, 0.0, 0.0), acceleration)
        self._target = Target(*(checked_position("The setpoint", vector) for vector in given))
        self._commanded_at, self._is_taking_off = self.time, False
        self._has_velocity = velocity is not None
        if yaw is not None and math.isfinite(yaw):
            self.yaw = yaw

    def step(self, dt: float) -> None:
        if dt <= 0:
            return
        count = math.ceil(dt / _LONGEST_STEP)
        part = dt / count
        for _ in range(count):
            self._air.step(part)
            air, powered = self._air.velocity, self._pack.charge > 0
            if (aim := self._aim()) is None:
                self._vehicle.step(part, None, air, powered)
            else:
                self._vehicle.step(part, aim.position, air, powered, aim[1:])
            self._pack.step(part, self._vehicle.power)
            if self._target is not None and self._has_velocity:
                self._target = self._target.after(part)
        self.time += dt
        if self._target is not None and self.time - self._commanded_at > _VELOCITY_LIFE:
            self._target = Target(self._target.position)

    def _aim(self) -> Target | None:
        target = self._target
        if self._is_taking_off:
            return target if self.time - self._commanded_at >= _SPOOL_UP else None
        if target is None or not self._guided:
            return target
        if not self.airborne:
            return None
        if self._has_velocity:
            return target
        # The position loop asks for about 1 m/s for each metre of error.
        distance = math.dist(self.position, target.position)
        nearer = min(distance, math.sqrt(2 * _APPROACH * distance))
        return Target(toward(self.position, target.position, nearer))

    def pose(self) -> Point | None:
        if self._is_silent("pose"):
            return None
        x, y, z = self._vehicle.position
        gauss, noise = self._rng.gauss, _POSE_NOISE * self.settings.noise
        return (gauss(x, noise), gauss(y, noise), gauss(z, noise))

    def lean(self) -> tuple[float, float]:
        """The tangent of the tilt that goes with the pose, towards east and north."""
        lean, noise = self._vehicle.lean, _LEAN_NOISE * self.settings.noise
        return self._lean_rng.gauss(lean.real, noise), self._lean_rng.gauss(lean.imag, noise)

    def battery(self) -> BatterySample | None:
        """As MAVROS reports it: whole percents, current negative, no charge or capacity."""
        if self._is_silent("battery"):
            return None
        pack = self._pack
        sample = BatterySample(
            voltage=round(self._noisy(pack.voltage, _VOLTAGE_NOISE), 3),
            current=-round(self._noisy(pack.current, _CURRENT_NOISE * pack.current), 2),
            percentage=round(min(max(self._noisy(pack.reading, _LEVEL_NOISE), 0.0), 1.0), 2),
            status=_DISCHARGING,
        )
        if self._measured is None or self.time < self.settings.monitor_fault_start:
            self._measured = sample
            return sample
        return faulty(self.settings.monitor_fault, sample, self._measured)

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
