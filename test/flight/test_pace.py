"""A vehicle that does not fly as fast as it is said to."""

import math

import pytest

from uav_op_planner.geometry import toward
from uav_op_planner.model.waypoint import Waypoint

FAR = Waypoint("far", (2000.0, 0.0, 20.0), 1.0)


def crawl(flight, speed, seconds):
    for _ in range(2 * seconds):
        flight.position = toward(flight.position, FAR.position, speed / 2)
        flight.step()


@pytest.mark.parametrize("speed", [4.2, 8.0])
def test_the_plan_is_timed_by_the_real_pace(rig, speed):
    flight = rig([FAR], level=1.0, battery__endurance=2000)
    flight.call()
    crawl(flight, speed, 40)
    assert flight.reasons[1] == "pace changed"
    to_fly = 2000 + math.dist(flight.position, FAR.position)
    assert flight.status.time_left == pytest.approx(to_fly / speed, rel=0.02)
    to_fly = 2000 + math.dist(flight.plan.path[0], FAR.position)
    assert flight.plan.flight_time == pytest.approx(to_fly / speed, rel=0.15)


def test_a_slow_vehicle_gives_up_what_it_cannot_reach_while_the_battery_is_still_good(rig):
    flight = rig([FAR], level=0.6)
    assert flight.call().plan.waypoint_ids == ("far",)
    crawl(flight, 4.2, 20)
    assert flight.plan.waypoint_ids == ()


def test_a_pause_or_a_quick_vehicle_changes_nothing(rig):
    flight = rig([FAR], level=1.0)
    flight.call()
    crawl(flight, 10, 20)
    flight.wait(30)
    crawl(flight, 12, 20)
    assert flight.reasons == ["requested"]
    assert flight.status.time_left == pytest.approx(400 - 44)


def test_short_stops_on_the_way_count_as_slowness(rig):
    flight = rig([FAR], level=1.0)
    flight.call()
    for _ in range(8):
        crawl(flight, 10, 8)
        flight.wait(4)
    crawl(flight, 10, 4)
    assert flight.status.time_left == pytest.approx(1.5 * (400 - 68), rel=0.1)
