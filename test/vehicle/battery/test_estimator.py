"""The budget over time, without a profile."""

import pickle
import random
from math import exp, nan

import pytest
from pytest import approx

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.vehicle.battery.settings import BatterySettings


def falling(start, endurance):
    return lambda seconds: round(start - seconds / endurance, 2)


@pytest.mark.parametrize("current", [nan, 0.4, -0.4])
@pytest.mark.parametrize("rate", [0.5, 20])
def test_a_steady_level_on_the_ground_keeps_the_formula(source, current, rate):
    pack = source(endurance=900, margin=0.2).send(120, rate, percentage=0.7, current=current)
    budget = pack.estimator.budget(pack.now + 1.5)
    assert (budget.t_safe, budget.t_max) == approx((0.4 * 720, 0.55 * 720), abs=1e-9)


@pytest.mark.parametrize("current", [20.0, -20.0])
def test_a_measured_current_of_either_sign_shortens_the_budget(source, current):
    budget = source().send(8, percentage=0.8, current=current, capacity=5.0).budget
    assert budget.expected == approx(0.5 * 5 * 3600 / 20)


@pytest.mark.parametrize("flown", [0, 60])
def test_idle_current_never_stretches_the_budget(source, flown):
    pack = source().send(percentage=0.8)
    pack.send(flown, percentage=falling(0.8, 900), current=20.0, capacity=5.0)
    before, level = pack.budget.t_max, pack.budget.level
    assert pack.send(600, percentage=level, current=0.5, capacity=5.0).budget.t_max <= before * 1.03


@pytest.mark.parametrize("current", [nan, 3.0, -17.0])
@pytest.mark.parametrize("endurance", [400, 900])
def test_a_pack_weaker_than_configured_is_noticed(source, current, endurance):
    pack = (
        source()
        .send(5, percentage=1.0)
        .send(130, percentage=falling(1, endurance), current=current)
    )
    truth = 0.85 * endurance - 130
    assert 0.8 * truth < pack.budget.t_max < truth


def test_a_long_wait_on_the_ground_does_not_hide_a_weak_pack(source):
    pack = source().send(600, percentage=1.0, current=0.5)
    assert pack.send(70, percentage=falling(1, 800), current=18.0).budget.t_max < 680 - 70


def test_the_sag_at_take_off_is_not_taken_for_the_rate_of_discharge(source):
    pack = source().send(10, percentage=1.0, current=0.5)
    for second in range(240):
        level = 0.7 + 0.3 * exp(-second / 8) - second / 1200
        budget = pack.send(percentage=round(level, 2), current=18.0).budget
        assert budget.t_max > 0.9 * (level - 0.15) * 1080
    assert "calibrate" in budget.warnings[0]


@pytest.mark.parametrize("wild", [0.0, 0.05, 1.0, nan, -0.01, 1e9])
@pytest.mark.parametrize("rate", [0.2, 1, 50])
def test_one_wild_sample_changes_nothing(source, wild, rate):
    pack = source().send(15, rate, percentage=0.7, current=15.0)
    for level in (wild, 0.7, 0.7):
        budget = pack.send(1 / rate, rate, percentage=level, current=15.0).budget
        assert budget.t_max == approx(594, abs=2 / rate)


def test_a_load_spike_and_its_sag_change_little(source):
    pack = source().send(60, percentage=falling(0.75, 1200), current=15.0, capacity=5.0)
    for level, current in [(0.2, 60.0)] * 5 + [(0.7, 15.0)] * 10:
        assert pack.send(percentage=level, current=current, capacity=5.0).budget.t_max > 450


@pytest.mark.parametrize(("rate", "current", "seconds"), [(1, 15, 4), (50, 15, 4), (1, 60, 11)])
def test_a_lasting_drop_is_believed_within_seconds(source, rate, current, seconds):
    pack = (
        source()
        .send(15, rate, percentage=0.7, current=15.0)
        .send(15, rate, percentage=0.69, current=15.0)
    )
    assert pack.send(seconds, rate, percentage=0.25, current=current).budget.t_max == approx(108)


def test_a_drop_is_not_taken_for_a_rate(source):
    pack = source().send(85, percentage=falling(0.8, 1200), current=15.0)
    for step in range(10):
        level = 0.5 - step / 120
        budget = pack.send(10, percentage=falling(level, 1200), current=15.0).budget
        assert budget.t_max == approx((level - 0.155) * 1080, rel=0.05)


@pytest.mark.parametrize(("gap", "level"), [(0, 1.0), (90, 1.0), (90, 0.65), (90, 0.4)])
def test_a_swap_forgets_the_old_pack(source, gap, level):
    pack = source(endurance=1000).send(200, percentage=falling(1, 400), current=18.0)
    pack.send(10, percentage=0.5, current=0.5)
    assert pack.budget.t_max < 150
    pack.now += gap
    assert pack.send(5, percentage=level, current=0.5).budget.t_max == approx((level - 0.15) * 900)


def test_the_rebound_on_landing_is_not_a_swap(source):
    pack = source().send(200, percentage=falling(1, 400), current=18.0)
    assert pack.send(30, percentage=0.65, current=0.5).budget.t_max < 0.5 * 400


def test_a_clock_that_jumps_back_resets_the_estimate(source):
    pack = source(endurance=1000).send(200, percentage=falling(1, 400), current=18.0)
    pack.now = 0.0
    with pytest.raises(PlannerError, match="No battery message has arrived"):
        pack.estimator.budget(pack.now)
    assert pack.send(percentage=0.6, current=18.0).budget.t_max == approx(405)


def test_data_goes_stale_by_its_arrival_and_then_counts_down(source):
    pack = source()
    pack.now = 1.7e9
    pack.send(percentage=0.8)
    assert pack.estimator.budget(pack.now + 4.9).age == approx(4.9)
    with pytest.raises(PlannerError, match=r"for 12.0 s \(battery.timeout is 5.0 s\)") as caught:
        pack.estimator.budget(pack.now + 12)
    assert caught.value.code is ErrorCode.STALE_BATTERY
    assert pack.estimator.countdown(pack.now + 100).t_max == approx(602)


def test_the_first_sample_after_a_dropout_does_not_bring_the_old_budget_back(source):
    pack = source().send(100, percentage=falling(1, 1200), current=18.0)
    before = pack.budget.t_max
    pack.now += 30
    assert pack.send(percentage=0.89, current=18.0).budget.t_max < before - 20


def test_new_levels_apply_at_once_and_keep_what_was_measured(source):
    pack = source().send(200, percentage=falling(1, 400), current=18.0)
    pack.estimator.configure(BatterySettings(min_level=0.25))
    assert pack.budget.t_max == approx(0.25 * 400 * 0.9, rel=0.1)


def test_the_state_does_not_grow_with_the_samples_or_the_packs(source):
    rng, pack, sizes = random.Random(0), source(), []
    for _ in range(3):
        pack.send(300, 10, percentage=lambda _: rng.uniform(0.6, 0.62), current=15.0)
        sizes.append(len(pickle.dumps(pack.estimator)))
    assert sizes[-1] < 1.02 * sizes[0]
    for _ in range(2):
        pack.send(1, 200, percentage=0.5, location=lambda _: f"{rng.random():.9f}")
        sizes.append(len(pickle.dumps(pack.estimator)))
    assert sizes[-1] < 1.02 * sizes[-2]
