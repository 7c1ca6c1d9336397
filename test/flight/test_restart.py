import json
import math
from pathlib import Path

import pytest

from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.events import Pose, Restore, Waypoints
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Request
from uav_op_planner.formats.saved_flight import from_json, to_json
from uav_op_planner.geometry import toward
from uav_op_planner.model.waypoint import Waypoint

HOME = (0, 0, 20)


def saved(flight):
    return json.loads(json.dumps(to_json(flight.mission.snapshot(flight.now)), allow_nan=False))


def restart(flight, downtime, position, state=None):
    state = state or saved(flight)
    flight.now += downtime
    flight.mission, flight.position = Mission(flight.config), position
    flight.send(Restore(from_json(state, flight.config)))
    flight.send(Waypoints(flight.waypoints))
    flight.published.clear()


def test_a_restarted_planner_takes_up_the_flight_without_the_finished_waypoints(flying):
    first, *rest = flying.plan.waypoints
    flying.fly_to(first.position)
    restart(flying, 3, toward(first.position, rest[0].position, 30))
    flying.wait(3)
    assert (flying.reasons, set(flying.plan.waypoints)) == (["restarted"], set(rest))


@pytest.mark.parametrize("beyond", [4, 150])
def test_waypoints_flown_while_it_was_down_are_not_revisited(flying, beyond):
    _, second, third = flying.plan.waypoints
    restart(flying, 130, toward(second.position, third.position, beyond))
    flying.wait(3)
    assert flying.plan.waypoints == (third,)


@pytest.mark.parametrize(("heading_for", "rest"), [(250, ()), (350, ("a",))])
def test_the_way_out_is_told_from_the_way_back_by_the_direction(rig, heading_for, rest):
    flight = rig([Waypoint("a", (400.0, 0.0, 20.0), 1.0)]).set_off()
    restart(flight, 40, (300, 0, 20))
    flight.fly_to((heading_for, 0, 20))
    assert (flight.reasons, flight.plan.waypoint_ids) == (["restarted"], rest)


def test_a_flight_that_ended_while_it_was_down_is_not_flown_again(rig):
    flight = rig(mission__auto_plan=True)
    flight.fly_to(toward(HOME, flight.plan.path[1], 100))
    restart(flight, 200, HOME)
    flight.wait(10)
    assert (flight.reasons, flight.status.phase) == ([], "finished")


@pytest.mark.parametrize(
    ("downtime", "position"), [(3, HOME), (1000, (200, 150, 20)), (-500, (200, 150, 20))]
)
def test_the_state_of_another_flight_is_left_alone(flying, downtime, position):
    flying.fly_to(flying.plan.path[1])
    restart(flying, downtime, position)
    flying.wait(3)
    assert (flying.status.phase, flying.status.done) == ("idle", set())


def test_nothing_is_planned_from_home_before_the_first_pose(flying):
    flying.configure(mission__auto_plan=True)
    restart(flying, 3, None)
    flying.wait(10)
    assert flying.reasons == []
    with pytest.raises(PlannerError, match="restarted") as refusal:
        flying.call()
    assert refusal.value.code is ErrorCode.STALE_POSE


def test_a_flight_that_began_while_it_was_down_is_taken_up(rig):
    flight = rig()
    first, second, third = flight.call().plan.waypoints
    restart(flight, 70, toward(first.position, second.position, 100))
    flight.wait(3)
    assert set(flight.plan.waypoints) == {second, third}


def test_nothing_is_planned_before_simulated_time_has_started(flying):
    state, mission = saved(flying), Mission(flying.config)
    mission.handle(0.0, Restore(from_json(state, flying.config)))
    mission.handle(0.0, Waypoints(flying.waypoints))
    mission.handle(0.0, Pose(flying.position))
    with pytest.raises(PlannerError, match="restarted"):
        mission.handle(0.0, Request(budget=(500, 500)))
    mission.handle(flying.now + 1, Pose(flying.position))
    assert mission.status(flying.now + 1).phase == "flying"


@pytest.mark.parametrize("level", [None, 0.9])
def test_the_old_budget_binds_for_the_rest_of_the_flight(flying, level):
    restart(flying, 10, flying.position)
    flying.level = level
    flying.wait(10)
    assert flying.status.limits.t_max == pytest.approx(480, abs=1)


def test_the_old_budget_does_not_bind_the_next_flight(flying):
    restart(flying, 1, flying.position)
    flying.wait(3)
    flying.fly_plan()
    flying.level = 0.9
    flying.wait(10)
    assert flying.status.limits.t_max == pytest.approx(900, abs=10)


def test_a_second_restart_before_any_pose_loses_nothing(flying):
    state = saved(flying)
    restart(flying, 1, None)
    assert saved(flying) == state


def test_a_request_s_own_waypoints_and_goal_are_taken_up(rig):
    flight = rig()
    flight.call(waypoints=[Waypoint("own", (-300.0, 0.0, 20.0), 1.0)], goal=(0, 50, 20))
    flight.fly_to((-100, 0, 20))
    restart(flight, 1, flight.position)
    flight.wait(3)
    assert flight.plan.path == ((-100, 0, 20), (-300, 0, 20), (0, 50, 20))


@pytest.mark.parametrize("junk", [None, "text", -1, math.nan, [], [[]], {}, [1, 2, 3, 4]])
def test_a_damaged_state_is_refused_or_harmless(flying, junk):
    whole = saved(flying)
    states = [{**whole, key: junk} for key in whole]
    states += [{**whole, "flight": {**whole["flight"], key: junk}} for key in whole["flight"]]
    refused = 0
    for state in states:
        try:
            restart(flying, 0, flying.position, state)
        except InputError as error:
            refused += "starting afresh" in str(error)
        else:
            flying.wait(2)
            assert flying.status.phase in ("idle", "flying")
    assert refused >= 10


@pytest.mark.parametrize(
    ("name", "now", "position", "done", "rest", "goal", "t_max"),
    [
        ("from_topic", 1086, (200, 450, 20), {"c"}, ("b", "a"), HOME, 496),
        ("from_request", 1016, (-150, 0, 20), {"near"}, ("Turm ä",), (-300, 50, 20), 102),
    ],
)
def test_flights_saved_as_version_1_are_taken_up(rig, name, now, position, done, rest, goal, t_max):
    state = json.loads((Path(__file__).parent / "saved_v1" / f"{name}.json").read_text())
    flight = rig()
    flight.now = now
    restart(flight, 1, position, state)
    flight.wait(3)
    assert (flight.status.done, flight.plan.waypoint_ids) == (done, rest)
    assert flight.plan.path[-1] == goal
    assert flight.status.limits.t_max == pytest.approx(t_max, abs=1)
