"""Monitors that die and go on talking."""

from math import nan

import pytest
from pytest import approx

from uav_op_planner.errors import ErrorCode, PlannerError

ALIVE = {
    "percentage": lambda t: round(1 - t / 1000, 2),
    "voltage": lambda t: 16.0 - t / 500,
    "current": lambda t: 18 + t % 3 / 10,
}
LATER = {"voltage": lambda t: 15.8 - t / 1000, "current": ALIVE["current"]}
DEATHS = {
    "frozen": {"percentage": 0.9, "voltage": 15.8, "current": 18.1},
    "unknown": {"percentage": -0.01, "voltage": 15.8, "current": nan},
    "unknown, with a current": {**LATER, "percentage": -0.01, "voltage": 15.8},
    "unknown, and no current": {"percentage": -0.01, "voltage": 15.8, "current": 0.0},
    "stuck": {**LATER, "percentage": 0.9},
    "stuck with noise": {**LATER, "percentage": lambda t: 0.9 + t % 2 / 100},
    "a little higher": {**LATER, "percentage": 0.98},
    "no current": {**LATER, "percentage": 0.9, "current": 0.0},
}


@pytest.fixture
def flying(source):
    pack = source(endurance=1000).send(5, percentage=1.0, voltage=16.7, current=0.4)
    return pack.send(100, **ALIVE)


@pytest.mark.parametrize("death", DEATHS)
def test_a_dead_monitor_counts_down_at_least_as_fast_as_the_clock(flying, death):
    before = flying.budget.t_max
    for seconds in range(40, 400, 40):
        left = flying.send(40, **DEATHS[death]).estimator.countdown(flying.now).t_max
        assert 0.9 * before - seconds < left < before - seconds + 10


@pytest.mark.parametrize("death", DEATHS)
def test_in_a_known_flight_it_is_an_error_even_after_landing(flying, death):
    flying.estimator.set_airborne(flying.now, True)
    flying.send(100, **DEATHS[death])
    for _ in range(2):
        with pytest.raises(PlannerError, match=r"seems dead|lost its percentage"):
            flying.estimator.budget(flying.now)
        flying.estimator.set_airborne(flying.now, False)
        flying.send(20, **DEATHS[death])


def test_a_level_that_leaps_to_full_in_flight_is_no_new_pack(flying):
    before = flying.send(300, percentage=lambda t: 0.9 - t / 1000, current=18.0).budget.t_max
    flying.send(60, percentage=1.0, current=18.0)
    with pytest.raises(PlannerError, match="leapt up"):
        flying.estimator.budget(flying.now)
    assert flying.estimator.countdown(flying.now).t_max < before - 59


@pytest.mark.parametrize("current", [nan, 0.0, 0.4])
def test_a_monitor_that_froze_on_the_ground_is_found_out_in_the_air(source, current):
    readings = {"percentage": -0.01, "voltage": 16.6, "current": current}
    pack = source(endurance=1000, cells=4).send(200, **readings)
    before = pack.budget.t_max
    pack.estimator.set_airborne(pack.now, True)
    with pytest.raises(PlannerError) as caught:
        pack.send(100, **readings).estimator.budget(pack.now)
    assert caught.value.code is ErrorCode.STALE_BATTERY
    assert pack.estimator.countdown(pack.now).t_max < before - 85


def test_a_frozen_voltage_is_not_kept_alive_by_the_current(source):
    pack = source(endurance=1000, cells=4).send(5, voltage=16.0, current=ALIVE["current"])
    before = pack.budget.t_max
    budget = pack.send(200, voltage=16.0, current=ALIVE["current"]).budget
    assert budget.t_max < before - 190 and "seems dead" in budget.warnings[0]


def test_a_gauge_that_carries_on_where_it_stuck_does_not_bring_the_time_back(flying):
    flying.send(200, **DEATHS["stuck"])
    budget = flying.send(30, percentage=lambda t: 0.9 - t / 1000, current=18.0).budget
    assert budget.level == approx(0.67, abs=0.02) and not budget.warnings


def test_the_pack_of_ardupilots_simulator_is_alive_and_measured_within_seconds(source):
    steady = {"voltage": 12.6, "design_capacity": 3.3}
    pack = source().send(10, 4, percentage=1.0, current=0.0, **steady)
    assert pack.budget.assumed
    pack.estimator.set_airborne(pack.now, True)
    for second in range(420):
        level = max(int(100 - second / 3.96), 0) / 100
        budget = pack.send(1, 2, percentage=level, current=30 + second % 2 / 10, **steady).budget
        if second >= 7:
            assert 0.85 * (337 - second) - 5 < budget.t_max <= max(340 - second, 0)
            assert not budget.warnings


def test_waiting_on_a_roof_above_home_is_no_flight(source):
    pack = source()
    pack.estimator.set_airborne(0.0, True)
    pack.send(300, percentage=1.0, voltage=16.7, current=lambda t: 0.4 + t % 2 / 50)
    assert pack.budget.t_max == approx(918)


@pytest.mark.parametrize(("volts", "surely"), [(16.1, False), (16.6, True)])
def test_a_current_that_dies_as_the_voltage_rises_is_no_landing(flying, volts, surely):
    flying.estimator.set_airborne(flying.now, True, surely)
    before = flying.budget.t_max
    flying.send(200, percentage=0.9, voltage=lambda t: volts - t / 1000, current=0.0)
    assert flying.estimator.countdown(flying.now).t_max < before - 190


def test_a_landing_on_a_roof_stops_the_budget_until_the_vehicle_moves(flying):
    readings = {"percentage": 0.9, "voltage": lambda t: 16.6 - t / 1000, "current": 0.0}
    flying.estimator.set_airborne(flying.now, True)
    before = flying.budget.t_max
    assert flying.send(200, **readings).budget.t_max == approx(before, abs=10)
    flying.estimator.set_airborne(flying.now, True, surely=True)
    assert flying.send(200, **readings).estimator.countdown(flying.now).t_max < before - 190


def test_more_is_held_back_from_a_dead_monitor_in_a_wind(flying):
    calm = flying.send(100, **DEATHS["frozen"]).estimator.countdown(flying.now).t_max
    flying.estimator.expect_surge(0.4)
    assert 30 < calm - flying.estimator.countdown(flying.now).t_max < 45


@pytest.mark.parametrize("start", [12, 24, 36])
def test_readings_that_leap_soon_after_take_off_add_no_time(source, start):
    pack = source().send(5, percentage=0.94, voltage=16.5, current=0.4)
    pack.estimator.set_airborne(pack.now, True)
    pack.send(start, percentage=lambda t: round(0.94 - t / 900, 2), voltage=15.4, current=18.0)
    before = pack.budget.t_max
    for _ in range(30):
        pack.send(5, percentage=1.0, voltage=30.8, current=ALIVE["current"])
        assert pack.estimator.countdown(pack.now).t_max <= before
