"""Planner, follower and simulator. Without a params_file they fly the demo's mission."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

PACKAGE = "uav_op_planner"
INPUTS = ("waypoints", "battery_state", "pose", "wind", "visited")
OUTPUTS = ("plan", "planned_path", "setpoint", "markers", "/diagnostics")


def actions(context):
    given, share = context.launch_configurations, Path(get_package_share_directory(PACKAGE))
    namespace = given["namespace"] or given.get("ros_namespace") or "/"
    params_file, waypoints_file = given["params_file"], given["waypoints_file"]
    if not params_file:
        params_file = str(share / "config" / "demo.yaml")
        waypoints_file = waypoints_file or str(share / "config" / "demo.csv")
    planner = {
        "params_file": params_file,
        "waypoints_file": waypoints_file,
        "use_sim_time": "true",
        "follower": "true",
    }
    leads = IfCondition(LaunchConfiguration("publish_clock")).evaluate(context)
    simulator = {"publish_clock": leads, "use_sim_time": not leads}
    if given["speed"]:
        simulator["sim.speed"] = ParameterValue(LaunchConfiguration("speed"), value_type=float)
    started = [
        IncludeLaunchDescription(
            str(share / "launch" / "planner.launch.py"), launch_arguments=planner.items()
        ),
        Node(
            package=PACKAGE,
            executable="simulator",
            name="simulator",
            namespace=namespace,
            parameters=[params_file, simulator],
            output="screen",
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["--display-config", str(share / "config" / "mission.rviz")],
            parameters=[{"use_sim_time": True}],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]
    if given["record"]:
        topics = [str(Path("/", namespace, topic)) for topic in INPUTS + OUTPUTS]
        record = ["ros2", "bag", "record", "--use-sim-time", "--output", given["record"]]
        started.append(ExecuteProcess(cmd=[*record, "--topics", *topics], output="screen"))
    return started


def generate_launch_description():
    arguments = [
        ("namespace", "", "The vehicle's namespace"),
        ("params_file", "", "The configuration of all three nodes; empty is the demo's"),
        ("waypoints_file", "", "A waypoint file, in place of the one in params_file"),
        ("speed", "", "Simulated seconds per real second, in place of sim.speed"),
        ("publish_clock", "true", "false for every vehicle but the first"),
        ("rviz", "false", "Show the mission in RViz"),
        ("record", "", "A new folder to record a bag in"),
    ]
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])
