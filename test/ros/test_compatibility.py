"""What release 1.0 promises. A changed message no longer matches recorded bags or built clients."""

import pytest
from rcl_interfaces.srv import ListParameters

from uav_op_planner.errors import ErrorCode
from uav_op_planner_interfaces.action import ComputeRoute
from uav_op_planner_interfaces.msg import RoutePlan, ScoredWaypoint, ScoredWaypointArray
from uav_op_planner_interfaces.srv import PlanRoute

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


def test_every_released_parameter_is_still_declared(root, station):
    nodes = ("planner", "follower", "simulator")
    for node in nodes:
        station.start(node)
    released = (root / "test" / "ros" / "released_parameters.txt").read_text().splitlines()
    lists = {node: station.ask(f"{node}/list_parameters", ListParameters) for node in nodes}
    declared = {f"{node} {name}" for node in nodes for name in lists[node].result.names}
    assert released
    assert set(released) - declared == set()
