"""Planner, follower and simulator. Without a params_file they fly the demo's mission."""

import os

from uav_op_planner.errors import InputError
from uav_op_planner.ros.launching import AUTO_PLAN, describe
from uav_op_planner.ros.processes import shared_file

INPUTS = ("waypoints", "mission_waypoints", "battery_state", "pose", "wind", "visited")
OUTPUTS = ("plan", "plan/full", "planned_path", "setpoint", "trajectory", "markers", "/diagnostics")
#: Metres between the homes of vehicles for which params_file has none of their own.
SPACING = 20.0


def actions(launch):
    if not launch.text("params_file"):
        launch.params_file = str(shared_file("config/demo.yaml"))
        launch.waypoints_file = launch.waypoints_file or str(shared_file("config/demo.csv"))
    if (leads := launch.flag("publish_clock")) is None:
        leads = bool(launch.setting("simulator", "publish_clock", True))
    if (count := launch.number("vehicles") or 1) not in range(1, 9):
        raise InputError(f"vehicles must be 1 to 8, not {count:g}.")
    if count == 1:
        fleet, started = [launch], vehicle(launch, leads)
    else:
        fleet = [launch.inside(f"uav{number + 1}") for number in range(int(count))]
        started = sharing(launch, fleet, leads)
    if launch.flag("rviz"):
        started.append(fleet[0].rviz())
    if folder := launch.path("record"):
        # Humble takes the topics without an option.
        topics = [] if os.environ.get("ROS_DISTRO") == "humble" else ["--topics"]
        topics += dict.fromkeys(each.topic(name) for each in fleet for name in INPUTS + OUTPUTS)
        started.append(launch.bag("record", "--use-sim-time", "--output", folder, *topics))
    return started


def vehicle(launch, leads, planner=None, simulator=None):
    clock = {"publish_clock": leads, "use_sim_time": not leads, "sim.speed": launch.number("speed")}
    return [
        launch.planner({"use_sim_time": True} | (planner or {})),
        launch.node("follower", {"use_sim_time": True}),
        launch.node("simulator", clock | (simulator or {})),
    ]


def sharing(launch, fleet, leads):
    job = {"dispatcher.vehicles": len(fleet), "waypoints_file": launch.waypoints_file or None}
    started, homes = [launch.node("dispatcher", job | {"use_sim_time": True})], []
    for each in fleet:
        home = [float(axis) for axis in each.setting("planner", "mission.home", (0, 0, 0))]
        while home in homes:
            home[0] += SPACING
        homes.append(home)
        planner = {"waypoints_file": "", "mission.home": home}
        started += vehicle(each, leads and each is fleet[0], planner, {"sim.start": home})
    return started


def generate_launch_description():
    return describe(
        actions,
        AUTO_PLAN,
        ("speed", "", "Simulated seconds per real second, in place of sim.speed"),
        ("publish_clock", "", "false for every vehicle but the first"),
        ("vehicles", "1", "From 2 on, they share one job, in the namespaces uav1, uav2 and so on"),
        ("rviz", "false", "Show the mission in RViz"),
        ("record", "", "A new folder to record a bag in"),
    )
