"""The budget with a profile simple enough to work out by hand."""

import subprocess
import sys
from dataclasses import replace
from math import nan

import pytest
from pytest import approx

from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.battery.model import PAIRS, TRAIT_RANGES, WEIGHTS
from uav_op_planner.vehicle.battery.profile import Profile

# Sags from 1 to 0.8 at take-off, then loses 0.001 a second at 18 A.
PROFILE = Profile(
    version=1,
    current=18.0,
    charge=3.5,
    rest_level=1.0,
    curve=(0.8, 0.1),
    weights=(0.0,) * 7,
    levels=(0.1, 0.6),
    ground_margins=(0.3, 0.3),
    flight_margins=(0.1, 0.1),
)


@pytest.fixture
def fly(source):
    def fly(seconds, start=0.8, current=18.0, strength=1.0, **settings):
        pack = source(**{"profile": PROFILE, **settings}).send(10, percentage=1.0, current=0.5)
        rate = current / 18 / 1000 / strength
        return pack.send(seconds, percentage=lambda t: start - t * rate, current=-current)

    return fly


def test_on_the_ground_the_sag_to_come_is_allowed_for(fly, source):
    budget = fly(0).send(600, percentage=1.0, current=0.5).budget
    assert (budget.expected, budget.t_safe) == approx((500, 350))
    assert budget.t_max == approx(650 * 0.7**1.25)
    assert source(profile=PROFILE).send(percentage=0.8).budget.expected == approx(300)


@pytest.mark.parametrize(
    ("start", "current", "truth"), [(0.8, 18, 300), (0.7, 18, 200), (0.8, 27, 133)]
)
def test_in_flight_the_curve_is_shifted_to_the_pack_and_scaled_by_the_current(
    fly, start, current, truth
):
    budget = fly(200, start, current).budget
    assert budget.expected == approx(truth, abs=3)
    assert budget.t_safe == approx(truth - 0.1 * (truth + 0.15 * 700), abs=3)
    assert budget.t_safe < budget.t_max < truth + 150 * 18 / current


def test_the_budget_does_not_dip_at_take_off(fly):
    pack = fly(0)
    first = pack.budget.t_max
    for second in range(1, 90):
        level = max(0.8, 1 - second / 50) - second / 1000
        assert pack.send(percentage=level, current=18.0).budget.t_max > first - second - 1


def test_a_node_started_in_flight_finds_its_place_on_the_curve(source):
    pack = source(profile=PROFILE).send(70, percentage=lambda t: 0.55 - t / 1000, current=18.0)
    assert pack.budget.expected == approx(180, abs=3)


def test_a_pack_weaker_than_the_fitted_ones_is_noticed(fly):
    assert fly(300, strength=0.7).budget.t_max < 650 * 0.7 - 300


def test_a_wild_sample_or_a_load_spike_changes_little(fly):
    pack = fly(200)
    before = pack.budget.t_max
    for level, current in [(0.0, 18), (0.6, 900), (0.6, 18)] + [(0.3, 50)] * 4 + [(0.59, 18)] * 9:
        assert pack.send(percentage=level, current=current).budget.t_max > 0.75 * before


def test_a_lasting_drop_is_believed_within_seconds(fly):
    assert fly(200).send(4, percentage=0.35, current=18.0).budget.t_safe < 50


@pytest.mark.parametrize(("level", "current"), [(0.7, 0.5), (0.5, 0.0)])
def test_the_budget_stands_still_after_landing(fly, level, current):
    pack = fly(300)
    before = pack.budget.t_max
    assert pack.send(300, percentage=level, current=current).budget.t_max == approx(before, abs=20)


def test_a_swap_brings_back_the_budget_of_a_full_pack(fly):
    assert fly(300).send(10, percentage=1.0, current=0.5).budget.expected == approx(500)


def test_charge_goes_on_being_counted_through_a_dropout(fly):
    pack = fly(200)
    pack.now += 40
    assert pack.send(percentage=0.559, current=18.0).budget.expected == approx(259, abs=8)


def test_a_current_that_stops_arriving_is_no_landing(fly):
    pack = fly(200).send(100, percentage=lambda t: 0.6 - t / 1000, current=nan)
    assert pack.budget.expected == approx(200, abs=5)


def test_without_any_current_the_level_alone_is_used_with_a_warning(source):
    pack = source(profile=PROFILE).send(10, percentage=1.0).send(10, percentage=0.6)
    assert (pack.budget.expected, pack.budget.t_safe) == approx((300, 210))
    assert "No current" in pack.budget.warnings[0]


def test_below_the_logs_it_extrapolates_steeply_and_says_so(fly):
    shallow = replace(PROFILE, levels=(0.3, 0.6))
    budget = fly(200, profile=shallow).budget
    assert budget.t_safe <= budget.t_max < budget.t_safe + 15
    assert "below what the fitted flights reached (0.3)" in budget.warnings[0]
    assert fly(200).budget.warnings == ()


@pytest.mark.parametrize(("weight", "share"), [(0.05, 0.05), (-0.1, -0.1), (100.0, 0.15)])
def test_pairs_of_traits_correct_the_time_by_a_bounded_share(fly, weight, share):
    plain = replace(
        PROFILE, version=2, weights=(0.0,) * WEIGHTS, centres=(0.0,) * len(TRAIT_RANGES)
    )
    # The first pair is 1 times 1.
    paired = replace(plain, pairs=(weight,) + (0.0,) * (PAIRS - 1))
    before, after = (fly(200, profile=profile).budget.expected for profile in (plain, paired))
    assert after - before == approx(share * (before + 0.3 * 700))


def test_a_larger_margin_still_counts(fly):
    budget = fly(200, margin=0.5).budget
    assert budget.t_safe == approx(budget.expected / 2)


def test_a_level_from_another_source_gets_the_lesser_budget_and_a_warning(source):
    budget = source(profile=PROFILE, endurance=300, cells=4).send(voltage=16.8).budget
    assert budget.expected == approx(210)
    assert "not from voltage" in budget.warnings[0]


@pytest.mark.parametrize(
    "change",
    [
        {"version": 3},
        {"curve": (0.1, 0.8)},
        {"curve": ()},
        {"current": 0},
        {"weights": (0.0,)},
        {"pairs": (0.0,)},
        {"levels": (0.6, 0.1)},
        {"flight_margins": (0.1,)},
    ],
)
def test_a_broken_profile_is_refused_by_name(change):
    with pytest.raises(InputError, match=f"battery.profile.{next(iter(change))}"):
        replace(PROFILE, **change)


def test_the_estimator_needs_only_numpy(root):
    program = "import sys, uav_op_planner.vehicle.battery; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=root)
    assert {"numpy", "scipy", "matplotlib", "rosbags"} & set(done.stdout.split()) == {"numpy"}
