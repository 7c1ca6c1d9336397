"""What replaces the default endurance, and what a payload does to it."""

import pytest
from pytest import approx

from uav_op_planner.vehicle.battery.settings import BatterySettings


def falling(t):
    return round(1 - t / 500, 2)


@pytest.mark.parametrize(
    ("settings", "endurance"),
    [
        ({}, 1200),
        ({"capacity": 5.0}, 1200),
        ({"endurance": 700}, 700),
        ({"capacity": 5.0, "hover_current": 10.0}, 1800),
        ({"capacity": 5.0, "hover_current": 10.0, "endurance": 700}, 700),
    ],
)
def test_only_a_budget_on_the_default_says_that_it_is_assumed(source, settings, endurance):
    budget = source(**settings).send(percentage=1.0).budget
    assert budget.expected == approx(0.7 * endurance)
    assert budget.assumed == bool(budget.warnings) == (endurance == 1200)


@pytest.mark.parametrize(("first", "second", "endurance"), [(0, 0, 500), (2.5, 5.0, 1000)])
def test_the_next_pack_starts_from_the_last_flight(source, first, second, endurance):
    pack = source().send(200, percentage=falling, current=18.0, capacity=first)
    pack.send(10, percentage=0.6, current=0.4, capacity=first)
    pack.now += 60
    budget = pack.send(percentage=1.0, current=0.4, capacity=second).budget
    assert budget.expected == approx(0.7 * endurance, rel=0.03) and not budget.assumed


def test_a_measured_current_lengthens_the_default_but_not_what_was_given(source):
    flight = {"percentage": lambda t: 1 - t / 1800, "current": 10.0, "capacity": 5.0}
    assert source().send(90, **flight).budget.expected == approx(0.65 * 1800, rel=0.01)
    assert source(endurance=900).send(90, **flight).budget.expected == approx(585, rel=0.01)


def test_a_payload_counts_once_on_the_ground_in_the_air_and_in_silence(source):
    pack = source()
    pack.estimator.configure(BatterySettings(endurance=625), load=1.25)
    assert pack.send(percentage=1.0, current=0.4).budget.expected == approx(0.7 * 625)
    budget = pack.send(100, percentage=falling, current=18.0, capacity=2.5).budget
    assert budget.expected == approx(0.5 * 625, rel=0.03)
    assert pack.estimator.countdown(pack.now + 20).t_max == approx(budget.t_max - 25)
