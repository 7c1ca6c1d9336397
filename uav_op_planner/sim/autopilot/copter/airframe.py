"""The multirotor in its air, with its pack, steered towards a moving target."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from uav_op_planner.geometry import Point
from uav_op_planner.sim.autopilot.vehicle import TICK, Setup
from uav_op_planner.sim.multirotor import HOVER_POWER, Multirotor
from uav_op_planner.sim.pack import SimPack
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.wind import Air

#: ArduPilot's Earth is a sphere, in its navigation and in its simulator.
_METRES_PER_DEGREE = math.radians(6378100.0)
#: The quadcopter of ArduPilot's simulator has much drag: it makes 10.4 m/s at a lean of 30 degrees.
_AIRSPEED_PER_DEGREE = 10.4 / 30
#: At this many times its top airspeed, the drag alone would take the power of a hover.
_DRAG_SPEED = 1.5
_TURN = 3_600_000_000


@dataclass(frozen=True, slots=True)
class Vector:
    #: East + north * 1j.
    flat: complex = 0j
    up: float = 0.0

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(self.flat + other.flat, self.up + other.up)

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(self.flat - other.flat, self.up - other.up)

    def __mul__(self, factor: float) -> "Vector":
        return Vector(self.flat * factor, self.up * factor)

    def __abs__(self) -> float:
        return math.hypot(abs(self.flat), self.up)

    def dot(self, other: "Vector") -> float:
        return (self.flat * other.flat.conjugate()).real + self.up * other.up


class Demand(NamedTuple):
    position: Vector
    velocity: Vector = Vector()
    acceleration: Vector = Vector()


class Globe:
    """Metres from the place where the vehicle was switched on, and degrees times 1e7."""

    def __init__(self, home: tuple[float, float, float]) -> None:
        self._x, self._y, self.altitude = round(home[0] * 1e7), round(home[1] * 1e7), home[2]

    def _shrink(self, x: float) -> float:
        return max(math.cos(math.radians((x + self._x) / 2e7)), 0.01)

    def place(self, x: int, y: int) -> complex:
        east = _wrapped(y - self._y) * self._shrink(x)
        return complex(east, x - self._x) * _METRES_PER_DEGREE / 1e7

    def degrees(self, place: complex) -> tuple[int, int]:
        place *= 1e7 / _METRES_PER_DEGREE
        x = self._x + round(place.imag)
        return x, _wrapped(self._y + round(place.real / self._shrink(x)))


def _wrapped(longitude: int) -> int:
    return (longitude + _TURN // 2) % _TURN - _TURN // 2


def closing_speed(distance: float, acceleration: float) -> float:
    """How fast to close a gap: in a second when near, and else so that it can still brake."""
    if abs(distance) <= acceleration:
        return distance
    return math.copysign(math.sqrt(acceleration * (2 * abs(distance) - acceleration)), distance)


def rated_capacity(setup: Setup) -> float:
    """Milliampere-hours of the pack, by how far one second of hover drains it."""
    pack = SimPack(SimSettings(endurance=setup.endurance, chemistry=setup.chemistry))
    pack.step(1.0, HOVER_POWER)
    return pack.current / (1 - pack.charge) / 3.6


class Airframe:
    def __init__(self, setup: Setup, lean: float) -> None:
        """`lean` is the most that it may tilt, in degrees."""
        airspeed = max(_AIRSPEED_PER_DEGREE * lean * setup.sleekness, 1.0)
        settings = SimSettings(
            endurance=setup.endurance,
            pack_strength=setup.capacity,
            chemistry=setup.chemistry,
            initial_charge=setup.charge,
            max_airspeed=airspeed,
            max_lean=min(max(lean, 1.0), 80.0),
            drag_speed=_DRAG_SPEED * airspeed,
            max_acceleration=5.5,
            max_climb=10.0,
            max_descent=10.0,
        )
        self._setup = setup
        self.air = Air(setup.wind, setup.gusts, random.Random(setup.seed))
        self._body = Multirotor(settings, self.air.velocity)
        self._pack = SimPack(settings)
        self.position = self.velocity = Vector()
        self.voltage, self.current = self._pack.voltage, 0.0

    @property
    def airborne(self) -> bool:
        return self._body.airborne

    @property
    def lean(self) -> complex:
        return self._body.lean

    def step(self, target: Demand | None, braking: float) -> None:
        """With no target the motors stand still."""
        self.air.step(TICK)
        powered = target is not None and self._pack.charge > 0
        if target is not None and powered:
            self._steer(target, braking)
        elif self.airborne:
            self._body.step(TICK, None, self.air.velocity, powered=False)
        self.position, self.velocity = _vector(*self._body.position), _vector(*self._body.velocity)
        power = self._body.power * self._setup.draw if powered else 0.0
        if self._setup.steady_voltage:
            self.current = power / self.voltage
        else:
            self._pack.step(TICK, power)
            self.voltage, self.current = self._pack.voltage, self._pack.current

    def _steer(self, target: Demand, braking: float) -> None:
        """A horizontal gap is closed as the autopilot would, and not by the multirotor's loop."""
        error = target.position.flat - self.position.flat
        closing = error * closing_speed(abs(error), braking) / abs(error) if error else 0j
        setpoint = _point(Vector(self.position.flat, target.position.up))
        motion = (_point(target.velocity + Vector(closing)), _point(target.acceleration))
        self._body.step(TICK, setpoint, self.air.velocity, True, motion)


def _point(vector: Vector) -> Point:
    return vector.flat.real, vector.flat.imag, vector.up


def _vector(east: float, north: float, up: float) -> Vector:
    return Vector(complex(east, north), up)
