"""Waypoint navigation. A corner is rounded by starting the next leg while this one brakes."""

from uav_op_planner.sim.autopilot.copter.airframe import Airframe, Demand, Vector
from uav_op_planner.sim.autopilot.copter.legs import Kinematics, SimLeg
from uav_op_planner.sim.autopilot.copter.parameters import SimParameters
from uav_op_planner.sim.autopilot.vehicle import TICK

_SPEEDS = ("WPNAV_SPEED", "WPNAV_SPEED_UP", "WPNAV_SPEED_DN")
HORIZONTAL, CLIMB, DESCENT = range(3)


def _stopping_distance(speed: float, acceleration: float) -> float:
    return speed if speed < acceleration else (speed**2 / acceleration + acceleration) / 2


class Navigator:
    def __init__(self, airframe: Airframe, parameters: SimParameters) -> None:
        self._airframe, self._parameters = airframe, parameters
        #: Speeds that were commanded, and count instead of the parameters.
        self.commanded: dict[int, float] = {}
        self.stop()

    @property
    def limits(self) -> Kinematics:
        metres = self._parameters.metres
        speed, climb, descent = (
            max(self.commanded.get(kind) or metres(name), 0.1) for kind, name in enumerate(_SPEEDS)
        )
        acceleration, lift = metres("WPNAV_ACCEL") or 2.5, metres("WPNAV_ACCEL_Z") or 1.0
        jerk = self._parameters["WPNAV_JERK"] or acceleration
        return Kinematics(speed, climb, descent, acceleration, lift, jerk)

    def stop(self, at: Vector | None = None) -> None:
        """Forget the legs, and aim for `at` or else for where the vehicle can come to rest."""
        self._limits = self.limits
        self.destination = self.stopping_point() if at is None else at
        self._legs: list[SimLeg] = []
        self._leg: SimLeg | None = None
        self._next: SimLeg | None = None
        self._pace = 1.0
        self.reached = True

    def stopping_point(self) -> Vector:
        velocity, limits = self._airframe.velocity, self._limits
        speed = abs(velocity.flat)
        room = _stopping_distance(min(speed, limits.speed), limits.acceleration)
        rise = min(
            _stopping_distance(abs(velocity.up), limits.lift), 3.0 if velocity.up > 0 else 2.0
        )
        ahead = velocity.flat * room / speed if speed else 0j
        return self._airframe.position + Vector(ahead, rise if velocity.up > 0 else -rise)

    def go(self, destination: Vector, then: Vector | None = None) -> None:
        """A leg that is not finished is given up, and the new one starts from rest.

        A leg that was looked ahead to is flown to its end, wherever `destination` is.
        """
        if not self.reached:
            self.stop()
        if self._next:
            destination = self.destination + self._next.track
        leg = self._next or SimLeg(destination - self.destination, self._limits)
        self._legs = [self._leg, leg] if self._leg else [leg]
        self._leg, self.destination, self.reached = leg, destination, False
        self._next = None if then is None else SimLeg(then - destination, self._limits)

    def advance(self) -> Demand:
        if self._leg is None:
            return Demand(self.destination)
        self._obey_new_limits()
        leg, following = self._leg, self._next
        turning = following and (following.time > 0 or self._may_turn(leg, following))
        target = Demand(self.destination)
        for each in self._legs:
            each.time += TICK * self._pace
            target = each.added_to(
                target._replace(position=target.position - each.track), each.time
            )
        if following and turning:
            following.time += TICK * self._pace
            target = following.added_to(target, following.time)
        self._keep_pace(target)
        if following:
            self.reached |= following.time >= leg.remaining
        elif leg.remaining <= 0:
            self.reached |= abs(self._airframe.position - self.destination) <= self._radius
        return target

    @property
    def _radius(self) -> float:
        return self._parameters.metres("WPNAV_RADIUS")

    def _obey_new_limits(self) -> None:
        if (limits := self.limits) != self._limits:
            self._limits = limits
            for leg in filter(None, (self._leg, self._next)):
                leg.limit(limits)

    def _may_turn(self, leg: SimLeg, following: SimLeg) -> bool:
        """Whether the middle of a turn begun now would pass the waypoint near and gently enough."""
        if not leg.is_braking or leg.remaining > following.speeding_up_time:
            return False
        half = leg.remaining / 2
        middle = following.added_to(leg.added_to(Demand(leg.track * -1), leg.time + half), half)
        sharpest = self._parameters.metres("WPNAV_ACCEL_C") or 2 * self._limits.acceleration
        return (
            abs(middle.position) < self._radius
            and abs(middle.velocity) < min(leg.top_speed, following.top_speed)
            and abs(middle.acceleration.flat) < sharpest
            and abs(middle.acceleration.up) < self._limits.lift
        )

    def _keep_pace(self, target: Demand) -> None:
        """The target waits for a vehicle that cannot keep up, as in a headwind."""
        wanted, speed = 1.0, abs(target.velocity)
        if speed > 1e-6:
            progress = self._airframe.velocity - (target.position - self._airframe.position)
            wanted = min(max(0.05 + progress.dot(target.velocity) / speed**2, 0.0), 1.0)
        settling = max(self._limits.acceleration / self._limits.jerk, TICK)
        self._pace += (wanted - self._pace) * TICK / settling
