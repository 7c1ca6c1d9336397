"""The launch files under the real `ros2 launch`."""

import os
import shlex
import shutil
import signal
import subprocess
import sys

import pytest
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from uav_op_planner.ros.processes import NodeProcess

# Not `launch`: the checkout's own folder of that name imports as an empty package.
pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels; source ROS 2")

ROS2 = shutil.which("ros2")
#: Stands in for `ros2 bag`, to show what it would be asked.
ROS2_BAG = f"#!{sys.executable}\nimport sys\nprint('asked:', *sys.argv[1:], flush=True)\n"


@pytest.fixture
def launch(tmp_path, monkeypatch):
    started = []
    (tmp_path / "ros2").write_text(ROS2_BAG)
    (tmp_path / "ros2").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")

    def start(station, file, **arguments):
        arguments["namespace"] = station.namespace[1:]
        command = [ROS2, "launch", "--noninteractive", "uav_op_planner", f"{file}.launch.py"]
        command += [f"{name}:={value}" for name, value in arguments.items()]
        started.append(NodeProcess(command, station.folder / "launch.log"))
        return started[-1]

    # A shell's background job ignores SIGINT, and `ros2 launch` would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield start
    signal.signal(signal.SIGINT, before)
    for process in started:
        process.stop(30)
        print(process.output)
    assert not any("process has died" in process.output for process in started)


def parameters(station, *names, node="planner"):
    return station.ask(f"{node}/get_parameters", GetParameters, names=names).values


def test_planner_launch_passes_its_arguments_on(station, launch):
    config, sites = station.folder / "mine.yaml", station.folder / "my sites.csv"
    config.write_text("/**:\n  ros__parameters:\n    battery: {endurance: 600}\n")
    sites.write_text("id,x,y,z,score\nmast,100,0,20,5\n")
    station.level, station.clock = 1.0, 500.0
    launch(station, "planner", params_file=config, waypoints_file=sites, use_sim_time="true")
    station.wait_for(battery_age="0.000")
    plan = station.plan()
    assert (plan.waypoint_ids, plan.header.stamp.sec) == (["mast"], 500)
    assert plan.t_safe == pytest.approx(0.7 * 600 * 0.9)


def test_the_documented_service_call_gets_a_route(root, station, launch):
    pytest.importorskip("ros2service")
    lines = (root / "docs" / "ros.md").read_text().splitlines()
    line = next(line for line in lines if line.startswith("ros2 service call"))
    _, *arguments = shlex.split(line.replace("/plan_route", f"{station.namespace}/plan_route"))
    launch(station, "planner")
    done = subprocess.run([ROS2, *arguments], capture_output=True, text=True, timeout=60)
    assert "error_code=0" in done.stdout
    assert "waypoint_ids=['mast']" in done.stdout


def test_planner_launch_refuses_a_missing_params_file(station, launch):
    process = launch(station, "planner", params_file="absent.yaml")
    assert process.wait(60) != 0
    assert "absent.yaml" in process.output


def test_sim_launch_flies_two_vehicles_and_records_one(station, neighbour, launch):
    first = launch(station, "sim", speed=8, record="flight")
    launch(neighbour, "sim", publish_clock="false")
    for vehicle in (station, neighbour):
        vehicle.wait(lambda vehicle=vehicle: int(vehicle.status.get("done", 0)) > 0)
    assert parameters(station, "sim.speed", node="simulator")[0].double_value == 8
    assert "asked: bag record --use-sim-time --output flight --topics" in first.output
    assert f"{station.namespace}/battery_state" in first.output


def test_mavros_launch_uses_the_topics_of_mavros(station, launch):
    def send():
        battery = BatteryState(percentage=1.0, present=True)
        station.publish("mavros/battery", battery, qos_profile_sensor_data)
        station.publish("mavros/local_position/pose", PoseStamped(), qos_profile_sensor_data)

    station.node.create_timer(0.1, send)
    topic = "mavros/setpoint_position/local"
    setpoints = station.listen(topic, PoseStamped, qos_profile_sensor_data)
    launch(station, "mavros")
    station.wait(lambda: not station.call(waypoints=station.field(3)).error_code)
    station.wait(lambda: setpoints)
    assert station.node.count_subscribers(f"{station.namespace}/mavros/wind_estimation") == 1


def test_replay_launch_plays_only_the_inputs_on_the_bags_clock(station, launch):
    process = launch(station, "replay", bag="flight", loop="true", pose_topic="/mavros/pose")
    assert all(p.bool_value for p in parameters(station, "use_sim_time", "mission.auto_plan"))
    station.wait(
        lambda: station.node.count_subscribers("/mavros/pose") and "asked" in process.output
    )
    topics = "{0}/waypoints {0}/battery_state /mavros/pose {0}/wind {0}/visited"
    asked = "asked: bag play flight --clock --rate 1.0 --loop --delay 3 --topics "
    assert asked + topics.format(station.namespace) in process.output
