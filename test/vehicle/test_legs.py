import math

import numpy as np
import pytest

from uav_op_planner.vehicle.legs import CALM, binding_wind, times_between
from uav_op_planner.vehicle.settings import VehicleSettings


def seconds(offset, wind=CALM, acceleration=0, **settings):
    vehicle = VehicleSettings(acceleration=acceleration, **settings)
    return times_between(vehicle, np.zeros(3), np.array([offset], dtype=float), wind)[0]


@pytest.mark.parametrize(
    ("offset", "expected"),
    [((30, 40, 0), 5), ((30, 40, 6), 5), ((30, 40, 30), 10), ((30, 40, -30), 20), ((0, 0, 0), 0)],
)
def test_the_slowest_axis_sets_the_time(offset, expected):
    assert seconds(offset) == expected


@pytest.mark.parametrize(
    ("offset", "expected"),
    [
        ((100, 0, 0), 5 + 5 + 5),  # 25 m to reach 10 m/s, 50 m at that speed, 25 m to stop
        ((50, 0, 0), 5 + 5),
        ((8, 0, 0), 2 + 2),  # peaks at 4 m/s
        ((0, 0, 30), 1.5 + 8.5 + 1.5),
        ((0, 0, 0), 0),
    ],
)
def test_the_vehicle_starts_and_stops_on_each_leg(offset, expected):
    stopping = {"jerk": 0, "corner_radius": 0, "vertical_acceleration": 2}
    assert seconds(offset, acceleration=2, **stopping) == pytest.approx(expected, abs=0, rel=1e-12)


@pytest.mark.parametrize(
    ("wind", "ground_speed"),
    [((-8, 0), 10), ((-13, 0), 5), ((13, 0), 10), ((0, 17), math.sqrt(18**2 - 17**2))],
)
def test_wind_slows_a_leg_only_once_the_airspeed_limit_binds(wind, ground_speed):
    assert seconds((100, 0, 0), wind) == pytest.approx(100 / ground_speed)


@pytest.mark.parametrize("wind", [(-18, 0), (-25, 0), (0, 18), (5, 19)])
@pytest.mark.parametrize("acceleration", [0, 2])
def test_a_leg_without_headway_takes_for_ever(wind, acceleration):
    assert seconds((100, 0, 5), wind, acceleration) == math.inf
    assert seconds((0, 0, 5), wind, acceleration) == seconds((0, 0, 5), CALM, acceleration)


def test_the_airspeed_limit_also_caps_a_cruise_speed_above_it():
    assert seconds((90, 0, 0), cruise_speed=30) == pytest.approx(5)


def test_each_leg_is_flown_at_the_cruise_speed_or_at_the_airspeed_limit():
    rng = np.random.default_rng(0)
    for offset, wind in rng.uniform(-12, 12, (200, 2, 2)):
        velocity = offset / seconds((*offset, 0), tuple(wind))
        assert max(np.hypot(*velocity) / 10, np.hypot(*(velocity - wind)) / 18) == pytest.approx(1)


def test_a_wind_that_changes_no_leg_counts_as_calm():
    assert binding_wind(VehicleSettings(), (0, 8)) == CALM
    assert binding_wind(VehicleSettings(), (0, 8.1)) == (0, 8.1)
