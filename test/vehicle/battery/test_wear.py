"""Packs that hold less than their gauge thinks, on curves that the estimator does not have."""

import math
import random
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx

from uav_op_planner.sim.pack import SimPack
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.vehicle.battery import BatteryEstimate, BatteryEstimator, BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings

SHARES = (0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
CURVES = {
    "lipo": (3.2, 3.62, 3.68, 3.74, 3.77, 3.79, 3.82, 3.87, 3.93, 4.0, 4.09, 4.19),
    "sloping lipo": (2.9, 3.52, 3.67, 3.73, 3.755, 3.785, 3.82, 3.87, 3.93, 4.0, 4.08, 4.18),
    "lihv": (3.3, 3.63, 3.69, 3.74, 3.79, 3.82, 3.87, 3.96, 4.04, 4.13, 4.23, 4.34),
    "shelved li-ion": (2.7, 3.1, 3.28, 3.45, 3.56, 3.65, 3.74, 3.83, 3.92, 4.02, 4.07, 4.19),
    "low li-ion": (2.9, 3.24, 3.34, 3.46, 3.55, 3.6, 3.66, 3.77, 3.86, 3.95, 4.06, 4.17),
}


@dataclass(frozen=True)
class Cells:
    """Three of them, drawn at a steady power. The gauge takes about `endurance` to run out."""

    curve: str
    holds: float = 1.0
    endurance: float = 400.0
    #: How far the voltage falls against the curve, and the voltmeter's gain.
    depth: float = 1.0
    gain: float = 1.0
    #: Volts of a sound cell, at once and slowly; and the share of them that warming takes away.
    sag: tuple[float, float] = (0.1, 0.03)
    warming: float = 0.0

    def samples(self):
        """For each second from before take-off: volts, amperes, the gauge, and the true level."""
        curve = CURVES[self.curve]
        spent, slow, volts = 0.0, 0.0, curve[-1]
        yield from [(3 * volts * self.gain, 0.3, 1.0, 1.0)] * 8
        while (level := 1 - spent / self.holds) > 0.02:
            load = 3.65 / volts
            slow += (load - slow) / 25
            warmth = 1 - self.warming * (1 - math.exp(-spent / 0.3))
            sag = (self.sag[0] * load + self.sag[1] * slow) * warmth / self.holds
            volts = curve[-1] + (np.interp(level, SHARES, curve) - curve[-1]) * self.depth - sag
            yield 3 * volts * self.gain, 30 * load, 1 - spent, level
            spent += load / self.endurance


@dataclass(frozen=True)
class Simulated:
    chemistry: str
    holds: float = 1.0
    endurance: float = 400.0

    def samples(self):
        settings = SimSettings(chemistry=self.chemistry, endurance=self.endurance)
        pack, second = SimPack(replace(settings, pack_strength=self.holds)), 0
        while pack.charge > 0.02:
            pack.step(1.0, 3.0 if (second := second + 1) <= 8 else 250.0)
            yield pack.voltage, pack.current, 1 - (1 - pack.charge) * self.holds, pack.charge


class Moment(NamedTuple):
    time: int
    gauge: float
    level: float
    volts: float
    budget: BatteryEstimate


def fly(cells, voltmeter=lambda second, volts: volts, surge=0.0, **settings):
    """As through MAVROS: noisy, in whole percents, and without a capacity."""
    estimator = BatteryEstimator(BatterySettings(endurance=cells.endurance, **settings))
    estimator.expect_surge(surge)
    rng, moments = random.Random(0), []
    for second, (volts, amperes, gauge, level) in enumerate(cells.samples()):
        read = voltmeter(second, volts + rng.gauss(0, 0.01)), amperes * rng.gauss(1, 0.02)
        estimator.update(second, BatterySample(*read, max(int(100 * gauge), 0) / 100))
        if second % 3 == 0:
            moments.append(Moment(second, gauge, level, volts, estimator.budget(second)))
    return moments


def first(moments, condition):
    return next(moment for moment in moments if condition(moment))


def overrun(moments):
    """The most seconds by which t_worst was longer than the time to 8%."""
    end = np.interp(-0.08, [-m.level for m in moments], [m.time for m in moments])
    return max(m.budget.t_worst - max(end - m.time, 0) for m in moments)


@pytest.mark.parametrize(
    "cells",
    [
        # A shallow curve and a pack that warms both make a worn pack look sound.
        *(Cells(curve, 0.7, depth=0.95, warming=0.15) for curve in CURVES),
        Cells("shelved li-ion", 0.7, 200, gain=0.98),
        Cells("sloping lipo", 0.86, 1500, gain=1.02, sag=(0.15, 0.1)),
        Cells("lihv", 0.85, gain=0.98),
        Cells("lipo", 0.7, 330, depth=0.95, sag=(0.145, 0.07), warming=0.22),
        Cells("sloping lipo", 0.7, 1200, gain=1.02, sag=(0.15, 0.1)),
        *(Simulated(kind, holds) for kind in ("lipo", "li-ion") for holds in (0.7, 0.8, 0.9, 1)),
    ],
    ids=str,
)
def test_t_worst_is_never_longer_than_the_time_to_the_reserve(cells):
    assert overrun(fly(cells)) <= 0


@pytest.mark.parametrize("since", [0, 60, 150])
def test_a_voltage_that_stands_still_rules_no_wear_out_and_still_flies(since):
    held = []

    def frozen(second, volts):
        held[:] = held if second > since else [volts]
        return held[0]

    moments = fly(Cells("lipo", 0.7), frozen)
    assert overrun(moments) <= 0
    assert first(moments, lambda m: m.gauge < 0.5).budget.t_worst > 30
    assert not moments[-1].budget.warnings


def test_on_the_ground_the_allowance_is_that_of_the_least_capacity(source):
    def t_worst(**settings):
        return source(endurance=1000, **settings).send(percentage=1.0).budget.t_worst

    assert 0.8 * 644 < t_worst() < 644
    assert t_worst(least_capacity=0.9) / t_worst() == approx(0.9 / 0.7, rel=0.02)
    assert t_worst(least_capacity=1) == math.inf


@pytest.mark.parametrize(
    "cells", [Simulated("lipo"), Simulated("li-ion"), *map(Cells, CURVES)], ids=str
)
def test_a_sound_pack_loses_no_time_and_is_flown_past_the_allowance(cells):
    moments, unchecked = fly(cells), fly(cells, voltage_check=False)
    for moment, other in zip(moments, unchecked, strict=True):
        assert moment.budget.t_max == approx(other.budget.t_max, abs=1)
    assert first(moments, lambda m: not m.budget.t_worst).level < 0.3
    assert first(unchecked, lambda m: not m.budget.t_worst).level > 0.33


def test_most_wear_is_ruled_out_by_half_way_down_a_steady_slope():
    budget = first(fly(Simulated("li-ion", endurance=900)), lambda m: m.gauge < 0.5).budget
    assert budget.t_worst > 0.8 * budget.t_max


def test_a_worn_pack_is_found_named_and_landed_at_its_true_min_level():
    moments = fly(Cells("shelved li-ion", 0.75), chemistry="li-ion")
    found = first(moments, lambda m: m.level < 0.45)
    assert found.budget.level == approx(found.level, abs=0.07)
    assert any(f"holds about {share}%" in found.budget.warnings[0] for share in (75, 80, 85))
    assert first(moments, lambda m: not m.budget.t_max).level == approx(0.15, abs=0.04)
    assert first(moments, lambda m: m.budget.t_empty < 5).level == approx(0.05, abs=0.025)


def test_a_gauge_that_follows_the_voltage_hides_no_wear(source):
    pack, seen = SimPack(SimSettings(gauge="voltage", endurance=600)), source(endurance=600)
    for second in range(300):
        pack.step(1.0, 3.0 if second < 8 else 250.0)
        seen.send(voltage=pack.voltage, current=pack.current, percentage=round(pack.level, 2))
        assert seen.budget.t_worst > 0.4 * seen.budget.t_max
    assert seen.budget.t_worst == math.inf
    assert seen.budget.t_empty == approx((pack.charge - 0.04) * 600, rel=0.35)


@pytest.mark.parametrize(
    ("cells", "volts"),
    [(Simulated("li-ion"), 10.5), (Simulated("li-ion"), 10.8), (Simulated("lipo"), 14.2)],
)
def test_t_max_ends_shortly_before_the_voltage_failsafe(cells, volts):
    moments = fly(cells, min_voltages=(volts,))
    acts = first(moments, lambda m: m.volts < volts)
    assert all(m.budget.t_safe <= m.budget.t_max <= max(acts.time - m.time, 0) for m in moments)
    assert first(moments, lambda m: not m.budget.t_max).level < acts.level + 0.1
    (warning,) = {warning for m in moments for warning in m.budget.warnings}
    assert f"failsafe at {volts} V" in warning


def test_a_surge_brings_the_voltage_failsafe_nearer():
    calm, windy = (fly(Simulated("li-ion"), surge=s, min_voltages=(10.8,)) for s in (0.0, 0.5))
    assert all(windy[n].budget.t_max < calm[n].budget.t_max - 8 for n in (1, 40))


def test_a_voltage_that_is_never_reached_changes_nothing():
    assert fly(Simulated("lipo"), min_voltages=(7.0,)) == fly(Simulated("lipo"))


@pytest.mark.parametrize(("location", "cut"), [("id0", 0), ("id1", 1), ("id2", 0), ("main", 0)])
def test_each_pack_has_its_own_min_voltage(source, location, cut):
    pack = source(endurance=1000, min_voltages=(0.0, 10.8))
    budget = pack.send(percentage=1.0, voltage=12.6, location=location).budget
    assert (budget.t_max < 500) == cut
