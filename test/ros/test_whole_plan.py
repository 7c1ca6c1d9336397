"""All of a mission file reaches the nodes, and all of a plan reaches whoever flies it."""

import json
import math

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data as SENSOR
from trajectory_msgs.msg import MultiDOFJointTrajectory

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.messages import Messages
from uav_op_planner.formats.plan_messages import full_plan_from
from uav_op_planner.model.lines import rest_of
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Action, Waypoint
from uav_op_planner.ros.node import make_message
from uav_op_planner_interfaces.msg import FullPlan, RoutePlan

ORIGIN = (47.5, 8.5, 400.0)
MESSAGES = Messages(make_message)


def mission_file(folder):
    """It climbs to 35 m, flies 6 m/s, has a zone on its way, and lands 200 m north of home."""

    def item(command, x, y, z):
        params = [0, 0, 0, 0, *LocalFrame(*ORIGIN).to_geodetic(x, y), z]
        return {"type": "SimpleItem", "command": command, "frame": 3, "params": params}

    speed = {"type": "SimpleItem", "command": 178, "frame": 2, "params": [1, 6, -1, 0, 0, 0, 0]}
    items = [item(22, 0, 0, 35), speed, item(16, 300, 0, 35), item(21, 0, 200, 0)]
    circle = {"center": LocalFrame(*ORIGIN).to_geodetic(150, 0), "radius": 40}
    (path := folder / "site.plan").write_text(
        json.dumps(
            {
                "fileType": "Plan",
                "mission": {"items": items, "plannedHomePosition": ORIGIN},
                "geoFence": {"circles": [{"circle": circle, "inclusion": False}], "polygons": []},
            }
        )
    )
    return str(path)


def test_the_planner_keeps_a_files_take_off_speed_fence_and_landing(station):
    full = station.listen("plan/full", FullPlan)
    station.level = 1.0
    station.start_planner({"waypoints_file": mission_file(station.folder), "origin": list(ORIGIN)})
    assert station.set("vehicle.payload", 0.1).successful
    points = station.points(station.plan())
    assert points[1] == pytest.approx((0, 0, 35), abs=0.01)
    assert points[-1] == pytest.approx((0, 200, 0), abs=0.01)
    assert any(100 < x < 200 and abs(y) > 40 for x, y, _ in points[:4])
    station.wait(lambda: full)
    assert (full[0].reason, full[0].cruise_speed, full[0].climb_speed) == ("requested", 6, 0)


def test_the_whole_plan_follows_a_remapped_topic_and_names_what_is_skipped(station):
    full, brief = station.listen("raw/full", FullPlan), station.listen("raw", RoutePlan)
    station.level = 1.0
    station.start_planner(arguments=["-r", "plan:=raw"])
    station.plan(waypoints=station.waypoints(("near", 50, 0, 1), ("far", 90000, 0, 1)))
    station.wait(lambda: full and brief)
    assert full[0].route == brief[0]
    assert (full[0].skipped_ids, full[0].skipped_reasons) == (["far"], ["out of range"])


def test_a_plan_comes_back_from_its_message_with_lines_commands_and_waits():
    trigger = Action(206, (12, 0, 1, None, 0, 0, 0), first=0, last=2)
    line = Waypoint(
        "l", (0.0, 0.0, 9.0), 2.0, line=((5.0, 0.0, 9.0), (9.0, 4.0, 9.0)), actions=(trigger,)
    )
    later = Waypoint("w", (9.0, 9.0, 9.0), 1.0, 3.0, earliest=50.0, speed=4.0)
    path = ((2.0, 0.0, 9.0), *line.line, later.position, (0.0, 0.0, 0.0))
    times = (0.0, 1.0, 2.0, 3.0, 60.0)
    plan = Plan(path, (rest_of(line, 1), later), (1, 3), (0.0, 47.0), arrival_times=times)
    message = MESSAGES.full_plan(MESSAGES.plan(0.0, plan), plan, "", {})
    assert full_plan_from(message) == plan
    message.waits.pop()
    with pytest.raises(InputError, match="does not match"):
        full_plan_from(message)


def test_the_follower_flies_a_waypoints_own_speed(station):
    trajectories = station.listen("trajectory", MultiDOFJointTrajectory, SENSOR)
    station.position = (0, 0, 10)

    def obey(setpoint):
        place = trajectories[-1].points[0].transforms[0].translation if trajectories else None
        station.position = (place.x, place.y, place.z) if place else station.position

    station.node.create_subscription(PoseStamped, "setpoint", obey, SENSOR)
    slow = Waypoint("slow", (12.0, 0.0, 10.0), 1.0, speed=2.0)
    plan = Plan(((0, 0, 10), slow.position, (200, 0, 10)), (slow,), (1,), arrival_times=(0, 0, 0))
    station.start("follower")
    station.publish("plan/full", MESSAGES.full_plan(MESSAGES.plan(0.0, plan), plan, "", {}))

    def speeds(first, last):
        points = (each.points[0] for each in trajectories)
        moves = ((p.transforms[0].translation.x, p.velocities[0].linear.x) for p in points)
        return [speed for x, speed in moves if first <= x < last]

    station.wait(lambda: max(speeds(12, math.inf), default=0) > 3)
    assert 1.5 < max(speeds(0, 12)) <= 2.01


def test_the_planner_lays_out_the_shapes_of_its_file_and_follows_its_survey_settings(station):
    area = {"id": "f", "corners": [[30, 0], [330, 0], [330, 60], [30, 60]], "z": 20}
    radio = {"id": "radio", "x": 200, "y": 400, "z": 20, "reach": 300}
    (file := station.folder / "job.json").write_text(
        json.dumps({"areas": [area], "waypoints": [radio]})
    )
    full, station.level = station.listen("plan/full", FullPlan), 1.0
    station.start_planner({"waypoints_file": str(file), "survey.spacing": 30.0})
    for spacing, parts in (30.0, 6), (20.0, 9):
        assert station.set("survey.spacing", spacing).successful
        before = len(full)
        assert max(y for _, y, _ in station.points(station.plan())) < 200
        station.wait(lambda before=before: full[before:])
        plan = full_plan_from(full[-1])
        assert len(plan.waypoints) == parts + 1 and set(plan.exit_indices) & set(
            plan.pose_indices[1:]
        )
