"""What modes and mission items are made of. Each yields a target every tick until it is done."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from uav_op_planner.sim.autopilot.copter.airframe import Demand, Vector, closing_speed
from uav_op_planner.sim.autopilot.copter.navigator import HORIZONTAL
from uav_op_planner.sim.autopilot.vehicle import TICK
from uav_op_planner.sim.autopilot.wire import mav

if TYPE_CHECKING:
    from uav_op_planner.sim.autopilot.copter.flight import SimFlight

Manoeuvre = Iterator[Demand]

#: Seconds: motors idle after arming; then they spin up; touch-down is believed; they spin down.
ARMING_DELAY, _SPOOL_UP, _LANDING_DETECTION, _SPOOL_DOWN = 2.0, 1.2, 1.9, 0.5
#: Share of the acceleration that a take-off plans to brake with.
_VERTICAL_BRAKING = 0.4


def wait(flight: "SimFlight", seconds: float) -> Manoeuvre:
    end = flight.time + seconds
    while flight.time < end:
        yield flight.navigator.advance()


def fly_to(flight: "SimFlight", destination: Vector, then: Vector | None = None) -> Manoeuvre:
    flight.navigator.go(destination, then)
    while not flight.navigator.reached:
        yield flight.navigator.advance()


def _climb(target: Demand, rate: float, lift: float) -> Demand:
    """The target a tick later, on its way to climbing at `rate`."""
    change = min(max(rate - target.velocity.up, -lift * TICK), lift * TICK)
    velocity = Vector(0j, target.velocity.up + change)
    return Demand(target.position + velocity * TICK, velocity, Vector(0j, change / TICK))


def take_off(flight: "SimFlight", height: float) -> Manoeuvre:
    navigator = flight.navigator
    navigator.stop()
    height = max(height, flight.airframe.position.up + (1.0 if flight.landed else 0.0))
    if flight.landed:
        while not flight.may_take_off:
            yield navigator.advance()
        yield from wait(flight, _SPOOL_UP)
        flight.landed = False
    flight.phase = mav.MAV_LANDED_STATE_TAKEOFF
    target, limits = Demand(navigator.destination), navigator.limits
    # It is done once it has slowed to a tenth of its rate of climb.
    while (gap := height - target.position.up) > (limits.climb / 10) ** 2 / (2 * limits.lift):
        rate = min((2 * _VERTICAL_BRAKING * limits.lift * gap) ** 0.5, 3 * gap, limits.climb)
        target = _climb(target, rate, limits.lift)
        yield target
    flight.phase = mav.MAV_LANDED_STATE_IN_AIR
    navigator.stop(Vector(target.position.flat, height))


def land(flight: "SimFlight", pause: float = 0.0) -> Manoeuvre:
    """Straight down, slowly for the last metres above home, and then disarm."""
    navigator, airframe, metres = flight.navigator, flight.airframe, flight.parameters.metres
    if not navigator.reached:
        navigator.stop()
    flight.phase = mav.MAV_LANDED_STATE_LANDING
    yield from wait(flight, pause)
    limits, slow = navigator.limits, metres("LAND_SPEED")
    fast = max(metres("LAND_SPEED_HIGH") or limits.descent, slow)
    target = Demand(Vector(navigator.destination.flat, airframe.position.up))
    while airframe.airborne:
        above = airframe.position.up - flight.home.up - max(metres("LAND_ALT_LOW"), 1.0)
        target = _climb(
            target, -min(max(closing_speed(above, limits.lift), slow), fast), limits.lift
        )
        yield target
    navigator.stop()
    if not flight.landed:
        yield from wait(flight, _LANDING_DETECTION)
        flight.landed = True
        yield from wait(flight, _SPOOL_DOWN)


def return_to_launch(flight: "SimFlight") -> Manoeuvre:
    """Up, straight to home or a rally point whatever lies between, a pause, and down."""
    navigator, parameters, metres = flight.navigator, flight.parameters, flight.parameters.metres
    navigator.commanded = {HORIZONTAL: metres("RTL_SPEED")}
    navigator.stop()
    if flight.landed:
        return
    start, goal = navigator.destination, _refuge(flight)
    lowest = flight.airframe.position.up + metres("RTL_CLIMB_MIN")
    height = max(goal.up, flight.home.up + metres("RTL_ALT"))
    if parameters["RTL_CONE_SLOPE"] >= 0.5:
        cone = abs(goal.flat - start.flat) * parameters["RTL_CONE_SLOPE"]
        height = min(height, flight.home.up + cone)
    if parameters["FENCE_ENABLE"] and parameters.has_bit("FENCE_TYPE", 0):
        ceiling = parameters["FENCE_ALT_MAX"] - parameters["FENCE_MARGIN"]
        height = min(height, flight.home.up + ceiling)
    height = max(height, lowest)
    yield from fly_to(flight, Vector(start.flat, height), then=Vector(goal.flat, height))
    yield from fly_to(flight, Vector(goal.flat, height))
    yield from wait(flight, parameters["RTL_LOIT_TIME"] / 1000)
    yield from land(flight)


def _refuge(flight: "SimFlight") -> Vector:
    here, parameters = flight.airframe.position, flight.parameters
    reach = parameters["RALLY_LIMIT_KM"] * 1000 or float("inf")
    points = [flight.locate(item, here) for item in flight.memory.rally.items]
    points = [point for point in points if abs(point.flat - here.flat) <= reach]
    if parameters["RALLY_INCL_HOME"] or not points:
        points.append(flight.home)
    return min(points, key=lambda point: abs(point.flat - here.flat))


def follow_stick(flight: "SimFlight") -> Manoeuvre:
    """The pilot's modes, with every stick but the throttle centred."""
    flight.navigator.stop()
    target, rate = Demand(flight.navigator.destination), flight.parameters.metres("PILOT_SPEED_UP")
    while flight.airframe.airborne:
        target = _climb(target, flight.throttle * rate, rate)
        yield target
    yield from land(flight)
