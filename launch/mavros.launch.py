"""Planner and follower, connected to a MAVROS that is already running, for PX4 or ArduPilot."""

from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import SetRemap
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

TOPICS = {
    "battery_state": "battery",
    "pose": "local_position/pose",
    "wind": "wind_estimation",
    "setpoint": "setpoint_position/local",
}


def generate_launch_description():
    mavros = LaunchConfiguration("mavros_namespace")
    remaps = [SetRemap(ours, [mavros, "/", theirs]) for ours, theirs in TOPICS.items()]
    planner = [FindPackageShare("uav_op_planner"), "launch", "planner.launch.py"]
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mavros_namespace",
                default_value="mavros",
                description="Where MAVROS runs; inside `namespace` unless it starts with /",
            ),
            DeclareLaunchArgument(
                "follower", default_value="true", description="Send setpoints to the autopilot"
            ),
            GroupAction([*remaps, IncludeLaunchDescription(PathJoinSubstitution(planner))]),
        ]
    )
