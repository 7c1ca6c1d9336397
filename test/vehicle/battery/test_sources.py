"""What real publishers put in BatteryState."""

import random
from math import inf, isfinite, nan

import numpy as np
import pytest
from pytest import approx

from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.vehicle.battery.settings import BatterySettings

UNSET = dict.fromkeys(
    ("voltage", "current", "percentage", "charge", "capacity", "design_capacity"), 0.0
)
MAVROS_UNKNOWN = {
    "percentage": float(np.float32(-0.01)),
    "current": float(np.float32(0.01)),
    "voltage": float(np.float32(65.535)),
}


def refusal(source):
    with pytest.raises(PlannerError) as caught:
        source.estimator.budget(source.now)
    return caught.value


def test_a_message_as_defined_gives_the_formula_from_its_first_sample(source):
    budget = source().send(percentage=float(np.float32(0.8)), current=-15.0).budget
    assert (budget.expected, budget.t_safe, budget.t_max) == approx((600, 540, 702), abs=1e-9)
    assert (budget.source, budget.assumed, len(budget.warnings)) == ("percentage", True, 1)


def test_no_message_is_an_error_and_never_a_full_pack(source):
    assert refusal(source()).code is ErrorCode.NO_BATTERY
    assert source().estimator.countdown(0.0) is None


def test_mavros_sentinels_are_no_level(source):
    error = refusal(source(cells=14).send(5, **MAVROS_UNKNOWN))
    assert error.code is ErrorCode.NO_BATTERY
    assert "percentage is -0.01" in str(error)


def test_mavros_without_a_percentage_falls_back_on_the_voltage(source):
    budget = source(cells=4).send(**{**MAVROS_UNKNOWN, "voltage": 4 * 3.84}).budget
    assert (budget.source, budget.level) == ("voltage", approx(0.5))


@pytest.mark.parametrize("label", ["location", "frame_id", "serial_number"])
def test_alternating_packs_are_never_averaged(source, label):
    weakest, chosen = source(), source(pack="1")
    for _ in range(20):
        for each in (weakest, chosen):
            each.send(0.1, 10, percentage=0.5, **{label: "0"})
            each.send(0.1, 10, percentage=0.9, **{label: "1"})
    assert weakest.budget.t_safe == approx(0.2 * 1080)
    assert chosen.budget.t_safe == approx(0.6 * 1080)


def test_choosing_a_pack_that_is_not_there_lists_those_heard(source):
    error = refusal(source(pack="id7").send(percentage=0.9, location="id0"))
    assert "'id7'; heard 'id0'" in str(error)


def test_one_silent_pack_of_two_makes_the_data_stale(source):
    two = source().send(percentage=0.4, location="id1").send(8, percentage=0.9, location="id0")
    assert refusal(two).code is ErrorCode.STALE_BATTERY
    assert "id1" in str(refusal(two))


def test_an_empty_slot_is_left_out_with_a_warning(source):
    two = source().send(**MAVROS_UNKNOWN, location="id1").send(percentage=0.9, location="id0")
    assert two.budget.level == 0.9
    assert "id1" in two.budget.warnings[-1]


def test_ardupilot_charge_is_divided_by_the_design_capacity(source):
    budget = source().send(charge=3.0, design_capacity=5.0, voltage=16.8, frame_id="0").budget
    assert (budget.source, budget.level) == ("charge", 0.6)


def test_the_percentage_comes_before_the_charge(source):
    assert source().send(percentage=0.4, charge=3.0, capacity=5.0).budget.level == 0.4


def test_present_going_false_invalidates_the_data_until_it_returns(source):
    pack = source().send(5, percentage=0.8).send(percentage=0.8, present=False)
    assert refusal(pack).code is ErrorCode.NO_BATTERY
    assert "not present" in str(refusal(pack))
    assert pack.send(percentage=0.95).budget.level == 0.95


def test_gazebo_counts_to_100_and_its_last_percent_is_not_a_full_pack(source):
    pack = source().send(percentage=85.0)
    assert pack.budget.level == 0.85
    assert pack.send(10, percentage=0.9).budget.level == 0.009
    pack.estimator.reset()
    assert pack.send(percentage=0.9).budget.t_max == 0


def test_the_scale_can_be_set(source):
    assert source(percentage_scale="percent").send(percentage=0.9).budget.level == 0.009
    assert refusal(source(percentage_scale="fraction").send(percentage=85.0))


def test_one_wild_value_does_not_change_the_scale(source):
    pack = source().send(5, percentage=0.8).send(percentage=80.0).send(10, percentage=0.8)
    assert pack.budget.level == 0.8


def test_a_hand_written_publisher_works_with_a_warning(source):
    budget = source().send(20, **{**UNSET, "percentage": 0.8, "current": 12}, present=False).budget
    assert budget.t_safe == approx(540)
    assert "present" in budget.warnings[0]


def test_unset_zeros_are_neither_an_empty_pack_nor_a_full_one(source):
    assert refusal(source().send(**UNSET, present=False)).code is ErrorCode.NO_BATTERY
    by_voltage = source().send(**{**UNSET, "voltage": 4 * 4.02}, present=False).budget
    assert by_voltage.level == approx(0.8)
    assert any("4 cells" in warning for warning in by_voltage.warnings)


def test_a_percentage_that_falls_to_zero_is_an_empty_pack(source):
    pack = source(cells=4).send(5, percentage=0.2, voltage=16.0, present=False)
    assert pack.send(8, percentage=0.0, voltage=16.0, present=False).budget.level == 0


@pytest.mark.parametrize(
    ("settings", "cell"),
    [({}, 3.84), ({"chemistry": "li-ion"}, 3.73), ({"curve": (3.0, 3.2, 3.6)}, 3.2)],
)
@pytest.mark.parametrize("current", [nan, 20.0, -20.0])
def test_voltage_goes_through_the_curve_with_the_sag_added_back(source, settings, cell, current):
    sag = 0.004 * abs(current) if isfinite(current) else 0.0
    budget = source(cells=6, **settings).send(voltage=6 * (cell - sag), current=current).budget
    assert budget.level == approx(0.5)


def test_a_voltage_that_fits_two_cell_counts_is_refused(source):
    assert "battery.cells" in str(refusal(source().send(voltage=33.4)))
    assert source().send(voltage=33.4, cell_voltage=(4.175,) * 8).budget.level > 0.9


def test_a_swap_to_more_cells_is_followed(source):
    pack = source().send(5, voltage=4 * 3.8)
    pack.now += 60
    assert pack.send(voltage=6 * 4.11).budget.level == approx(0.9)


@pytest.mark.parametrize(("health", "word"), [(2, "overheated"), (3, "dead")])
def test_an_unfit_pack_gives_no_budget(source, health, word):
    budget = source().send(5, percentage=0.9).send(percentage=0.9, health=health).budget
    assert (budget.t_safe, budget.t_max) == (0, 0)
    assert word in budget.warnings[0]


def test_any_mix_of_nonsense_gives_an_ordered_budget_or_our_error(source):
    rng = random.Random(0)
    values = [nan, inf, -inf, 0.0, -0.01, 0.01, 0.3, 0.9, 1.0, 15.0, -20.0, 65.535, 1e30, 1e-30]
    answered = 0
    for _ in range(40):
        pack = source()
        for _ in range(60):
            pack.now += rng.choice([-1, 0, 0, 0, 0, 9, -30])
            pack.send(**{name: rng.choice(values) for name in UNSET})
            try:
                budget = pack.budget
            except PlannerError:
                continue
            answered += 1
            assert 0 <= budget.t_safe <= budget.t_max <= 0.85 * 1080 + 1e-6
    assert answered > 500


@pytest.mark.parametrize("settings", [{"min_level": 0.5}, {"curve": (4.2, 3.3)}, {"curve": (4,)}])
def test_contradictory_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        BatterySettings(**settings)
