"""Planner, follower and simulator. Without a params_file they fly the demo's mission."""

import os

from uav_op_planner.ros.launching import AUTO_PLAN, describe
from uav_op_planner.ros.processes import shared_file

INPUTS = ("waypoints", "battery_state", "pose", "wind", "visited")
OUTPUTS = ("plan", "planned_path", "setpoint", "trajectory", "markers", "/diagnostics")


def actions(launch):
    if not launch.text("params_file"):
        launch.params_file = str(shared_file("config/demo.yaml"))
        launch.waypoints_file = launch.waypoints_file or str(shared_file("config/demo.csv"))
    if (leads := launch.flag("publish_clock")) is None:
        leads = bool(launch.setting("simulator", "publish_clock", True))
    clock = {"publish_clock": leads, "use_sim_time": not leads, "sim.speed": launch.number("speed")}
    started = [
        launch.planner({"use_sim_time": True}),
        launch.node("follower", {"use_sim_time": True}),
        launch.node("simulator", clock),
    ]
    if launch.flag("rviz"):
        started.append(launch.rviz())
    if folder := launch.path("record"):
        # Humble takes the topics without an option.
        topics = [] if os.environ.get("ROS_DISTRO") == "humble" else ["--topics"]
        topics += map(launch.topic, INPUTS + OUTPUTS)
        started.append(launch.bag("record", "--use-sim-time", "--output", folder, *topics))
    return started


def generate_launch_description():
    return describe(
        actions,
        AUTO_PLAN,
        ("speed", "", "Simulated seconds per real second, in place of sim.speed"),
        ("publish_clock", "", "false for every vehicle but the first"),
        ("rviz", "false", "Show the mission in RViz"),
        ("record", "", "A new folder to record a bag in"),
    )
