import math
from itertools import pairwise

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.follower.follower import Follower, FollowerConfig
from uav_op_planner.geometry import distance_to_leg
from uav_op_planner.vehicle.path import time_path

PATH = [(0, 0, 0), (0, 0, 10), (150, 0, 10), (150, 100, 20), (0, 0, 10), (0, 0, 0)]
#: A climb, and a straight line in steps of 20 m.
LINE = [(0, 0, 0), *((x, 0, 10) for x in range(0, 401, 20))]


@pytest.fixture(params=["trajectory", "setpoint"])
def start(request, new_pair):
    return lambda path=PATH, *rest, **options: new_pair(path, *rest, topic=request.param, **options)


def off_path(pair, path):
    return max(min(distance_to_leg(p, *leg) for leg in pairwise(path)) for p in pair.positions[::3])


def test_there_is_no_setpoint_without_both_a_plan_and_a_pose():
    planned, posed = Follower(FollowerConfig()), Follower(FollowerConfig())
    planned.on_plan(0, PATH, [0] * len(PATH))
    posed.on_pose(0, (0, 0, 0))
    assert planned.setpoint(1) is posed.setpoint(1) is None


def test_the_first_setpoint_is_where_the_vehicle_is():
    follower = Follower(FollowerConfig())
    follower.on_plan(0, PATH, [0] * len(PATH))
    follower.on_pose(0, (1, 0, 0), 0.5)
    assert follower.setpoint(0) == ((1, 0, 0), (0, 0, 0), (0, 0, 0), 0.5, (1, 0, 0))


@pytest.mark.parametrize("wind", [(0, 0), (-6, 4)])
def test_the_vehicle_stays_on_the_path_and_keeps_to_the_planned_time(start, wind):
    pair = start(wind=wind).run()
    assert off_path(pair, PATH) < 2
    assert all(pair.seconds_at(point) > 0 for point in PATH)
    vehicle = pair.follower.config.vehicle
    # This vehicle's motors need no time to start, and its touchdown is not counted.
    planned = time_path(vehicle, PATH, [0] * len(PATH), wind, ground=0).time - 4 - 2
    assert 0.88 * planned < pair.vehicle.time < planned


def test_guided_mode_flies_the_cruise_speed_only_when_it_is_given_velocities(new_pair):
    speeds = {}
    for topic in ("trajectory", "setpoint"):
        settings = {"follower.take_off": "autopilot"}
        pair = new_pair([*PATH[:2], (900, 0, 10)], None, settings, topic, guided=True)
        pair.vehicle.take_off(10)
        speeds[topic] = pair.run(40).vehicle.velocity[0]
    # ArduCopter's own simulator flies 4.2 m/s on positions alone.
    assert speeds == {"trajectory": pytest.approx(10, abs=0.1), "setpoint": pytest.approx(4.2, 0.1)}


def test_the_velocity_is_that_of_the_position_and_within_the_vehicles_limits(new_pair):
    pair = new_pair(PATH).run()
    for before, after in pairwise(pair.sent[:-10]):
        if math.dist(before.velocity, after.velocity) < 0.5:
            moved = [(b - a) / 0.1 for a, b in zip(before.position, after.position, strict=True)]
            assert math.dist(moved, after.velocity) < 0.3
        assert math.hypot(*after.velocity[:2]) <= 10.001
        assert -1.501 <= after.velocity[2] <= 3.001


def test_points_in_line_are_passed_at_full_speed(start):
    pair = start(LINE).run()
    # 6.3 s to climb, 40 s at 10 m/s, and 5 s to start and to stop.
    assert pair.vehicle.time == pytest.approx(51.3, abs=1.5)


def test_waypoints_are_passed_slowly_enough_for_rare_poses_to_see_them(new_pair):
    pair = new_pair(LINE[:8])
    pair.pose_every = 10
    seen = pair.run().positions[::10]
    assert all(min(math.dist(p, point) for p in seen) <= 2 for point in LINE[:8])


def test_a_vehicle_that_a_headwind_holds_back_misses_no_waypoint(start):
    pair = start(wind=(-8, 0), max_airspeed=12).run()
    assert pair.follower.finished
    assert all(pair.seconds_at(point) > 0 for point in PATH)


def test_it_holds_for_the_dwell_time_and_faces_along_the_leg(start):
    pair = start(PATH, [0, 0, 12, 0, 0, 0]).run(45)
    assert 12 <= pair.seconds_at(PATH[2]) <= 16
    assert pair.vehicle.yaw == pytest.approx(math.pi / 2, abs=0.01)


def test_the_holds_of_a_point_that_the_path_repeats_add_up(new_pair):
    pair = new_pair([*PATH[:3], *PATH[2:]], [0, 0, 6, 6, 0, 0, 0]).run(45)
    assert 12 <= pair.seconds_at(PATH[2]) <= 16


@pytest.mark.parametrize("target", [(0, 0, 10), (80, 90, 10), (400, 0, 10), (70, 0, 10)])
def test_plans_are_switched_at_full_speed_without_a_jump(start, target):
    pair = start().run(15)
    assert math.hypot(*pair.vehicle.velocity) > 9
    pair.follower.on_plan(pair.now, [pair.vehicle.position, target], [0, 0])
    pair.run()
    assert pair.longest_setpoint_step() < 1.6
    assert math.dist(pair.vehicle.position, target) < 2


def test_braking_for_a_new_plan_goes_on_past_the_next_point(new_pair):
    pair = new_pair(LINE)
    pair.run(until=lambda: pair.vehicle.position[0] > 97)
    pair.follower.on_plan(pair.now, [pair.vehicle.position, (0, 0, 10)], [0, 0])
    pair.run()
    # From 10 m/s at 2 m/s^2.
    assert max(x for x, _, _ in pair.setpoints) == pytest.approx(97.5 + 25, abs=1.5)


def test_new_speeds_apply_to_the_plan_under_way(new_pair):
    pair, slow = new_pair(LINE).run(20), new_pair(LINE, None, {"vehicle.cruise_speed": 4})
    pair.follower.configure(slow.follower.config)
    assert pair.run(10).vehicle.velocity[0] == pytest.approx(4, abs=0.1)


def test_an_ideal_vehicles_instant_stops_are_not_asked_of_a_real_one(start):
    pair = start(PATH, None, {"vehicle.acceleration": 0}).run()
    assert pair.follower.finished
    assert {sent.velocity[:2] for sent in pair.sent} == {(0, 0)}


def test_the_last_setpoint_stops_a_vehicle_that_would_fly_on(new_pair):
    abandoned, stopped = new_pair(LINE).run(20), new_pair(LINE).run(20)
    x, last = stopped.vehicle.position[0], stopped.follower.last_setpoint()
    stopped.vehicle.command(last.position, last.yaw, last.velocity)
    for pair in (abandoned, stopped):
        pair.vehicle.step(20)
    assert stopped.vehicle.position[0] - x == pytest.approx(25, abs=1)
    assert abandoned.vehicle.position[0] - x >= 30


@pytest.mark.parametrize("path", [PATH, [(0, 0, 0), (500, 0, 5)]])
def test_it_waits_for_a_vehicle_that_is_not_following_yet(start, path):
    pair = start(path)
    pair.obeys = False
    pair.run(60)
    assert max(math.hypot(*point) for point in pair.setpoints) < 10
    pair.obeys = True
    assert pair.run().follower.finished
    assert all(pair.seconds_at(point) > 0 for point in path)


def test_a_dwell_time_does_not_run_out_while_the_vehicle_is_elsewhere(start):
    pair = start([(0, 0, 0), (0, 0, 4), (100, 0, 4)], [0, 5, 0])
    pair.obeys = False
    assert pair.run(30).setpoints[-1] == (0, 0, 4)


def test_it_stops_while_the_pose_is_missing_and_then_goes_on(start):
    pair = start().run(10)
    pair.reports = False
    pair.run(20)
    assert pair.setpoints[-100] == pair.setpoints[-1]
    assert pair.setpoints[-1][0] < 80
    pair.reports = True
    assert pair.run().follower.finished


def test_a_vehicle_that_a_pilot_took_away_is_led_back_from_where_it_is(start):
    pair = start().run(12)
    pair.obeys = False
    pair.vehicle.command((40, -120, 10))
    pair.run(30)
    assert math.dist(pair.setpoints[-1], pair.vehicle.position) < 16
    pair.obeys = True
    assert pair.run().follower.finished
    assert pair.seconds_at(PATH[2]) > 0


def test_a_follower_started_in_mid_flight_goes_on_from_the_leg_it_is_on(start):
    pair = start(start=(150, 50, 15)).run(20)
    assert pair.seconds_at(PATH[3]) > 0
    assert pair.seconds_at(PATH[2]) == 0


@pytest.mark.parametrize("step", [-500, 500])
def test_a_jump_of_the_clock_moves_the_setpoint_by_a_second_s_flight_at_most(start, step):
    pair = start().run(12)
    pair.clock_offset = step
    assert pair.run().follower.finished
    assert pair.longest_setpoint_step() < 16
    assert all(pair.seconds_at(point) > 0 for point in PATH)


def test_a_paused_clock_holds_the_setpoint(start):
    pair = start().run(12)
    assert {pair.follower.setpoint(pair.now) for _ in range(50)} == {pair.sent[-1]}


@pytest.mark.parametrize(
    ("path", "holds"),
    [([], []), ([(math.nan, 0, 0)], [0]), ([(1, 0, 0)], [math.nan]), ([(1, 0, 0)], [0, 0])],
)
def test_a_bad_plan_is_refused_and_the_old_one_flown(start, path, holds):
    pair = start().run(5)
    with pytest.raises(InputError):
        pair.follower.on_plan(pair.now, path, holds)
    assert pair.run().seconds_at(PATH[3]) > 0


def test_the_same_plan_sent_again_does_not_start_over(start):
    pair = start().run(30)
    pair.follower.on_plan(pair.now, PATH, [0] * len(PATH))
    assert pair.run().vehicle.time == start().run().vehicle.time
