"""Take-off, landing and reset: when the follower must be silent, and when it must not."""

import math

import pytest

from uav_op_planner.follower.follower import FollowerState

HOME = (0, 0, 0)
PATH = [HOME, (0, 0, 10), (60, 0, 10), (0, 0, 10), HOME]
ARDUPILOT = {"settings": {"follower.take_off": "autopilot"}, "guided": True}


def plan(pair, path=PATH):
    pair.follower.on_plan(pair.now, path, [0] * len(path))
    return pair


def test_setpoints_on_the_ground_keep_a_guided_vehicle_from_taking_off(new_pair):
    pair = new_pair(PATH, guided=True)
    pair.vehicle.take_off(10)
    assert not pair.wait(20).vehicle.airborne


@pytest.mark.parametrize("height", [2, 10, 40])
def test_it_is_silent_until_the_autopilots_take_off_is_over(new_pair, height):
    pair = new_pair(PATH, **ARDUPILOT).wait(20)
    pair.vehicle.take_off(height)
    pair.run(until=lambda: pair.sent)
    assert pair.vehicle.position[2] == pytest.approx(height, abs=0.3)
    set_off = len(pair.positions)
    pair.run(until=lambda: pair.seconds_at(PATH[2]))
    assert pair.seconds_at(PATH[2]) > 0
    assert min(z for _, _, z in pair.positions[set_off:]) > min(height, 10) - 1


def test_a_plan_waits_for_a_take_off_under_way_but_not_for_one_that_is_over(new_pair):
    climbing, hovering = new_pair(PATH, **ARDUPILOT), new_pair(PATH, **ARDUPILOT)
    for pair, seconds in ((climbing, 6), (hovering, 20)):
        pair.follower.on_reset()
        pair.vehicle.take_off(30)
        plan(pair.wait(seconds), [pair.vehicle.position, *PATH[2:]])
    assert 5 < climbing.vehicle.position[2] < 20
    assert (climbing.is_silent, hovering.is_silent) == (True, False)


def test_the_autopilots_word_outranks_a_height_that_has_drifted(new_pair):
    pair = new_pair(PATH, **ARDUPILOT)
    pair.height_error = 4.0
    for _ in range(10):
        pair.follower.on_landed(pair.now, True)
        pair.wait(1)
    assert pair.sent == []


def test_a_height_that_drifts_while_the_vehicle_is_parked_is_no_take_off(new_pair):
    pair = new_pair(PATH, **ARDUPILOT)
    pair.follower.on_reset()
    for _ in range(60):
        pair.wait(1).height_error += 0.03
    assert plan(pair).wait(5).is_silent


def test_a_report_of_a_landing_does_not_silence_it_at_speed(new_pair):
    pair = new_pair(PATH, **ARDUPILOT)
    pair.vehicle.take_off(10)
    pair.run(until=lambda: pair.vehicle.position[0] > 20)
    pair.follower.on_landed(pair.now, True)
    assert not pair.wait(0.5).is_silent


def test_a_follower_restarted_in_a_valley_does_not_wait_for_a_take_off(new_pair):
    path = [HOME, (0, 0, 10), (200, 0, -50), (400, 0, -50), (0, 0, 10), HOME]
    pair = new_pair(path, settings=ARDUPILOT["settings"], start=(300, 0, -50))
    assert not pair.wait(2).is_silent


@pytest.mark.parametrize("drift", [-2.5, 0, 2.5])
def test_it_falls_silent_once_the_vehicle_is_down_wherever_the_ground_seems_to_be(new_pair, drift):
    pair = new_pair(PATH).run(15)
    pair.height_error = drift
    pair.land()
    assert (pair.is_silent, pair.follower.finished, pair.vehicle.airborne) == (True, True, False)
    # PX4 detects a landing only while it is told to descend.
    assert {sent.velocity for sent in pair.sent[-10:]} == {(0, 0, -0.5)}


def test_only_the_last_ten_metres_are_slow(new_pair):
    pair = new_pair([HOME, (0, 0, 40), HOME]).run()
    rates = {round(sent.position[2]): sent.velocity[2] for sent in pair.sent}
    assert (rates[25], rates[9], rates[2]) == pytest.approx((-1.5, -0.5, -0.5))


def test_a_second_sortie_takes_off_as_the_first_did(new_pair):
    pair = new_pair(PATH, **ARDUPILOT)
    for _ in range(2):
        pair.positions = []
        plan(pair).wait(5).vehicle.take_off(10)
        assert pair.land().seconds_at(PATH[2]) > 0
        assert not pair.vehicle.airborne


@pytest.mark.parametrize("goal", [(0, 0, 5), (60, 0, 5), (60, 40, 8)])
def test_it_goes_on_holding_a_goal_in_the_air(new_pair, goal):
    pair = new_pair([*PATH[:3], (goal[0], 0, 10), goal]).wait(90)
    assert not pair.is_silent
    assert math.dist(pair.vehicle.position, goal) < 0.5


def test_a_replan_at_the_end_of_the_descent_still_lands(new_pair):
    pair = new_pair(PATH).run()
    assert plan(pair, [HOME]).land().is_silent
    assert not pair.vehicle.airborne


def test_a_plan_that_never_leaves_the_ground_ends_in_silence(new_pair):
    assert new_pair([HOME]).wait(2).is_silent


def test_a_reset_on_the_ground_silences_it_until_the_next_plan(new_pair):
    pair = new_pair(PATH)
    pair.obeys = False
    assert not pair.wait(5).is_silent
    pair.follower.on_reset()
    assert pair.is_silent
    pair.obeys = True
    assert plan(pair.wait(5)).run().seconds_at(PATH[2]) > 0


def test_after_a_reset_in_the_climb_it_hovers_until_the_pilot_has_landed(new_pair):
    pair = new_pair(PATH)
    pair.run(until=lambda: pair.vehicle.position[2] > 2).follower.on_reset()
    assert pair.wait(20).follower.state is FollowerState.HOVERING
    assert math.dist(pair.vehicle.position, (0, 0, 5)) < 1
    pair.obeys = False
    pair.vehicle.command(HOME)
    assert pair.wait(10).is_silent


@pytest.mark.parametrize("seconds", [12, 35])
def test_after_a_reset_on_the_way_or_in_the_descent_it_flies_on_and_lands(new_pair, seconds):
    pair = new_pair(PATH).run(seconds)
    pair.follower.on_reset()
    assert pair.land().is_silent
    assert math.dist(pair.vehicle.position, HOME) < 0.5


def test_a_vehicle_that_the_pilot_landed_on_the_way_can_take_off_again(new_pair):
    pair = new_pair(PATH, **ARDUPILOT)
    pair.vehicle.take_off(10)
    pair.run(until=lambda: pair.vehicle.position[0] > 20).obeys = False
    pair.vehicle.command(HOME)
    pair.wait(30).obeys = True
    pair.vehicle.take_off(10)
    for _ in range(15):
        pair.follower.on_landed(pair.now, not pair.vehicle.airborne)
        pair.wait(1)
    assert pair.land().seconds_at(PATH[2]) > 0
