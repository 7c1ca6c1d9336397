import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from uav_op_planner_interfaces.msg import RoutePlan, ScoredWaypointArray
from uav_op_planner_interfaces.srv import PlanRoute

ROWS = [("a", 100, 0, 5), ("b", 0, 400, 9), ("beyond", 9000, 0, 99)]


@pytest.mark.parametrize("reliability", ["RELIABLE", "BEST_EFFORT"])
@pytest.mark.parametrize("durability", ["TRANSIENT_LOCAL", "VOLATILE"])
def test_every_kind_of_publisher_is_heard(station, reliability, durability):
    qos = QoSProfile(
        depth=1, reliability=ReliabilityPolicy[reliability], durability=DurabilityPolicy[durability]
    )
    kinds = {
        "waypoints": ScoredWaypointArray,
        "battery_state": BatteryState,
        "pose": PoseStamped,
        "visited": String,
    }
    publishers = [station.publisher(topic, kind, qos) for topic, kind in kinds.items()]
    # Only a reliable publisher repeats what it has latched.
    repeats = (reliability, durability) == ("RELIABLE", "TRANSIENT_LOCAL")
    if repeats:
        station.publish("waypoints", station.waypoints(*ROWS))
    station.level, station.position = 0.8, (3, 4, 0)
    station.start_planner()
    station.wait(lambda: all(publisher.get_subscription_count() for publisher in publishers))
    if not repeats:
        station.publish("waypoints", station.waypoints(*ROWS))
    station.wait_for(waypoints=3)
    station.publish("visited", String(data="a"))
    station.wait_for(done=1)
    plan = station.plan()
    assert (plan.waypoint_ids, station.points(plan)[0]) == (["b"], (3, 4, 0))
    assert plan.t_safe == pytest.approx(0.5 * 1200 * 0.9, abs=0.01)


def test_the_last_of_a_burst_of_lists_stands(ready):
    for count in range(40, 9, -1):
        ready.publish("waypoints", ready.field(count))
    ready.wait_for(waypoints=10)
    ready.wait_for_reports()
    assert ready.status["waypoints"] == "10"


def test_a_late_subscriber_gets_the_current_plan(ready, neighbour):
    ready.plan(waypoints=ready.waypoints(ROWS[0]))
    current = ready.plan(waypoints=ready.waypoints(ROWS[1]))
    plans = neighbour.listen(f"{ready.namespace}/plan", RoutePlan)
    paths = neighbour.listen(f"{ready.namespace}/planned_path", Path)
    ready.wait(lambda: plans and paths)
    assert (plans, paths) == ([current], [current.path])


def test_markers_show_progress_until_it_is_reset(ready):
    def shown():
        return {m.ns: [(p.x, p.y) for p in m.points] for m in arrays[-1].markers} if arrays else {}

    arrays = ready.listen("markers", MarkerArray)
    ready.send_waypoints(ready.waypoints(*ROWS))
    ready.plan()
    ready.publish("visited", String(data="a"))
    ready.wait(lambda: "done" in shown())
    assert [shown()[ns] for ns in ("done", "chosen", "skipped")] == [[r[1:3]] for r in ROWS]
    assert {m.text for m in arrays[-1].markers if m.ns == "score"} == {"5", "9", "99"}
    assert arrays[-1].markers[0].action == Marker.DELETEALL

    ready.send_waypoints(ready.waypoints(*ROWS[:2]))
    assert ready.plan().waypoint_ids == ["b"]
    assert ready.ask("reset", Trigger).success
    ready.wait(lambda: "done" not in shown())
    assert sorted(ready.plan().waypoint_ids) == ["a", "b"]


def test_diagnostics_give_the_budget_the_ages_and_the_solve_time(ready):
    ready.plan(waypoints=ready.waypoints(*ROWS))
    ready.wait_for_reports()
    status = ready.status
    assert (status["name"], status["level"]) == (
        f"{ready.namespace[1:]}/planner: mission",
        DiagnosticStatus.WARN,
    )
    assert "default battery.endurance" in status["message"]
    assert (float(status["t_safe"]), float(status["t_max"])) == pytest.approx((756, 918))
    assert all(0 <= float(status[key]) < 5 for key in ("battery_age", "pose_age", "solve_time"))


def test_wind_slows_a_leg_and_a_gale_leaves_no_path(station):
    def blow(east):
        wind = TwistWithCovarianceStamped()
        wind.twist.twist.linear.x = east
        station.publish("wind", wind)
        return station.call(**request)

    station.level = 1.0
    station.start_planner({"vehicle.acceleration": 0})
    request = {"waypoints": station.waypoints(("on the way", 200, 0, 1)), "dry_run": True}
    request |= {"use_start": True, "start": Point(z=20.0)}
    request |= {"use_goal": True, "goal": Point(x=400.0, z=20.0)}
    assert station.plan(**request).flight_time == pytest.approx(400 / 10)
    station.wait(lambda: blow(-14.0).plan.flight_time == pytest.approx(400 / (18 - 14)))
    station.wait(lambda: blow(-25.0).error_code == PlanRoute.Response.NO_PATH)
