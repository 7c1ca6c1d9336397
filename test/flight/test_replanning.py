import math
import random
from dataclasses import replace

import pytest

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.events import Waypoints, WindReport
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner

HOME = (0, 0, 20)
EXTRA = Waypoint("extra", (200.0, 200.0, 20.0), 5.0)


def test_a_flight_that_goes_as_planned_is_left_alone(flying):
    flying.fly_plan()
    assert flying.reasons == ["requested"]
    assert (flying.status.phase, flying.status.done) == ("finished", {"a", "b", "c"})


def test_the_route_is_shortened_from_the_pose_when_the_rest_no_longer_fits(flying):
    flying.level = 0.13
    flying.wait(10)
    assert flying.reasons == ["requested", "no longer fits"]
    assert (flying.plan.path[0], flying.plan.path[-1]) == (flying.position, HOME)
    assert "a" in flying.plan.waypoint_ids
    assert "c" not in flying.plan.waypoint_ids
    assert flying.plan.flight_time <= 130


def test_a_replan_is_warm_started_with_the_rest_of_the_route(flying):
    first, *rest = flying.plan.waypoints
    flying.fly_to(first.position)
    flying.level = 0.1
    task = flying.next_job()
    assert list(task.vehicle.route) == [w.id for w in rest]
    assert task.vehicle.start == first.position
    assert first not in task.waypoints


def test_the_route_is_extended_when_clearly_more_fits(rig):
    flight = rig(level=0.1).set_off()
    assert flight.plan.waypoint_ids == ("a",)
    flight.level = 0.5
    flight.wait(10)
    assert (flight.reasons[-1], flight.plan.score) == ("more fits", 14)


def test_a_route_that_gains_less_than_replan_gain_does_not_replace_the_old_one(rig):
    flight = rig(level=0.1, mission__replan_gain=0.5).set_off()
    flight.level = 0.5
    flight.wait(40)
    assert flight.reasons == ["requested"]


def test_a_growing_penalty_shortens_a_route_that_still_fits(rig):
    flight = rig(level=0.7, battery__safe_level=0.5, penalty__type="linear", penalty__rate=3)
    flight.set_off()
    assert flight.plan.score == 14
    flight.level = 0.6
    flight.wait(10)
    assert flight.reasons[-1] == "penalty grew"
    assert "c" not in flight.plan.waypoint_ids


def test_changed_waypoints_are_replanned_and_the_same_list_again_is_not(flying):
    flying.send(Waypoints(list(flying.waypoints)))
    flying.wait(5)
    assert flying.reasons == ["requested"]
    flying.send(Waypoints([EXTRA, *flying.waypoints[:2]]))
    flying.wait(1)
    assert flying.reasons == ["requested", "waypoints changed"]
    assert set(flying.plan.waypoint_ids) == {"extra", "a", "b"}


def test_an_empty_list_brings_the_vehicle_home(flying):
    flying.send(Waypoints([]))
    flying.wait(1)
    assert flying.plan.path == (flying.position, HOME)


def test_it_does_not_flap_between_equal_routes_on_a_noisy_gauge(rig):
    either = [Waypoint(str(side), (side * 1000.0, 0.0, 20.0), 5.0) for side in (-1, 1)]
    flight, rng = rig(either, level=0.3), random.Random(1)
    flight.call()
    flight.fly_to((0, 20, 20))
    for _ in range(30):
        flight.level = rng.uniform(0.28, 0.34)
        flight.wait(4)
    assert flight.reasons == ["requested"]


def test_a_small_gain_in_the_budget_counts_only_once_it_has_lasted(rig):
    flight = rig(level=0.1, mission__reserve=0).set_off()
    flight.level = 0.13
    flight.wait(15)
    assert flight.reasons == ["requested"]
    flight.wait(15)
    assert (flight.reasons[-1], set(flight.plan.waypoint_ids)) == ("more fits", {"a", "b"})


@pytest.mark.parametrize(("margin", "last_fit"), [(0, 210), (0.1, 210), (0.3, 240)])
def test_the_reserve_is_kept_in_hand_and_the_margin_counts_towards_it(rig, margin, last_fit):
    """The rest takes 170 s. With 40 s in hand that needs 210 s, or 170 s / 0.7 for the margin."""
    flight = rig(level=1.0, battery__margin=margin).set_off()
    flight.wait(520)
    for seconds, plans in ((last_fit + 3, 1), (last_fit - 10, 2)):
        # Steps, which the estimator does not take for a drain.
        flight.level = seconds / 1000
        flight.wait(10)
        assert len(flight.published) == plans


def test_a_finished_mission_stays_finished(rig):
    flight = rig(mission__auto_plan=True)
    flight.fly_plan()
    flight.level = 1.0
    flight.send(Waypoints([*flight.waypoints, EXTRA]))
    flight.configure(vehicle__cruise_speed=12)
    flight.wait(40)
    assert (flight.reasons, flight.status.phase) == (["auto plan"], "finished")


def test_a_vehicle_brought_back_early_gets_no_plan_until_it_flies_again(flying):
    flying.fly_to(HOME)
    flying.wait(6)
    flying.level = 0.13
    flying.wait(20)
    assert (flying.reasons, flying.status.phase) == (["requested"], "returned")
    flying.fly_to((20, 0, 20))
    assert flying.reasons == ["requested", "no longer fits"]


def test_nothing_is_replanned_with_replan_off_but_the_danger_is_reported(rig):
    flight = rig(mission__replan=False).set_off()
    flight.level = 0.1
    flight.wait(10)
    assert flight.reasons == ["requested"]
    assert flight.status.errors == ("The rest takes 170 s, but T_max is 100 s.",)


def test_no_plan_is_made_without_a_call_by_default(rig):
    flight = rig()
    flight.wait(20)
    assert flight.reasons == []


def test_auto_plan_waits_for_the_battery_and_then_plans_once(rig):
    flight = rig(level=None, mission__auto_plan=True)
    flight.wait(10)
    assert flight.reasons == []
    flight.level = 0.5
    flight.wait(10)
    assert (flight.reasons, flight.plan.score) == (["auto plan"], 14)


def test_a_dry_run_and_a_refused_call_change_nothing(flying):
    before = flying.status.plan
    assert flying.call(dry_run=True, budget=(0, 0)).code is ErrorCode.INSUFFICIENT_BATTERY
    with pytest.raises(InputError, match="goal"):
        flying.call(goal=(math.nan, 0, 0))
    far = Waypoint("far", (1e5, 0.0, 20.0), 1.0, required=True)
    assert flying.call(waypoints=[far]).code is ErrorCode.REQUIRED_UNREACHABLE
    flying.wait(10)
    assert (flying.reasons, flying.status.plan) == (["requested"], before)


def test_the_direct_route_is_published_when_not_even_it_fits(flying):
    flying.polls, flying.level = False, 0.005
    flying.wait(10)
    assert flying.call().code is ErrorCode.INSUFFICIENT_BATTERY
    assert flying.plan.path == (flying.position, HOME)


def test_a_replan_drops_required_waypoints_loudly_to_get_home(rig):
    flight = rig([Waypoint("must", (1000.0, 0.0, 20.0), 1.0, required=True)]).set_off()
    flight.level = 0.1
    outcome = flight.finish(flight.next_job())
    assert flight.plan.waypoint_ids == ()
    assert "'must'" in outcome.warnings[-1]
    assert flight.status.dropped_required == ("must",)


def test_a_replan_keeps_the_goal_and_the_waypoints_of_the_request(rig):
    flight = rig([EXTRA])
    own = [Waypoint(name, (x, 0.0, 20.0), 1.0) for name, x in (("near", 200.0), ("far", 1500.0))]
    flight.call(waypoints=own, goal=(100, 0, 20))
    flight.fly_to((50, 0, 20))
    flight.level = 0.1
    flight.wait(10)
    assert (flight.plan.waypoint_ids, flight.plan.path[-1]) == (("near",), (100, 0, 20))


def test_a_given_budget_counts_down_in_flight(rig):
    flight = rig(level=None, penalty__type="none")
    flight.call(budget=(200, 200))
    flight.fly_to((100, 0, 20))
    flight.wait(200)
    assert flight.reasons[1] == "no longer fits"
    assert flight.plan.waypoint_ids == ()


def test_without_battery_data_it_counts_down_and_turns_home_in_time(flying):
    flying.level = None
    flying.wait(100)
    assert flying.status.limits.t_max == pytest.approx(400, abs=1)
    assert "No battery message for 100.0 s" in flying.status.errors[0]
    with pytest.raises(PlannerError) as refusal:
        flying.call()
    assert refusal.value.code is ErrorCode.STALE_BATTERY
    flying.wait(370)
    assert flying.plan.waypoint_ids == ()
    assert all(plan.flight_time <= plan.t_max for _, plan in flying.published)


def test_a_failed_solve_still_shortens_the_route(flying, monkeypatch):
    monkeypatch.setattr(Planner, "plan", lambda *_: 1 / 0)
    assert flying.call().code is ErrorCode.INTERNAL_ERROR
    flying.level = 0.13
    flying.wait(10)
    assert flying.reasons[-1] == "no longer fits"
    assert flying.plan.flight_time <= 130
    assert "ZeroDivisionError" in flying.warnings[0]


@pytest.mark.parametrize("source", ["topic", "parameter"])
@pytest.mark.parametrize(("east", "seconds"), [(-8, 80), (-13, 120)])
def test_wind_changes_leg_times_once_the_airspeed_limit_binds(rig, source, east, seconds):
    flight = rig([Waypoint("a", (400.0, 0.0, 20.0), 1.0)])
    if source == "topic":
        flight.send(WindReport(east, 0))
    else:
        flight.configure(mission__wind=(east, 0))
    assert flight.call().plan.flight_time == pytest.approx(seconds)


def test_a_waypoint_that_the_wind_cuts_off_is_given_up(rig):
    upwind, beyond = (Waypoint(str(x), (x, 0.0, 20.0), 1.0) for x in (200.0, 400.0))
    flight = rig([upwind, beyond], mission__home=(0, 0, 20))
    flight.call(goal=(-500, 0, 20))
    flight.fly_to((50, 0, 20))
    flight.send(WindReport(-19, 0))
    flight.wait(1)
    assert flight.plan.path == ((50, 0, 20), (-500, 0, 20))


def test_a_wind_that_is_not_a_number_is_ignored(flying):
    with pytest.raises(InputError, match="wind"):
        flying.send(WindReport(math.nan, 0))
    assert flying.status.wind == (0, 0)


def test_a_vehicle_taken_off_its_route_is_led_around_the_zone_now_in_its_way(rig):
    wall = Zone("wall", ((150, -100), (450, -100), (450, -50), (150, -50)))
    flight = rig([Waypoint("a", (400.0, 0.0, 20.0), 1.0)], zones=[wall]).set_off()
    flight.fly_to((100, -150, 20))
    flight.fly_to((300, -150, 20))
    flight.wait(5)
    assert flight.reasons[-1] == "off the route"
    assert flight.plan.path[1][0] > 450


def test_a_plan_from_home_is_corrected_when_the_first_pose_is_elsewhere(rig):
    flight = rig()
    flight.mission, flight.position = type(flight.mission)(flight.config), None
    flight.send(Waypoints(flight.waypoints))
    flight.wait(1)
    assert flight.call().plan.path[0] == HOME
    flight.position = (-200, -200, 20)
    flight.wait(10)
    assert flight.reasons == ["requested", "off the route"]
    assert flight.plan.path[0] == flight.position


def test_the_status_has_the_budget_the_data_ages_and_the_solve_time(rig):
    flight = rig()
    flight.send(WindReport(1, 2))
    solve_time = flight.call().solve_time
    flight.level = flight.position = None
    flight.wait(2)
    status = flight.status
    assert (status.pose_age, status.wind_age, status.battery.age) == (2, 2, 2)
    assert (status.limits.t_safe, status.limits.t_max, status.time_left) == pytest.approx(
        (500, 500, 180)
    )
    assert status.solve_time == solve_time > 0


def test_a_moved_waypoint_is_flown_to_where_it_is_now(flying):
    moved = [replace(w, position=(*w.position[:2], 30.0)) for w in flying.waypoints]
    flying.send(Waypoints(moved))
    flying.wait(1)
    assert set(flying.plan.waypoints) == set(moved)


def test_new_scores_that_leave_the_route_as_it_is_publish_nothing(flying):
    count = len(flying.published)
    for turn in range(1, 6):
        flying.send(Waypoints([replace(w, score=w.score * 0.99**turn) for w in flying.waypoints]))
        flying.wait(4)
    assert len(flying.published) == count


def test_a_wind_of_exactly_zero_is_no_estimate(rig):
    flight = rig(mission__wind=(12, 0))
    windy = flight.call().plan.flight_time
    flight.send(WindReport(0.0, 0.0))
    assert flight.call().plan.flight_time == windy
    flight.send(WindReport(0.1, 0.0))
    assert flight.call().plan.flight_time < windy
