"""A mission node that watches `compute_route` improve a route for the topic's waypoints."""

import sys

import rclpy
from rclpy.action import ActionClient

from uav_op_planner_interfaces.action import ComputeRoute


def show(label, plan):
    print(f"{label}: {len(plan.waypoint_ids)} waypoints, net score {plan.net_score:g}")


def main():
    rclpy.init()
    node = rclpy.create_node("mission")
    client = ActionClient(node, ComputeRoute, "compute_route")
    if not client.wait_for_server(timeout_sec=30.0):
        return "No planner is running."

    def wait(future):
        rclpy.spin_until_future_complete(node, future, timeout_sec=30.0)
        return future.result() or sys.exit("The planner did not answer.")

    goal = ComputeRoute.Goal(time_limit=2.0, alternatives=2)
    handle = wait(client.send_goal_async(goal, lambda news: show("So far", news.feedback.plan)))
    # handle.cancel_goal_async() would end the search now, and publish nothing.
    result = wait(handle.get_result_async()).result
    rclpy.shutdown()
    if result.error_code != ComputeRoute.Result.NONE:
        return result.error_msg
    show("Published", result.plan)
    for plan in result.alternatives:
        show("Alternative", plan)
    return 0


if __name__ == "__main__":
    sys.exit(main())
