"""What the releases promise. A changed message no longer matches recorded bags or built clients."""

import socket

import pytest
from rcl_interfaces.srv import ListParameters

from uav_op_planner.errors import ErrorCode
from uav_op_planner_interfaces.action import ComputeRoute
from uav_op_planner_interfaces.msg import (
    AutopilotState,
    FenceArea,
    FleetVehicle,
    FullPlan,
    MissionWaypoint,
    MissionWaypointArray,
    RoutePlan,
    ScoredWaypoint,
    ScoredWaypointArray,
    SortiePlan,
    WaypointAction,
)
from uav_op_planner_interfaces.srv import PlanRoute, PlanSorties

REQUEST = """waypoints:ScoredWaypointArray use_start:boolean start:geometry_msgs/Point
    use_goal:boolean goal:geometry_msgs/Point use_budget:boolean t_safe:double t_max:double
    time_limit:double alternatives:uint8 dry_run:boolean"""
RESPONSE = "error_code:uint16 error_msg:string plan:RoutePlan alternatives:sequence<RoutePlan>"
FIELDS = {
    ScoredWaypoint: """id:string position:geometry_msgs/Point score:double dwell_time:double
        required:boolean""",
    ScoredWaypointArray: "header:std_msgs/Header waypoints:sequence<ScoredWaypoint>",
    RoutePlan: """header:std_msgs/Header path:nav_msgs/Path waypoint_ids:sequence<string>
        pose_indices:sequence<uint32> dwell_times:sequence<double> score:double penalty:double
        net_score:double flight_time:double t_safe:double t_max:double""",
    PlanRoute.Request: REQUEST,
    PlanRoute.Response: RESPONSE,
    ComputeRoute.Goal: REQUEST,
    ComputeRoute.Result: RESPONSE,
    ComputeRoute.Feedback: "plan:RoutePlan",
    AutopilotState: """header:std_msgs/Header mode:string in_command:boolean on_ground:boolean
        upload_time:double upload_time_per_pose:double switch_time:double most_poses:uint32
        aboard:RoutePlan fence:sequence<FenceArea>""",
    FenceArea: """keep_in:boolean radius:double x:sequence<double> y:sequence<double>""",
    FleetVehicle: """name:string use_start:boolean start:geometry_msgs/Point
        goals:sequence<geometry_msgs/Point> levels:sequence<double> t_max:sequence<double>
        t_safe:sequence<double> use_turnaround:boolean turnaround:double cruise_speed:double
        use_payload:boolean payload:double""",
    FullPlan: """route:RoutePlan reason:string waypoints:sequence<MissionWaypoint>
        waits:sequence<double> begun:sequence<boolean> cruise_speed:double climb_speed:double
        descent_speed:double skipped_ids:sequence<string> skipped_reasons:sequence<string>""",
    MissionWaypoint: """id:string position:geometry_msgs/Point score:double dwell_time:double
        required:boolean line:sequence<geometry_msgs/Point> earliest:double use_latest:boolean
        latest:double actions:sequence<WaypointAction> speed:double onward_speed:double""",
    MissionWaypointArray: """header:std_msgs/Header start_time:builtin_interfaces/Time
        waypoints:sequence<MissionWaypoint>""",
    SortiePlan: """vehicle:string pack:uint32 plan:RoutePlan waypoints:sequence<MissionWaypoint>
        waits:sequence<double>""",
    WaypointAction: """command:int32 params:double[7] frame:uint8 first:int32 last:int32
        seconds:double""",
    PlanSorties.Request: """waypoints:MissionWaypointArray done:sequence<string>
        vehicles:sequence<FleetVehicle> fewest:boolean time_limit:double""",
    PlanSorties.Response: """error_code:uint16 error_msg:string sorties:sequence<SortiePlan>
        score:double penalty:double net_score:double skipped_ids:sequence<string>
        skipped_reasons:sequence<string> net_scores:sequence<double> closest_approach:double""",
}
#: What each node subscribes to, and what it publishes.
TOPICS = {
    "planner": (
        "waypoints mission_waypoints battery_state pose wind visited autopilot_state",
        "plan plan/full planned_path plan_dropped markers alarm",
    ),
    "follower": ("plan plan/full plan_dropped pose", "setpoint trajectory"),
    "simulator": ("setpoint trajectory", "pose battery_state wind"),
    "autopilot": (
        "plan plan/full mission_waypoints alarm",
        "battery_state pose wind visited autopilot_state autopilot_clock",
    ),
    "dispatcher": ("uav1/pose uav1/battery_state", "uav1/mission_waypoints"),
}
CODES = """NONE INVALID_REQUEST NO_WAYPOINTS NO_BATTERY STALE_BATTERY STALE_POSE FRAME_MISMATCH
    INSUFFICIENT_BATTERY REQUIRED_UNREACHABLE NO_PATH TOO_MANY_WAYPOINTS BUSY CANCELLED
    INTERNAL_ERROR"""


@pytest.mark.parametrize("kind", FIELDS, ids=lambda kind: kind.__name__)
def test_a_message_has_its_released_fields_in_order(kind):
    fields = [f"{name}:{type_}" for name, type_ in kind.get_fields_and_field_types().items()]
    assert [f.replace("uav_op_planner_interfaces/", "") for f in fields] == FIELDS[kind].split()


@pytest.mark.parametrize("kind", [PlanRoute.Response, ComputeRoute.Result, ErrorCode])
def test_the_error_codes_keep_their_numbers(kind):
    assert [getattr(kind, name) for name in CODES.split()] == list(range(14))


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def nodes(new_station):
    station = new_station()
    (file := station.folder / "site.csv").write_text("x,y,z\n50,0,20\n")
    own = {"autopilot": {"autopilot.connect": f"udpin:127.0.0.1:{free_port()}"}}
    own["dispatcher"] = {"waypoints_file": str(file)}
    for node in TOPICS:
        station.start(node, own.get(node))
    yield station
    station.close()


def test_every_released_parameter_is_still_declared(root, nodes):
    released = (root / "test" / "ros" / "released_parameters.txt").read_text().splitlines()
    lists = {node: nodes.ask(f"{node}/list_parameters", ListParameters) for node in TOPICS}
    declared = {f"{node} {name}" for node in TOPICS for name in lists[node].result.names}
    assert released
    assert set(released) - declared == set()


@pytest.mark.parametrize("node", TOPICS)
def test_every_released_topic_is_still_heard_or_published(nodes, node):
    counters = (nodes.node.get_subscriptions_info_by_topic, nodes.node.get_publishers_info_by_topic)
    for endpoints, topics in zip(counters, TOPICS[node], strict=True):
        for topic in (f"{nodes.namespace}/{name}" for name in topics.split()):
            nodes.wait(lambda e=endpoints, t=topic: node in {each.node_name for each in e(t)})
