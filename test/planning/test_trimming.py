"""The rule for cutting a route, on a vehicle whose times can be worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.growth import Growth
from uav_op_planner.planning.planner import Planner
from uav_op_planner.planning.trimming import Trial, trimmed
from uav_op_planner.settings import updated

PLANNER = Planner(updated(Config(), {"vehicle.acceleration": 0, "mission.clearance_altitude": 0}))
VEHICLE = Vehicle((0, 0, 0), [(1000, 0, 0)])


def hold(name, x, score, seconds, **more):
    """On the straight way to the goal, which takes 100 s."""
    return Waypoint(name, (x, 0, 0), score, seconds, **more)


def kept(order, t_max, can_fly=lambda order: True, timed=None):
    def fly(order):
        (timed if timed is not None else []).append(order)
        plan = PLANNER.follow(VEHICLE, order)
        return Trial.of(plan, t_max, np.full(len(order), -math.inf)) if can_fly(order) else None

    plan = trimmed(order, fly, PLANNER.config.vehicle, VEHICLE, Growth((), VEHICLE.start))
    return plan and "".join(plan.waypoint_ids)


ORDER = [hold("a", 100, 3, 10), hold("b", 200, 4, 40), hold("c", 300, 9, 10)]


@pytest.mark.parametrize(("t_max", "left"), [(160, "abc"), (155, "bc"), (125, "ac"), (100, "")])
def test_the_cheapest_stop_that_saves_enough_goes(t_max, left):
    assert kept(ORDER, t_max) == left


def test_nothing_is_left_if_the_direct_flight_does_not_fit():
    assert kept(ORDER, 99) is None


def test_required_stops_go_last():
    assert kept([replace(ORDER[0], required=True), *ORDER[1:]], 112) == "a"


def test_a_late_stop_is_saved_by_a_poorer_one_before_it_but_not_before_a_wait():
    late = hold("z", 400, 20, 0, latest=95)
    assert kept([*ORDER, late], 1000) == "bcz"
    waiting = hold("w", 350, 30, 0, earliest=120)
    assert kept([*ORDER, waiting, late], 1000) == "abcw"


def test_a_stop_that_cannot_be_flown_goes_alone():
    assert kept(ORDER, 1000, lambda order: ORDER[1] not in order) == "ac"


@pytest.mark.parametrize(
    "limit", [{"t_max": 200}, {"t_max": 1e4, "can_fly": lambda o: len(o) <= 20}]
)
def test_a_route_that_is_far_too_long_is_timed_only_a_few_times(limit):
    order, timed = [hold(chr(1000 + n), 3 * n + 3, 1 + n % 7, 5) for n in range(300)], []
    assert len(kept(order, timed=timed, **limit)) == 20
    assert len(timed) < 60
