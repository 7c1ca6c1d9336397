"""Plays a bag's telemetry and waypoints into the planner, on the bag's clock."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import SetRemap

from launch import LaunchDescription

INPUTS = ("waypoints", "battery_state", "pose", "wind", "visited")
#: Seconds for the planner to start and to be discovered.
DELAY = "3"


def actions(context):
    given = context.launch_configurations
    topics = {name: str(Path("/", given["namespace"], given[f"{name}_topic"])) for name in INPUTS}
    play = ["ros2", "bag", "play", given["bag"], "--clock", "--rate", given["rate"]]
    if IfCondition(LaunchConfiguration("loop")).evaluate(context):
        play.append("--loop")
    planner = Path(get_package_share_directory("uav_op_planner"), "launch", "planner.launch.py")
    # A bag holds no service calls, so the planner makes its first plan by itself.
    arguments = {"use_sim_time": "true", "auto_plan": "true"}
    return [
        GroupAction(
            [
                *(SetRemap(name, topic) for name, topic in topics.items()),
                IncludeLaunchDescription(str(planner), launch_arguments=arguments.items()),
            ]
        ),
        # Only the inputs: recorded plans and setpoints must not be mistaken for new ones.
        ExecuteProcess(
            cmd=[*play, "--delay", DELAY, "--topics", *topics.values()], output="screen"
        ),
    ]


def generate_launch_description():
    arguments = [
        ("bag", None, "The recording"),
        ("namespace", "", "The vehicle's namespace in the bag"),
        ("rate", "1.0", "Playback speed"),
        ("loop", "false", "Play it again and again"),
        *((f"{name}_topic", name, f"The bag's name for {name}") for name in INPUTS),
    ]
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])
