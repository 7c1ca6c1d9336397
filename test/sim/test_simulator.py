import math
from itertools import pairwise
from statistics import fmean, stdev

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.simulator import Simulator


def hovering(seconds=30, **settings):
    simulator = Simulator(SimSettings(**settings))
    simulator.command((0, 0, 20))
    simulator.step(seconds)
    return simulator


def trace(simulator, read, count, step=1.0):
    return [(simulator.step(step), read(simulator))[1] for _ in range(count)]


def seconds_to_empty(simulator):
    while simulator.level > 0:
        simulator.step(2)
    return simulator.time


def test_it_stays_on_the_ground_until_commanded_and_lands_again():
    simulator = Simulator(SimSettings(start=(5, 5, 2), wind=(8, 0)))
    simulator.step(30)
    assert (simulator.position, simulator.airborne) == ((5, 5, 2), False)
    for height, airborne in ((12, True), (2, False)):
        simulator.command((5, 5, height))
        simulator.step(40)
        assert simulator.airborne is airborne
        assert simulator.position == pytest.approx((5, 5, height), abs=1)


def test_acceleration_and_speeds_are_limited():
    simulator = hovering(max_acceleration=3, max_airspeed=12, max_climb=2)
    simulator.command((500, 0, 100))
    velocities = trace(simulator, lambda s: s.velocity, 300, 0.05)
    assert max(b[0] - a[0] for a, b in pairwise(velocities)) / 0.05 == pytest.approx(3)
    assert velocities[-1] == pytest.approx((12, 0, 2), abs=0.05)


def test_a_headwind_takes_its_share_of_the_airspeed():
    simulator = hovering(wind=(-8, 0), gusts=0)
    simulator.command((5000, 0, 20))
    simulator.step(20)
    assert simulator.velocity[0] == pytest.approx(18 - 8, abs=0.1)


def test_gusts_shake_a_hover_and_the_reported_wind_averages_to_the_mean():
    simulator = hovering(wind=(6, -3))
    winds, easts = zip(*trace(simulator, lambda s: (s.wind(), s.position[0]), 600), strict=True)
    assert [fmean(axis) for axis in zip(*winds, strict=True)] == pytest.approx([6, -3], abs=0.5)
    assert 0.02 < stdev(easts) < 0.7


def test_power_rises_with_airspeed_and_with_climb():
    def power(target, **settings):
        simulator = hovering(gusts=0, **settings)
        simulator.command(target)
        simulator.step(8)
        return simulator.power

    hover = power((0, 0, 20))
    assert power((0, 0, 500)) > 1.2 * hover
    assert power((0, 0, 0.2)) < hover
    assert power((5000, 0, 20)) > 1.3 * hover
    assert power((0, 0, 20), wind=(15, 0)) == pytest.approx(
        power((5000, 0, 20), max_airspeed=15), rel=0.01
    )


@pytest.mark.parametrize("strength", [1.0, 0.75])
def test_a_pack_hovers_for_its_endurance_times_its_strength_and_then_falls(strength):
    simulator = hovering(endurance=600, pack_strength=strength)
    assert seconds_to_empty(simulator) == pytest.approx(600 * strength, rel=0.04)
    simulator.step(5)
    assert not simulator.airborne


def test_the_voltage_gauge_is_shaped_like_real_flights():
    """It falls 20 to 40 points after take-off, flattens, and jumps back up on landing."""
    simulator = hovering(0, gauge="voltage")
    levels = trace(simulator, lambda s: s.level, 14, 60)
    assert 0.2 <= 1 - levels[0] <= 0.4
    assert levels[1] - levels[3] > 2 * (levels[11] - levels[13]) > 0
    simulator.command((0, 0, 0))
    simulator.step(60)
    assert simulator.level > levels[-1] + 0.15


def test_the_voltage_falls_off_a_cliff_at_the_end():
    volts = trace(hovering(0, noise=0), lambda s: s.battery().voltage, 19, 62)
    assert volts[17] - volts[18] > 5 * (volts[13] - volts[14]) > 0


def test_the_battery_reports_as_mavros_does():
    sample = hovering().battery()
    assert (sample.current < -10, sample.percentage) == (True, pytest.approx(0.97, abs=0.02))
    assert all(map(math.isnan, (sample.charge, sample.capacity, sample.design_capacity)))


def test_sensors_are_noisy_and_a_seed_repeats_them():
    def readings(**settings):
        simulator = hovering(**settings)
        return [(simulator.pose(), simulator.battery().voltage) for _ in range(5)]

    assert readings(seed=1) == readings(seed=1) != readings(seed=2)
    assert (len(set(readings())), len(set(readings(noise=0)))) == (5, 1)


@pytest.mark.parametrize(
    ("topics", "silent"),
    [("battery", (False, True, False)), ("pose", (True, False, False)), ("all", (True,) * 3)],
)
def test_a_dropout_silences_its_topics_for_its_duration(topics, silent):
    simulator = hovering(0, dropout_start=2, dropout_duration=2, dropout_topics=topics)
    seen = trace(simulator, lambda s: (not s.pose(), not s.battery(), not s.wind()), 4)
    assert seen == [(False,) * 3, silent, silent, (False,) * 3]


def test_a_setpoint_that_is_not_a_number_is_refused():
    simulator = hovering()
    with pytest.raises(InputError, match="setpoint"):
        simulator.command((math.nan, 0, 0))
    simulator.step(5)
    assert simulator.position == pytest.approx((0, 0, 20), abs=0.1)
