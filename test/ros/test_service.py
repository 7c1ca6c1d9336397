import math

import pytest
from geometry_msgs.msg import Point
from nav_msgs.msg import Path

from uav_op_planner_interfaces.srv import PlanRoute

Code = PlanRoute.Response
NEAR, FAR = ("near", 100, 0, 5), ("far", 0, 400, 9)


def budget(t_safe, t_max):
    return {"use_budget": True, "t_safe": float(t_safe), "t_max": float(t_max)}


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_an_empty_request_plans_the_topics_waypoints_on_the_battery(ready):
    paths = ready.listen("planned_path", Path)
    ready.send_waypoints(ready.waypoints(NEAR, FAR, ("beyond", 9000, 0, 99)))
    plan = ready.plan()
    assert sorted(plan.waypoint_ids) == ["far", "near"]
    assert (plan.score, plan.penalty, plan.net_score) == (14, 0, 14)
    assert (plan.t_safe, plan.t_max) == pytest.approx((0.70 * 1200 * 0.9, 0.85 * 1200 * 0.9))
    ready.wait(lambda: plan in ready.plans and plan.path in paths)


def test_the_path_has_arrival_times_and_faces_along_each_leg(ready):
    plan = ready.plan(
        waypoints=ready.waypoints(("north", 0, 300, 1, 7)),
        use_start=True,
        start=Point(z=20.0),
        use_goal=True,
        goal=Point(x=-100.0, y=300.0, z=20.0),
        dry_run=True,
    )
    assert ready.points(plan) == [(0, 0, 20), (0, 300, 20), (-100, 300, 20)]
    assert (list(plan.pose_indices), list(plan.dwell_times)) == ([1], [7])
    # 10 m/s, and 7 s a leg for starting and stopping: 5 s at 2 m/s^2, and 2 s for its jerk.
    times = [seconds(pose.header.stamp) - seconds(plan.header.stamp) for pose in plan.path.poses]
    assert times == pytest.approx([0, 37, 37 + 7 + 17], abs=1e-3)
    facing = [pose.pose.orientation for pose in plan.path.poses[:2]]
    assert [2 * math.atan2(q.z, q.w) for q in facing] == pytest.approx([math.pi / 2, math.pi])
    assert {plan.path.header.frame_id, *(p.header.frame_id for p in plan.path.poses)} == {"map"}


def test_a_given_budget_replaces_the_batterys(ready):
    plan = ready.plan(waypoints=ready.waypoints(NEAR, FAR), **budget(80, 80), dry_run=True)
    assert (plan.waypoint_ids, plan.t_max) == (["near"], 80)


def test_alternatives_are_distinct_and_no_better_than_the_plan(ready):
    response = ready.call(waypoints=ready.field(30), alternatives=3, time_limit=0.2, dry_run=True)
    plans = [response.plan, *response.alternatives]
    assert len({tuple(plan.waypoint_ids) for plan in plans}) == 4
    assert [p.net_score for p in plans] == sorted((p.net_score for p in plans), reverse=True)


def test_empty_ids_are_numbered(ready):
    plan = ready.plan(waypoints=ready.waypoints(("", 50, 0, 1), ("", 90, 0, 1)), dry_run=True)
    assert sorted(plan.waypoint_ids) == ["0", "1"]


@pytest.mark.parametrize(
    ("rows", "fields", "code", "named"),
    [
        ([("bad", math.nan, 0, 1)], {}, Code.INVALID_REQUEST, "'bad': position"),
        ([("bad", 0, 0, math.inf)], {}, Code.INVALID_REQUEST, "'bad': score"),
        ([("bad", 0, 0, -1)], {}, Code.INVALID_REQUEST, "'bad': score"),
        ([("bad", 0, 0, 1, -1)], {}, Code.INVALID_REQUEST, "'bad': dwell_time"),
        ([NEAR, NEAR], {}, Code.INVALID_REQUEST, "Duplicate id 'near'"),
        ([NEAR], budget(200, 100), Code.INVALID_REQUEST, "t_safe"),
        ([NEAR], budget(0, math.nan), Code.INVALID_REQUEST, "t_max"),
        ([NEAR], {"time_limit": -1.0}, Code.INVALID_REQUEST, "time_limit"),
        ([NEAR], {"time_limit": 1e9}, Code.INVALID_REQUEST, "time_limit"),
        ([NEAR], {"use_start": True, "start": Point(x=math.inf)}, Code.INVALID_REQUEST, "start"),
        ([NEAR], {"use_goal": True, "goal": Point(y=math.nan)}, Code.INVALID_REQUEST, "goal"),
        ([NEAR], {"frame_id": "odom"}, Code.FRAME_MISMATCH, "'odom'"),
        ([("dam", 9000, 0, 1, 0, True)], {}, Code.REQUIRED_UNREACHABLE, "'dam'"),
        ([("", 0, 0, 1)] * 601, {}, Code.TOO_MANY_WAYPOINTS, "max_waypoints is 600"),
    ],
)
def test_a_refusal_names_the_offender_and_changes_nothing(ready, rows, fields, code, named):
    good = ready.plan(waypoints=ready.waypoints(NEAR))
    fields = dict(fields)
    waypoints = ready.waypoints(*rows, frame_id=fields.pop("frame_id", ""))
    response = ready.call(waypoints=waypoints, **fields)
    assert (response.error_code, named in response.error_msg) == (code, True), response.error_msg
    following = ready.plan(waypoints=ready.waypoints(FAR))
    ready.wait(lambda: following in ready.plans)
    assert ready.plans[-2:] == [good, following]


def test_a_dry_run_publishes_nothing(ready):
    before = ready.plan(waypoints=ready.waypoints(NEAR))
    assert ready.plan(waypoints=ready.waypoints(FAR), dry_run=True).waypoint_ids == ["far"]
    ready.wait_for_reports()
    assert ready.plans[-1] == before


def test_a_battery_too_low_for_the_goal_publishes_the_direct_route(ready):
    ready.plan(waypoints=ready.waypoints(NEAR, FAR))
    start = {"use_start": True, "start": Point(x=900.0, z=20.0)}
    response = ready.call(waypoints=ready.waypoints(NEAR), **start, **budget(10, 10))
    assert response.error_code == Code.INSUFFICIENT_BATTERY
    assert response.plan.waypoint_ids == []
    assert ready.points(response.plan)[-1] == (0, 0, 0)
    ready.wait(lambda: ready.plans[-1] == response.plan)


def test_missing_and_stale_inputs_each_have_their_code(station):
    def refusal():
        response = station.call()
        return response.error_code, response.error_msg

    def wait_for_refusal(code):
        return station.wait(lambda: (answer := refusal())[0] == code and answer[1])

    station.start_planner({"battery.timeout": 0.5, "mission.pose_timeout": 0.5})
    assert f"{station.namespace}/waypoints" in wait_for_refusal(Code.NO_WAYPOINTS)
    station.publish("waypoints", station.waypoints(NEAR))
    assert f"{station.namespace}/battery_state" in wait_for_refusal(Code.NO_BATTERY)
    station.level = 0.9
    # No pose was ever seen, so the route starts at home.
    station.wait(lambda: refusal()[0] == Code.NONE)
    station.level = None
    assert "battery.timeout" in wait_for_refusal(Code.STALE_BATTERY)
    station.level = math.nan
    wait_for_refusal(Code.NO_BATTERY)
    station.level, station.position = 0.9, (5, 0, 0)
    station.wait(lambda: station.points(station.call().plan)[:1] == [(5, 0, 0)])
    station.position = None
    assert "mission.pose_timeout" in wait_for_refusal(Code.STALE_POSE)
    station.position = (5, 0, 0)
    station.publish("waypoints", station.waypoints(NEAR, frame_id="odom"))
    assert "'odom'" in wait_for_refusal(Code.FRAME_MISMATCH)
