"""A mission node that sends its waypoints to `plan_route` and prints the route."""

import sys

import rclpy
from geometry_msgs.msg import Point

from uav_op_planner_interfaces.msg import ScoredWaypoint
from uav_op_planner_interfaces.srv import PlanRoute

SITES = [("mast", 300.0, 0.0, 10.0), ("bridge", 250.0, 400.0, 25.0), ("dam", 9000.0, 0.0, 90.0)]


def main():
    rclpy.init()
    node = rclpy.create_node("mission")
    client = node.create_client(PlanRoute, "plan_route")
    if not client.wait_for_service(timeout_sec=30.0):
        return "No planner is running."

    # Start, goal and budget are left out: the planner knows the pose, home and the battery.
    request = PlanRoute.Request()
    request.waypoints.waypoints = [
        ScoredWaypoint(id=name, position=Point(x=x, y=y, z=30.0), score=score)
        for name, x, y, score in SITES
    ]
    future = client.call_async(request)
    rclpy.spin_until_future_complete(node, future, timeout_sec=30.0)
    rclpy.shutdown()
    if (response := future.result()) is None:
        return "The planner did not answer."
    if response.error_code != PlanRoute.Response.NONE:
        return response.error_msg
    plan = response.plan
    print(f"Fly to {', '.join(plan.waypoint_ids)}: score {plan.score:g}, {plan.flight_time:.0f} s")
    return 0


if __name__ == "__main__":
    sys.exit(main())
