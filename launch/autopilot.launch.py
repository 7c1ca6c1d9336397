"""The planner, and the MAVLink link that feeds it and uploads its plans."""

from uav_op_planner.ros.launching import describe

#: The files may need the origin, so the link names them to the planner once it knows that.
FILES = ("waypoints_file", "keep_out.file", "terrain.file")


def actions(launch):
    planner = dict.fromkeys(FILES, "") | {"use_sim_time": True}
    link = {
        "autopilot.connect": launch.text("connect") or None,
        "waypoints_file": launch.waypoints_file or None,
        "use_sim_time": False,
    }
    return [
        launch.planner(planner, {"/clock": launch.topic("autopilot_clock")}),
        launch.node("autopilot", link),
    ]


def generate_launch_description():
    return describe(
        actions,
        ("connect", "", "The autopilot's address, in place of params_file's autopilot.connect"),
        ("auto_plan", "true", "Make and upload the first plan without waiting for a call"),
    )
