import math

import numpy as np
import pytest

from uav_op_planner.vehicle.legs import CALM
from uav_op_planner.vehicle.path import time_path
from uav_op_planner.vehicle.settings import VehicleSettings

OUT_AND_BACK = [(0, 0, 0), (0, 0, 30), (200, 0, 30), (0, 0, 30), (0, 0, 0)]


def timed(points, holds=None, velocity=None, speeds=None, pace=1.0, **settings):
    options = {"ground": 0, "velocity": velocity, "speeds": speeds, "pace": pace}
    return time_path(
        VehicleSettings(**settings), points, holds or [0] * len(points), CALM, **options
    )


def bent(degrees):
    turn = math.radians(degrees)
    return [(-200, 0, 30), (0, 0, 30), (200 * math.cos(turn), 200 * math.sin(turn), 30)]


def test_a_hand_worked_flight():
    # Up: 4 s of motors, 10 s at 3 m/s, a ramp of 3 + 1 s. Each way: 20 s and a ramp of 5 + 2 s.
    # Down: 20 m at 1.5 m/s, 10 m at 0.5 m/s, and 2 s.
    timing = timed(OUT_AND_BACK, [0, 0, 5, 0, 0])
    assert np.diff(timing.times) == pytest.approx([18, 27, 5 + 27, 20 / 1.5 + 20 + 2])


def test_a_hold_lasts_whole_seconds():
    assert timed(OUT_AND_BACK, [0, 0, 4.2, 0, 0]).time == timed(OUT_AND_BACK, [0, 0, 5, 0, 0]).time


def test_an_ideal_vehicle_only_covers_the_distance():
    assert np.diff(timed(OUT_AND_BACK, acceleration=0).times) == pytest.approx([10, 20, 20, 20])


def test_payload_and_climbs_cost_budget_but_no_time():
    bare, loaded = timed(OUT_AND_BACK), timed(OUT_AND_BACK, payload=0.5)
    assert loaded.time == bare.time
    assert bare.cost == pytest.approx(bare.time + 0.13 * 30)
    assert loaded.cost == pytest.approx(1.3 * bare.cost)


@pytest.mark.parametrize(
    ("length", "seconds"),
    [
        (2, 4),  # 1 s each of jerk 1, -1, -1 and 1
        (16, 8),  # just reaches 2 m/s^2
        (30, 10),  # holds it for 1 s, and peaks at 6 m/s
    ],
)
def test_short_legs_are_limited_by_jerk(length, seconds):
    assert timed([(0, 0, 30), (length, 0, 30)]).time == pytest.approx(seconds)


def test_a_point_on_a_straight_line_takes_no_time_and_sharper_corners_take_more():
    times = [timed(bent(degrees)).time for degrees in (0, 30, 90, 180)]
    assert times[0] == pytest.approx(timed([(-200, 0, 30), (200, 0, 30)]).time)
    assert np.all(np.diff([*times, timed(bent(180), corner_radius=0).time]) > 0)


def test_a_corner_is_cut_by_its_radius():
    # Each leg is 1 m from the corner, which takes 1 s at 2 m/s^2; they overlap by twice that.
    cut = timed(bent(90), jerk=0, corner_radius=math.sqrt(2))
    assert cut.time == pytest.approx(2 * (20 + 5) - 2)


def test_speed_factor_leg_time_pace_and_speeds():
    level = {"points": bent(90), "holds": [0, 3, 0], "acceleration": 0}
    assert timed(**level, speed_factor=0.8, leg_time=1).time == pytest.approx(50 + 2 + 3)
    assert timed(**level, pace=1.5).time == pytest.approx(60 + 3)
    assert timed(**level, speeds=np.array([5.0, 40.0])).time == pytest.approx(40 + 200 / 18 + 3)


@pytest.mark.parametrize(("speed", "seconds"), [(0, 27), (10, 20 + 3.5), (-10, 7 + 23.5 + 7)])
def test_a_moving_vehicle_has_its_start_behind_it_or_must_turn_round(speed, seconds):
    assert timed(bent(0)[:2], velocity=(speed, 0, 0)).time == pytest.approx(seconds)


def test_a_landing_under_way_has_only_its_rest_left():
    assert timed([(0.3, 0, 4), (0, 0, 0)], velocity=(0, 0, -0.5)).time == pytest.approx(8 + 2)


def test_a_path_that_ends_in_the_air_does_not_land():
    points = [(0, 0, 40), (200, 0, 30)]
    assert timed(points).time == timed(points, land_speed=0.1, landing_time=50).time
