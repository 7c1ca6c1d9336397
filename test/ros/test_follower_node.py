"""The follower node, with a stand-in for MAVROS or for the planner."""

import math
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data as SENSOR
from std_srvs.srv import Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

from uav_op_planner.formats.messages import Messages
from uav_op_planner.model.plan import Plan
from uav_op_planner.ros.node import make_message

POSITIONS, TRAJECTORIES = "mavros/setpoint_position/local", "mavros/setpoint_trajectory/local"
MAVROS = ["-r", f"setpoint:={POSITIONS}", "-r", f"trajectory:={TRAJECTORIES}"]
ROW = ("a", 80, 0, 5)
#: The node as it runs where rclpy gives a callback nothing but the message.
AS_ON_HUMBLE = [
    sys.executable,
    "-c",
    "from uav_op_planner.ros import main, qos; qos.HAS_MESSAGE_INFO = False; main.follower()",
]


def send_plan(station, path=((0, 0, 0), (0, 0, 10), (80, 0, 10))):
    plan = Plan(path, arrival_times=(0.0,) * len(path))
    station.publish("plan", Messages(make_message).plan(0.0, plan))


def report_heartbeat(station, values):
    """As MAVROS's sys_status plugin does, with whatever `values` holds at the time."""

    def send():
        pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
        status = DiagnosticStatus(name="mavros: Heartbeat", hardware_id="uas:///uas1", values=pairs)
        station.publish("/diagnostics", DiagnosticArray(status=[status]), 10)

    station.node.create_timer(0.1, send)


def test_mavros_gets_a_trajectory_alone_once_ardupilot_has_taken_off(station):
    positions = station.listen(POSITIONS, PoseStamped, SENSOR)
    trajectories = station.listen(TRAJECTORIES, MultiDOFJointTrajectory, SENSOR)
    heartbeat = {"Autopilot type": "ArduPilot", "System status": "STANDBY"}
    report_heartbeat(station, heartbeat)
    station.position = (0, 0, 0)
    follower = station.start("follower", arguments=MAVROS)
    station.wait(lambda: station.node.count_subscribers(f"{station.namespace}/pose"))
    send_plan(station)
    station.wait(lambda: "until the autopilot has taken off" in follower.output)
    assert trajectories == []

    station.position, heartbeat["System status"] = (0, 0, 10), "ACTIVE"
    station.wait(lambda: trajectories and trajectories[-1].points[0].velocities[0].linear.x > 1)
    (point,) = trajectories[-1].points
    assert point.transforms[0].translation.z == 10
    assert point.accelerations[0].linear.x == pytest.approx(2)
    assert 0 < point.time_from_start.nanosec < 5e6
    assert positions == []

    assert follower.stop() == 0
    station.wait(lambda: trajectories[-1].points[0].velocities[0].linear.x == 0)


def test_px4_gets_setpoints_on_the_ground(station):
    trajectories = station.listen(TRAJECTORIES, MultiDOFJointTrajectory, SENSOR)
    report_heartbeat(station, {"Autopilot type": "PX4 Autopilot", "System status": "STANDBY"})
    station.position = (0, 0, 0)
    send_plan(station)
    station.start("follower", arguments=MAVROS)
    station.wait(lambda: trajectories and trajectories[-1].points[0].velocities[0].linear.z > 0)


def test_a_mavros_without_the_plugin_gets_positions_though_a_recorder_listens(station, neighbour):
    positions = station.listen(POSITIONS, PoseStamped, SENSOR)
    topic = f"{station.namespace}/{TRAJECTORIES}"
    recorded = neighbour.listen(topic, MultiDOFJointTrajectory, SENSOR)
    station.position = (0, 0, 0)
    send_plan(station)
    station.start("follower", arguments=MAVROS, command=AS_ON_HUMBLE)
    station.wait(lambda: len(recorded) > 15)
    before = len(positions)
    station.wait(lambda: len(positions) > before + 2)


def test_it_takes_the_planners_settings_and_ardupilots_pose_and_is_silent_after_a_reset(station):
    def speed():
        names = ["vehicle.cruise_speed"]
        return station.ask("follower/get_parameters", GetParameters, names=names).values[0]

    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x = "base_link", 3.0
    station.node.create_timer(0.05, lambda: station.publish("pose", pose, SENSOR))
    station.level, setpoints = 1.0, station.listen("setpoint", PoseStamped, SENSOR)
    follower = station.start("follower")
    station.start_planner()
    station.wait(lambda: station.status["pose_age"] != "unknown")
    assert station.set("vehicle.cruise_speed", 4).successful
    assert station.points(station.plan(waypoints=station.waypoints(ROW)))[0] == (3, 0, 0)
    station.wait(lambda: setpoints and speed().integer_value == 4)
    assert math.isclose(setpoints[0].pose.position.x, 3)

    assert station.ask("reset", Trigger).success
    station.wait(lambda: "Silent until the next plan" in follower.output)
    follower.stop()
    # The plan is still latched.
    follower = station.start("follower")
    station.wait(lambda: "has dropped the plan" in follower.output)
    station.wait_for_reports()
    setpoints.clear()
    station.wait_for_reports()
    assert setpoints == []
    station.plan(waypoints=station.waypoints(ROW))
    station.wait(lambda: setpoints)
