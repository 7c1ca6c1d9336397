"""Lines, windows and commands on the planner's topics, and the `plan_sorties` service."""

import math

import pytest
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from uav_op_planner.formats.messages import Messages, listed_in
from uav_op_planner.model.waypoint import Action, Waypoint
from uav_op_planner.ros.node import make_message
from uav_op_planner_interfaces.msg import FleetVehicle, MissionWaypointArray, ScoredWaypointArray
from uav_op_planner_interfaces.srv import PlanSorties

TRIGGER = Action(206, (20, 0, 1, None, 0, 0, 0), first=0, last=1)
SITE = (
    Waypoint("line", (100.0, 0.0, 20.0), 5.0, line=((400.0, 0.0, 20.0),), actions=(TRIGGER,)),
    Waypoint("later", (-400.0, 0.0, 20.0), 3.0, 2.0, earliest=500.0, latest=600.0, speed=8.0),
)


def listed(waypoints=SITE):
    return Messages(make_message).mission_waypoints(0.0, waypoints)


def test_a_file_keeps_its_lines_and_windows_although_waypoints_cannot_hold_them(station):
    file = station.folder / "site.csv"
    file.write_text("route_point,id,x,y,z,earliest\nwaypoint,a,50,0,20,100\nline,,90,30,20,\n")
    brief = station.listen("waypoints", ScoredWaypointArray)
    full = station.listen("mission_waypoints", MissionWaypointArray)
    station.level = 1.0
    station.start_planner({"waypoints_file": str(file)})
    station.wait(lambda: brief and full)
    station.publish("waypoints", brief[0])
    station.wait_for_reports()
    plan = station.plan()
    assert {(50, 0, 20), (90, 30, 20)} <= set(station.points(plan))
    assert 60 < plan.dwell_times[0] < 100 and full[0].waypoints[0].earliest == 100


def test_markers_draw_a_line_whole(ready):
    def lines():
        markers = arrays[-1].markers if arrays else []
        return [[(p.x, p.y, p.z) for p in m.points] for m in markers if m.type == Marker.LINE_LIST]

    arrays = ready.listen("markers", MarkerArray)
    a, b, c = (50.0, 0.0, 20.0), (90.0, 30.0, 20.0), (90.0, 80.0, 25.0)
    ready.publish("mission_waypoints", listed([Waypoint("bend", a, 1.0, line=(b, c))]))
    ready.wait(lines)
    assert lines() == [[a, b, b, c]]


def test_the_topics_waypoints_are_planned_over_two_packs(ready):
    ready.publish("mission_waypoints", listed())
    ready.wait_for(waypoints=2)
    answer = ready.ask("plan_sorties", PlanSorties, vehicles=[FleetVehicle(t_max=[200.0, 200.0])])
    assert (answer.error_code, list(answer.net_scores), ready.plans) == (0, [5, 8], [])
    first, second = answer.sorties
    flown = listed_in(MissionWaypointArray(waypoints=[*first.waypoints, *second.waypoints]))
    assert flown.waypoints[0].actions == (TRIGGER,) and flown.waypoints[1] == SITE[1]
    there = second.plan.path.poses[second.plan.pose_indices[0]].header.stamp
    assert there.sec - first.plan.header.stamp.sec == pytest.approx(500, abs=1)
    assert answer.closest_approach == math.inf


def test_vehicles_share_a_job_and_are_not_kept_apart(ready):
    site = [Waypoint(name, (x, 0.0, 20.0), 1.0) for name, x in (("a", 0.0), ("b", 9e3), ("c", 9.0))]
    away = FleetVehicle(name="away", use_start=True, start=Point(x=8900.0), levels=[0.5])
    request = {"waypoints": listed(site), "done": ["c"], "vehicles": [FleetVehicle(), away]}
    answer = ready.ask("plan_sorties", PlanSorties, **request)
    assert [(s.vehicle, s.plan.waypoint_ids) for s in answer.sorties] == [
        ("1", ["a"]),
        ("away", ["b"]),
    ]
    assert answer.closest_approach == pytest.approx(8900) and "not kept apart" in answer.error_msg


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"vehicles": [FleetVehicle(levels=[1.0], t_max=[9.0])]}, "INVALID_REQUEST"),
        ({"vehicles": [FleetVehicle(t_max=[math.nan, 9.0])]}, "INVALID_REQUEST"),
        ({"vehicles": [FleetVehicle(levels=[1.0] * 65)]}, "INVALID_REQUEST"),
        ({"vehicles": [FleetVehicle(levels=[0.01])]}, "INSUFFICIENT_BATTERY"),
        ({"time_limit": -1.0}, "INVALID_REQUEST"),
        ({"done": ["line", "later"]}, "NO_WAYPOINTS"),
    ],
)
def test_a_bad_request_gets_its_code(ready, fields, code):
    answer = ready.ask("plan_sorties", PlanSorties, waypoints=listed(), **fields)
    assert answer.error_code == getattr(answer, code) and answer.error_msg
