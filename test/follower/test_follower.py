import math
from itertools import pairwise

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.follower.follower import Follower, FollowerConfig
from uav_op_planner.geometry import distance_to_leg
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.simulator import Simulator

STEP = 0.05
PATH = [(0, 0, 0), (0, 0, 10), (150, 0, 10), (150, 100, 20), (0, 0, 10), (0, 0, 0)]


class Pair:
    """A follower and the simulated vehicle that obeys it."""

    def __init__(self, path=PATH, holds=None, **sim):
        self.follower, self.vehicle = Follower(FollowerConfig()), Simulator(SimSettings(**sim))
        self.setpoints, self.positions = [], []
        self.obeys = self.reports = True
        self.clock_offset = 0.0
        self.follower.on_plan(0.0, path, holds or [0] * len(path))

    @property
    def now(self):
        return self.vehicle.time + self.clock_offset

    def run(self, seconds=200):
        for _ in range(round(seconds / STEP)):
            self.vehicle.step(STEP)
            if self.reports:
                self.follower.on_pose(self.now, self.vehicle.pose())
            point, yaw = self.follower.setpoint(self.now)
            if self.obeys:
                self.vehicle.command(point, yaw)
            self.setpoints.append(point)
            self.positions.append(self.vehicle.position)
            if self.follower.finished:
                break
        return self

    def seconds_at(self, point):
        return STEP * sum(math.dist(position, point) <= 2 for position in self.positions)

    def fastest_setpoint(self):
        return max(math.dist(a, b) for a, b in pairwise(self.setpoints)) / STEP


def test_there_is_no_setpoint_without_both_a_plan_and_a_pose():
    planned, posed = Follower(FollowerConfig()), Follower(FollowerConfig())
    planned.on_plan(0, PATH, [0] * len(PATH))
    posed.on_pose(0, (0, 0, 0))
    assert planned.setpoint(1) is posed.setpoint(1) is None


def test_the_first_setpoint_is_where_the_vehicle_is():
    follower = Follower(FollowerConfig())
    follower.on_plan(0, PATH, [0] * len(PATH))
    follower.on_pose(0, (1, 0, 0), 0.5)
    assert follower.setpoint(0) == ((1, 0, 0), 0.5)


@pytest.mark.parametrize("wind", [(0, 0), (-6, 4)])
def test_the_vehicle_stays_on_the_path_and_keeps_to_the_planned_time(wind):
    pair = Pair(wind=wind).run()
    legs = list(pairwise(PATH))
    assert max(min(distance_to_leg(p, *leg) for leg in legs) for p in pair.positions) < 2
    assert all(pair.seconds_at(point) > 0 for point in PATH)
    # Rest to rest at 2 m/s^2: 4.8 + 20 + 15 + 23 + 7.4 s.
    assert pair.vehicle.time == pytest.approx(70.2, rel=0.05)


def test_it_holds_for_the_dwell_time_and_faces_along_the_leg():
    pair = Pair(holds=[0, 0, 12, 0, 0, 0]).run(45)
    assert 12 <= pair.seconds_at(PATH[2]) <= 16
    assert pair.vehicle.yaw == pytest.approx(math.pi / 2, abs=0.01)


def test_it_keeps_sending_the_last_point_after_the_end():
    pair = Pair().run()
    assert pair.follower.finished
    assert pair.follower.setpoint(pair.now + 100)[0] == PATH[-1]


@pytest.mark.parametrize("target", [(0, 0, 10), (80, 90, 10), (400, 0, 10)])
def test_plans_are_switched_at_full_speed_without_a_jump(target):
    pair = Pair().run(14)
    assert math.hypot(*pair.vehicle.velocity) > 9
    pair.follower.on_plan(pair.now, [pair.vehicle.position, target], [0, 0])
    pair.run()
    assert pair.fastest_setpoint() < 16
    assert math.dist(pair.vehicle.position, target) < 2


@pytest.mark.parametrize("path", [PATH, [(0, 0, 0), (500, 0, 5)]])
def test_it_waits_for_a_vehicle_that_is_not_following_yet(path):
    pair = Pair(path)
    pair.obeys = False
    pair.run(60)
    assert max(math.hypot(*point) for point in pair.setpoints) < 10
    pair.obeys = True
    assert pair.run().follower.finished
    assert all(pair.seconds_at(point) > 0 for point in path)


def test_a_dwell_time_does_not_run_out_while_the_vehicle_is_elsewhere():
    pair = Pair([(0, 0, 0), (0, 0, 4), (100, 0, 4)], [0, 5, 0])
    pair.obeys = False
    assert pair.run(30).setpoints[-1] == (0, 0, 4)


def test_it_stops_while_the_pose_is_missing_and_then_goes_on():
    pair = Pair().run(10)
    pair.reports = False
    pair.run(20)
    assert pair.setpoints[-200] == pair.setpoints[-1]
    assert pair.setpoints[-1][0] < 80
    pair.reports = True
    assert pair.run().follower.finished


def test_a_vehicle_that_a_pilot_took_away_is_led_back_from_where_it_is():
    pair = Pair().run(12)
    pair.obeys = False
    pair.vehicle.command((40, -120, 10))
    pair.run(30)
    assert math.dist(pair.setpoints[-1], pair.vehicle.position) < 16
    pair.obeys = True
    assert pair.run().follower.finished
    assert pair.seconds_at(PATH[2]) > 0


def test_a_follower_started_in_mid_flight_goes_on_from_the_leg_it_is_on():
    pair = Pair(start=(150, 50, 15)).run(20)
    assert pair.seconds_at(PATH[3]) > 0
    assert pair.seconds_at(PATH[2]) == 0


@pytest.mark.parametrize("step", [-500, 500])
def test_a_jump_of_the_clock_moves_the_setpoint_by_a_second_s_flight_at_most(step):
    pair = Pair().run(12)
    pair.clock_offset = step
    assert pair.run().follower.finished
    assert pair.fastest_setpoint() * STEP < 16
    assert all(pair.seconds_at(point) > 0 for point in PATH)


def test_a_paused_clock_holds_the_setpoint():
    pair = Pair().run(12)
    assert {pair.follower.setpoint(pair.now)[0] for _ in range(50)} == {pair.setpoints[-1]}


@pytest.mark.parametrize(
    ("path", "holds"),
    [([], []), ([(math.nan, 0, 0)], [0]), ([(1, 0, 0)], [math.nan]), ([(1, 0, 0)], [0, 0])],
)
def test_a_bad_plan_is_refused_and_the_old_one_flown(path, holds):
    pair = Pair().run(5)
    with pytest.raises(InputError):
        pair.follower.on_plan(pair.now, path, holds)
    assert pair.run().seconds_at(PATH[3]) > 0


def test_the_same_plan_sent_again_does_not_start_over():
    pair = Pair().run(30)
    pair.follower.on_plan(pair.now, PATH, [0] * len(PATH))
    assert pair.run().vehicle.time == Pair().run().vehicle.time
