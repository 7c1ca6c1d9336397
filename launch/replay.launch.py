"""Plays a bag's telemetry and waypoints into the planner, on the bag's clock."""

from uav_op_planner.ros.launching import describe

INPUTS = ("waypoints", "mission_waypoints", "battery_state", "pose", "wind", "visited")
#: Seconds for the planner to start and to be discovered.
DELAY = "3"


def actions(launch):
    topics = {name: launch.topic(launch.text(f"{name}_topic")) for name in INPUTS}
    options = ["--clock", "--rate", str(launch.number("rate") or 1.0)]
    if launch.flag("loop"):
        options.append("--loop")
    # Only the inputs: recorded plans and setpoints must not be mistaken for new ones.
    options += ["--delay", DELAY, "--topics", *topics.values()]
    started = [
        # A bag holds no service calls, so the planner makes its first plan by itself.
        launch.planner({"use_sim_time": True, "mission.auto_plan": True}, topics),
        launch.bag("play", launch.path("bag"), *options),
    ]
    if launch.flag("follower"):
        started.append(launch.node("follower", {"use_sim_time": True}, topics))
    return started


def generate_launch_description():
    return describe(
        actions,
        ("bag", None, "The recording"),
        ("rate", "1.0", "Playback speed"),
        ("loop", "false", "Play it again and again"),
        ("follower", "false", "Also start the follower"),
        *((f"{name}_topic", name, f"The bag's name for {name}") for name in INPUTS),
    )
