from dataclasses import replace

import pytest

from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.events import Reset, Visited, Waypoints
from uav_op_planner.model.waypoint import Waypoint

HOLD = Waypoint("hold", (100.0, 0.0, 20.0), 1.0, dwell_time=5.0)


@pytest.mark.parametrize(("miss", "done"), [(1.9, {"a"}), (2.1, set())])
def test_a_waypoint_is_done_within_the_acceptance_radius(rig, miss, done):
    flight = rig()
    flight.fly_to((400, miss, 20))
    assert flight.status.done == done


def test_a_waypoint_is_done_only_after_its_dwell_time(rig):
    flight = rig([HOLD])
    flight.fly_to(HOLD.position)
    flight.wait(4.5)
    assert not flight.status.done
    flight.wait(0.5)
    assert flight.status.done == {"hold"}


def test_leaving_the_radius_starts_the_dwell_time_again(rig):
    flight = rig([HOLD])
    flight.fly_to(HOLD.position)
    flight.wait(4)
    flight.fly_to((105, 0, 20))
    flight.fly_to(HOLD.position)
    flight.wait(4)
    assert not flight.status.done


def test_a_plan_made_in_mid_dwell_holds_only_for_the_rest(rig):
    flight = rig([HOLD])
    flight.fly_to(HOLD.position)
    flight.wait(3)
    assert flight.call().plan.waypoints[0].dwell_time == 2


def test_a_waypoint_reported_visited_is_left_out_of_the_next_call(rig):
    flight = rig()
    flight.send(Visited("b"))
    assert set(flight.call().plan.waypoint_ids) == {"a", "c"}


def test_a_waypoint_reported_visited_from_afar_leaves_the_plan_in_force(flying):
    flying.send(Visited("b"))
    flying.wait(1)
    assert set(flying.plan.waypoint_ids) == {"a", "c"}


def test_an_unknown_id_on_visited_is_named(rig):
    flight = rig()
    with pytest.raises(InputError, match="'z'"):
        flight.send(Visited("z"))


def test_a_report_that_arrives_before_the_list_counts(rig):
    flight = rig()
    flight.mission = type(flight.mission)(flight.config)
    flight.send(Visited("a"))
    flight.send(Waypoints(flight.waypoints))
    assert flight.status.done == {"a"}


def test_progress_survives_a_list_that_is_reordered_rescored_or_briefly_empty(rig):
    flight = rig()
    flight.fly_to((400, 0, 20))
    flight.send(Waypoints([]))
    flight.send(Waypoints([replace(w, score=7.0) for w in flight.waypoints[::-1]]))
    assert set(flight.call().plan.waypoint_ids) == {"b", "c"}


def test_an_id_that_is_reused_for_another_place_is_not_done(rig):
    flight = rig()
    flight.fly_to((400, 0, 20))
    flight.send(Waypoints([Waypoint("a", (-100.0, 0.0, 20.0), 1.0)]))
    assert flight.call().plan.waypoint_ids == ("a",)


def test_waypoints_without_ids_keep_their_progress_when_their_numbers_shift(rig):
    first, second = (Waypoint("", (x, 0.0, 20.0), 1.0) for x in (50.0, -50.0))
    flight = rig([first])
    flight.fly_to(first.position)
    flight.send(Waypoints([second, first]))
    assert [w.position for w in flight.call().plan.waypoints] == [second.position]


def test_a_bad_list_is_refused_and_the_plan_stands(flying):
    with pytest.raises(InputError, match="Duplicate id 'a'"):
        flying.send(Waypoints(flying.waypoints[:1] * 2))
    flying.wait(10)
    assert flying.reasons == ["requested"]
    assert "Duplicate id 'a'" in flying.status.errors[0]


def test_reset_starts_afresh(rig):
    flight = rig()
    flight.call()
    flight.fly_plan()
    with pytest.raises(PlannerError, match="Call reset") as refusal:
        flight.call()
    assert refusal.value.code is ErrorCode.NO_WAYPOINTS
    flight.send(Reset())
    assert (flight.status.phase, flight.status.done, flight.status.plan) == ("idle", set(), None)
    assert flight.call().plan.score == 14


def test_a_reset_in_the_air_forgets_the_progress_but_still_brings_the_vehicle_home(rig):
    flight = rig(mission__home=(0, 0, 0)).set_off()
    flight.fly_to(flight.plan.path[1])
    assert flight.status.done
    flight.fly_to((200, 300, 20))
    flight.send(Reset())
    assert not flight.status.done
    assert "Reset in flight" in flight.warnings[0]
    flight.level = 0.04
    flight.wait(10)
    assert flight.plan.path == ((200, 300, 20), (0, 0, 0))
