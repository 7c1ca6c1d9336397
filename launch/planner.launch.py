"""The planner, and on request the follower."""

from uav_op_planner.ros.launching import AUTO_PLAN, USE_SIM_TIME, describe


def actions(launch):
    return [launch.planner(), *([launch.node("follower")] if launch.flag("follower") else [])]


def generate_launch_description():
    follower = ("follower", "false", "Also start the follower")
    return describe(actions, USE_SIM_TIME, AUTO_PLAN, follower)
