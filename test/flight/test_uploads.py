"""Plans that an autopilot flies only once they have been uploaded."""

import pytest
from asking import task

from uav_op_planner.flight.events import Autopilot, Visited
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner

HOME = (0, 0, 20)
ROW = [Waypoint(str(x), (float(x), 0.0, 20.0), 1.0) for x in (150, 300)]
#: With the 4 s in which to switch, the vehicle flies on for 10 s.
LINK = Autopilot(in_command=True, on_ground=False, upload_time=6.0)


@pytest.fixture
def linked(rig):
    flight = rig([*ROW, Waypoint("far", (900.0, 100.0, 20.0), 1.0)], mission__reserve=0)
    aboard = Planner(flight.config).follow(task((), 500, HOME, HOME).vehicle, flight.waypoints)
    flight.send(LINK._replace(aboard=aboard))
    flight.send(LINK)
    flight.fly_to((100, 0, 20))
    assert flight.reasons == ["restarted"]
    flight.published.clear()
    return flight


def test_a_new_route_begins_where_the_vehicle_will_be_when_the_upload_has_ended(linked):
    linked.level = 0.03
    linked.wait(5)
    assert linked.plan.path == ((100, 0, 20), (150, 0, 20), pytest.approx((200, 0, 20)), HOME)
    assert (linked.plan.waypoint_ids, linked.plan.flight_time) == (("150",), pytest.approx(30))


def test_a_route_is_cut_to_the_room_on_board(linked):
    linked.send(LINK._replace(most_points=4))
    linked.configure(vehicle__cruise_speed=11)
    linked.wait(1)
    assert (linked.plan.waypoint_ids, len(linked.plan.path)) == (("150", "300"), 4)


def test_nothing_is_replanned_during_a_takeover_and_one_plan_follows_it(linked):
    linked.send(LINK._replace(in_command=False))
    linked.level = 0.06
    linked.fly_to((100, 100, 20))
    linked.wait(20)
    assert (linked.reasons, linked.status.phase) == ([], "taken over")
    assert "nothing is replanned" in linked.status.warnings[-1]
    # A level that leaps up in the air is not believed at once.
    linked.level = 0.5
    linked.wait(40)
    linked.send(LINK)
    linked.wait(10)
    assert (linked.reasons, linked.plan.path[0]) == (["resumed"], (100, 100, 20))


def test_a_replan_that_ends_after_a_takeover_is_dropped(linked):
    linked.level = 0.03
    asked = linked.next_job()
    linked.send(LINK._replace(in_command=False))
    linked.finish(asked)
    assert linked.reasons == []


def test_the_autopilots_report_of_a_rounded_corner_needs_no_new_plan(linked):
    linked.send(Visited("150"))
    linked.wait(5)
    assert (linked.status.done, linked.reasons) == ({"150"}, [])


def test_a_landing_anywhere_ends_the_flight(linked):
    linked.send(LINK._replace(in_command=False, on_ground=True))
    linked.level = 0.03
    linked.wait(10)
    assert (linked.reasons, linked.status.phase) == ([], "returned")
