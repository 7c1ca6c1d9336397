"""Planner and follower, connected to a MAVROS that is already running, for PX4 or ArduPilot."""

from uav_op_planner.ros.launching import AUTO_PLAN, USE_SIM_TIME, describe

TOPICS = {
    "battery_state": "battery",
    "pose": "local_position/pose",
    "wind": "wind_estimation",
    "setpoint": "setpoint_position/local",
    "trajectory": "setpoint_trajectory/local",
}


def actions(launch):
    mavros = launch.text("mavros_namespace")
    remaps = {ours: launch.topic(mavros, theirs) for ours, theirs in TOPICS.items()}
    follower = [launch.node("follower", remaps=remaps)] if launch.flag("follower") else []
    return [launch.planner(remaps=remaps), *follower]


def generate_launch_description():
    return describe(
        actions,
        USE_SIM_TIME,
        AUTO_PLAN,
        ("mavros_namespace", "mavros", "Where MAVROS runs; in `namespace` unless it starts with /"),
        ("follower", "true", "Send setpoints to the autopilot"),
    )
