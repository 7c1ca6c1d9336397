"""The planner, and on request the follower. The other launch files include this one."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

PACKAGE = "uav_op_planner"


def nodes(context):
    def typed(name, kind):
        return ParameterValue(LaunchConfiguration(name), value_type=kind)

    given = context.launch_configurations
    params_file = given["params_file"]
    # launch_ros only warns about a missing file, and the vehicle would fly on the defaults.
    open(params_file).close()
    shared = [params_file, {"use_sim_time": typed("use_sim_time", bool)}]
    planner = list(shared)
    if given["waypoints_file"]:
        planner.append({"waypoints_file": typed("waypoints_file", str)})
    if given["auto_plan"]:
        planner.append({"mission.auto_plan": typed("auto_plan", bool)})
    # Only for a node whose name is given in full do arguments outrank its section in the file.
    namespace = given["namespace"] or given.get("ros_namespace") or "/"
    common = {"package": PACKAGE, "namespace": namespace, "output": "screen"}
    with_follower = IfCondition(LaunchConfiguration("follower"))
    return [
        Node(executable="planner", name="planner", parameters=planner, **common),
        Node(
            executable="follower",
            name="follower",
            parameters=shared,
            condition=with_follower,
            **common,
        ),
    ]


def generate_launch_description():
    defaults = PathJoinSubstitution([FindPackageShare(PACKAGE), "config", "planner.yaml"])
    arguments = [
        ("namespace", "", "The vehicle's namespace"),
        ("params_file", defaults, "The configuration"),
        ("use_sim_time", "false", "Follow /clock"),
        ("waypoints_file", "", "A waypoint file, in place of the one in params_file"),
        ("auto_plan", "", "true or false, in place of mission.auto_plan in params_file"),
        ("follower", "false", "Also start the follower"),
    ]
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
