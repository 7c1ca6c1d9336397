"""Poses, batteries and clocks that misbehave."""

import math

import pytest

from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.events import Pose, Tick

HOME = (0, 0, 20)


def refusal(flight):
    with pytest.raises(PlannerError) as raised:
        flight.call()
    return raised.value


def test_a_stopped_pose_refuses_calls_and_leaves_the_plan(flying):
    flying.position = None
    flying.wait(20)
    assert refusal(flying).code is ErrorCode.STALE_POSE
    assert "No pose for 20.0 s" in flying.status.errors[0]
    assert flying.reasons == ["requested"]


def test_without_a_pose_a_failing_battery_sends_the_vehicle_straight_home(flying):
    last, flying.position = flying.position, None
    flying.wait(6)
    flying.level = 0.13
    flying.wait(10)
    assert flying.plan.path == (last, HOME)
    flying.position = last
    flying.wait(10)
    assert (flying.reasons[-1], "a" in flying.plan.waypoint_ids) == ("more fits", True)


def test_waypoints_flown_during_a_gap_in_the_poses_count(flying):
    first, second, _ = flying.plan.waypoints
    flying.position = None
    flying.wait(70)
    flying.position = tuple(
        (a + b) / 2 for a, b in zip(first.position, second.position, strict=True)
    )
    flying.wait(1)
    assert flying.status.done == {first.id}


def test_a_vehicle_that_held_still_during_a_gap_has_finished_nothing(flying):
    last, flying.position = flying.position, None
    flying.wait(200)
    flying.position = last
    flying.wait(3)
    assert not flying.status.done


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e300])
def test_a_pose_that_is_not_a_position_is_ignored_until_the_last_good_one_is_stale(flying, bad):
    good, flying.position = flying.position, None
    with pytest.raises(InputError, match="not a usable position"):
        flying.send(Pose((bad, 0, 0)))
    assert flying.status.position == good
    flying.wait(6)
    error = refusal(flying)
    assert (error.code, "not a usable position" in str(error)) == (ErrorCode.STALE_POSE, True)


def test_a_pose_in_another_frame_is_refused(flying):
    with pytest.raises(InputError, match="'odom'") as raised:
        flying.send(Pose(flying.position, "odom"))
    assert raised.value.code is ErrorCode.FRAME_MISMATCH


@pytest.mark.parametrize("wild", [(400, 300, 20), (9000, 0, 20)])
def test_one_wild_pose_neither_finishes_a_waypoint_nor_replans(flying, wild):
    flying.send(Pose(wild), later=0.4)
    assert flying.send(Tick(), later=0.45) is None
    flying.wait(10)
    assert (flying.status.done, flying.reasons) == (set(), ["requested"])


def test_a_lasting_jump_of_the_pose_is_believed(flying):
    flying.position = (-4500, 0, 20)
    flying.wait(2)
    assert flying.plan.path == ((-4500, 0, 20), HOME)


def test_a_battery_that_turns_nan_is_counted_down_from_its_last_level(flying):
    flying.level = math.nan
    flying.wait(60)
    assert flying.status.limits.t_max == pytest.approx(440, abs=1)
    assert refusal(flying).code is ErrorCode.NO_BATTERY
    assert flying.reasons == ["requested"]


def test_one_wild_battery_sample_does_not_send_the_vehicle_home(flying):
    flying.level = 0.01
    flying.step()
    flying.level = 0.5
    flying.wait(10)
    assert flying.reasons == ["requested"]


def test_a_paused_clock_ages_nothing(flying):
    before = flying.status
    for _ in range(100):
        flying.send(Pose(flying.position))
        assert flying.poll() is None
    assert (flying.status.limits, flying.status.errors) == (before.limits, ())


@pytest.mark.parametrize("step", [-900, -2, 3600])
def test_a_clock_that_is_stepped_in_flight_loses_neither_progress_nor_guard(flying, step):
    first = flying.plan.waypoints[0]
    flying.fly_to(first.position)
    flying.now += step
    flying.wait(10)
    assert (flying.status.done, flying.reasons) == ({first.id}, ["requested"])
    flying.level = 0.07
    flying.wait(10)
    assert flying.reasons[-1] == "no longer fits"


def test_a_clock_that_leaps_ahead_between_messages_does_not_end_the_mission(flying):
    flying.now += 3600
    task = flying.next_job()
    flying.wait(1)
    flying.finish(task)
    assert (task.urgent, flying.reasons) == (True, ["requested"])


def test_a_small_step_back_after_landing_does_not_fly_the_mission_again(rig):
    flight = rig(mission__auto_plan=True)
    flight.fly_plan()
    flight.now -= 30
    flight.wait(10)
    assert (flight.reasons, flight.status.phase) == (["auto plan"], "finished")


@pytest.mark.parametrize("legs", [1, 4])
def test_a_looped_bag_starts_afresh(rig, legs):
    flight = rig(mission__auto_plan=True)
    for point in flight.plan.path[1 : legs + 1]:
        flight.fly_to(point)
    flight.now, flight.position = 1000.0, HOME
    flight.wait(2)
    assert (flight.reasons, flight.plan.score) == (["auto plan"] * 2, 14)
    assert "The clock went back" in flight.warnings[0]
