"""Things that happen between the start of a solve and its end."""

import threading

import pytest

from uav_op_planner.errors import ErrorCode
from uav_op_planner.flight.events import Reset, Waypoints, WindReport
from uav_op_planner.flight.task import Request
from uav_op_planner.model.waypoint import Waypoint

EXTRA = Waypoint("extra", (200.0, 200.0, 20.0), 5.0)


def test_an_older_call_is_answered_but_not_published_over_a_newer_one(rig):
    flight = rig()
    older = flight.send(Request())
    newer = flight.call(waypoints=[EXTRA]).plan
    outcome = flight.finish(older)
    flight.wait(10)
    assert (outcome.plan.score, "not published" in outcome.message) == (14, True)
    assert [plan for _, plan in flight.published] == [newer]


def test_a_replan_is_not_published_over_a_newer_call(flying):
    flying.level = 0.13
    replan = flying.next_job()
    newer = flying.call(waypoints=[EXTRA]).plan
    flying.finish(replan)
    assert flying.plan is newer


def test_a_slow_call_is_not_published_over_a_safety_replan(flying):
    slow = flying.send(Request())
    flying.level = 0.13
    flying.wait(10)
    assert flying.finish(slow).plan.flight_time > 130
    flying.wait(5)
    assert flying.reasons == ["requested", "no longer fits", "requested"]
    assert all(plan.flight_time <= 130 for _, plan in flying.published[1:])


def test_a_call_is_cut_to_a_budget_that_fell_during_its_solve(flying):
    task = flying.send(Request())
    flying.polls, flying.level = False, 0.13
    flying.wait(10)
    assert flying.finish(task).plan is flying.plan
    assert flying.plan.flight_time <= 130


def test_a_waypoint_finished_during_the_solve_is_not_flown_again(flying):
    first = flying.plan.waypoints[0]
    task = flying.send(Request())
    flying.fly_to(first.position)
    flying.finish(task)
    assert flying.plan.path[0] == first.position
    assert set(flying.plan.waypoints) == set(flying.waypoints) - {first}


def test_a_list_replaced_during_a_call_is_planned_instead(rig):
    flight = rig()
    task = flight.send(Request())
    flight.send(Waypoints([EXTRA]))
    flight.finish(task)
    flight.wait(1)
    assert [plan.waypoint_ids for _, plan in flight.published] == [("extra",)]


def test_settings_changed_during_a_call_are_planned_with_instead(rig):
    flight = rig()
    task = flight.send(Request())
    flight.configure(vehicle__cruise_speed=5)
    assert flight.finish(task).plan.flight_time == pytest.approx(180)
    flight.wait(1)
    assert [plan.flight_time for _, plan in flight.published] == [pytest.approx(360)]


def test_a_safety_replan_is_adapted_to_settings_that_changed_during_it(flying):
    flying.level = 0.13
    task = flying.next_job()
    flying.configure(mission__home=(50, 0, 20), vehicle__cruise_speed=5)
    flying.finish(task)
    assert (flying.reasons[-1], flying.plan.path[-1]) == ("no longer fits", (50, 0, 20))
    assert flying.plan.flight_time <= 130


def test_a_list_that_changes_during_every_solve_does_not_starve_the_plan(flying):
    flying.send(Waypoints([EXTRA]))
    for number in range(2):
        task = flying.next_job()
        flying.send(Waypoints([EXTRA, Waypoint("x", (9.0, number, 20.0), 1.0)]))
        flying.finish(task)
    assert "extra" in flying.plan.waypoint_ids


def test_an_alarm_that_passes_during_the_solve_leaves_the_plan_alone(flying):
    flying.send(WindReport(-17, 0))
    task = flying.next_job()
    flying.send(WindReport(0.1, 0))
    flying.finish(task)
    assert (task.urgent, flying.reasons) == (True, ["requested"])


def test_a_call_is_refused_if_a_gale_cut_off_the_goal_during_its_solve(flying):
    task = flying.send(Request(goal=(-500, 0, 20)))
    flying.send(WindReport(25, 0))
    assert (flying.finish(task).code, flying.reasons) == (ErrorCode.NO_PATH, ["requested"])


def test_a_reset_during_the_solve_cancels_it(rig):
    flight = rig()
    task = flight.send(Request())
    flight.send(Reset())
    assert (flight.finish(task).code, flight.published) == (ErrorCode.CANCELLED, [])


def test_a_cancelled_call_gives_feedback_and_its_best_route_but_publishes_nothing(rig):
    flight, cancel, feedback = rig(), threading.Event(), []
    task = flight.send(Request(time_limit=30))
    outcome = task.run(cancel, lambda plan: (feedback.append(plan), cancel.set()))
    flight.finish(task, outcome)
    assert outcome.code is ErrorCode.CANCELLED
    assert outcome.plan.score >= feedback[0].score > 0
    assert flight.published == []


def test_a_safety_replan_is_offered_while_a_call_is_being_solved(flying):
    flying.send(Request(time_limit=60))
    flying.level = 0.13
    assert flying.next_job().urgent


def test_a_repeated_call_cannot_hold_up_a_safety_replan_for_long(flying):
    task = flying.send(Request(time_limit=60))
    flying.configure(solver__seed=1)
    flying.finish(task, flying.send(Request()).run())
    repeat = flying.next_job()
    assert (str(repeat.reason), repeat.options.time_limit) == ("requested", 1)
