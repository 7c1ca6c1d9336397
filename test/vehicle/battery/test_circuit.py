"""A gauge that follows the voltage, without a profile, against the simulator's pack."""

import random

import pytest

from uav_op_planner.sim.pack import SimPack
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.simulator import Simulator


def fly(source, strength, charge):
    """The budget and the true level at each second, down to min_level."""
    rng, budgets, levels = random.Random(0), [], []
    pack = SimPack(
        SimSettings(gauge="voltage", endurance=700, pack_strength=strength, initial_charge=charge)
    )
    while pack.level > 0.15:
        pack.step(1.0, 5.0 if len(levels) < 10 else rng.uniform(240, 280))
        source.send(voltage=pack.voltage, current=pack.current, percentage=round(pack.level, 2))
        budgets.append(source.budget)
        levels.append(pack.level)
    return budgets, levels


@pytest.mark.parametrize(("strength", "charge"), [(1.0, 1.0), (0.75, 0.85), (1.3, 0.9)])
def test_after_a_minute_the_budget_holds_and_is_worth_having(source, strength, charge):
    budgets, levels = fly(source(), strength, charge)
    to_safe = next(second for second, level in enumerate(levels) if level <= 0.3)
    for second, budget in enumerate(budgets[70:], 70):
        assert budget.t_max <= len(levels) - second
        assert budget.t_safe <= max(to_safe - second, 0)
    half = len(levels) // 2
    assert budgets[half].t_max > 0.15 * half and not budgets[half].assumed


def test_the_next_pack_is_expected_to_sag_like_the_last(source):
    pack = source()
    first, levels = fly(pack, 0.8, 1.0)
    pack.now += 60
    second, _ = fly(pack, 0.8, 1.0)
    assert 0.6 * len(levels) < second[0].t_max < len(levels) - 10 < first[0].t_max


@pytest.mark.parametrize("capacity", [0, 1])
@pytest.mark.parametrize(("endurance", "rate"), [(140, 1), (200, 2), (270, 4), (900, 1)])
def test_a_gauge_that_counts_is_never_taken_for_one_that_sags(source, endurance, rate, capacity):
    pack, seen = SimPack(SimSettings(endurance=endurance)), source(endurance=endurance)
    ampere_hours = capacity * endurance * 250 / 14.35 / 3600
    for step in range(-5 * rate, 70 * rate):
        pack.step(1 / rate, 1.0 if step < 0 else 330.0 if step < 10 * rate else 260.0)
        readings = {"voltage": pack.voltage, "current": pack.current, "capacity": ampere_hours}
        seen.send(1 / rate, rate, percentage=int(100 * pack.level) / 100, **readings)
        assert seen.budget.warnings == ()


@pytest.mark.parametrize("fault", ["frozen", "unknown", "stuck", "no_current", "impossible"])
@pytest.mark.parametrize("gauge", ["voltage", "boot"])
def test_no_fault_of_the_simulated_monitor_keeps_the_budget_up(source, gauge, fault):
    settings = SimSettings(
        gauge=gauge, initial_charge=0.8, monitor_fault=fault, monitor_fault_start=90
    )
    simulator, estimator, left = Simulator(settings), source().estimator, []
    for second in range(240):
        if second == 5:
            simulator.command((0.0, 0.0, 10.0))
        simulator.step(1.0)
        estimator.update(simulator.time, simulator.battery())
        left.append(estimator.countdown(simulator.time).t_max)
    assert left[88] > 150 and left[-1] < left[88] - 135


def test_t_max_holds_when_the_surge_that_was_expected_comes(source):
    def spare(surge):
        """Seconds by which T_max is short, if 40% more power is drawn after 100 s."""
        pack, seen = SimPack(SimSettings(gauge="voltage", initial_charge=0.9)), source()
        seen.estimator.expect_surge(surge)
        for second in range(110):
            pack.step(1.0, 5.0 if second < 10 else 250.0)
            seen.send(voltage=pack.voltage, current=pack.current, percentage=round(pack.level, 2))
        lasted = 0
        while pack.level > 0.15:
            pack.step(1.0, 350.0)
            lasted += 1
        return lasted - seen.budget.t_max

    assert spare(0.0) < 0 < spare(0.4)
