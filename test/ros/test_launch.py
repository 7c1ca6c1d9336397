"""The launch files under the real `ros2 launch`."""

import os
import re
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
from uav_op_planner_interfaces.msg import RoutePlan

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
        arguments.setdefault("namespace", station.namespace[1:])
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
    assert not any("process has died" in p.output for p in started if not hasattr(p, "may_die"))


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


def config_file(station, text):
    (station.folder / "mine.yaml").write_text(text)
    return station.folder / "mine.yaml"


def pid_of(process, node):
    return int(re.findall(rf"\[{node}-\d\]: process started with pid \[(\d+)", process.output)[-1])


@pytest.mark.parametrize(
    ("file", "name", "value", "cause"),
    [
        ("planner", "params_file", "absent.yaml", "absent.yaml"),
        ("planner", "follower", "maybe", "follower must be true or false"),
        ("mavros", "mavros_namespace", "my-mavros", "is not a ROS name"),
        ("sim", "speed", "fast", "speed must be a number"),
        ("sim", "rviz", "true", "needs RViz"),
    ],
)
def test_a_bad_argument_starts_nothing(station, launch, file, name, value, cause):
    if name == "rviz" and shutil.which("rviz2"):
        pytest.skip("RViz is installed")
    process = launch(station, file, **{name: value})
    assert process.wait(60) != 0
    assert cause in process.output
    assert "process started" not in process.output


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("/other/planner", "only for /other/planner"),
        ("planer", "no section for /** or planner, only planer"),
        ("follower", "is 3 for the follower, but 10.0 for the planner"),
    ],
)
def test_a_file_that_would_not_take_effect_starts_nothing(station, launch, key, cause):
    file = config_file(station, f"{key}:\n  ros__parameters: {{vehicle.cruise_speed: 3}}")
    process = launch(station, "mavros", params_file=file)
    assert process.wait(60) != 0
    assert cause in process.output
    assert "process started" not in process.output


@pytest.mark.parametrize("arguments", [{}, {"use_sim_time": "false"}])
def test_the_planners_section_serves_both_nodes_unless_an_argument_outranks_it(
    station, launch, arguments
):
    text = "planner:\n  ros__parameters: {use_sim_time: true, vehicle.cruise_speed: 4}"
    launch(station, "planner", params_file=config_file(station, text), follower=1, **arguments)
    for node in ("planner", "follower"):
        clock, speed = parameters(station, "use_sim_time", "vehicle.cruise_speed", node=node)
        assert (clock.bool_value, speed.double_value) == (not arguments, 4)


def test_a_planner_that_cannot_start_ends_the_launch(station, launch):
    process = launch(station, "mavros", waypoints_file="absent.csv")
    process.may_die = True
    assert process.wait(60) != 0
    assert "The planner has exited with status 2" in process.output
    with pytest.raises(ProcessLookupError):
        os.kill(pid_of(process, "follower"), 0)


def test_a_planner_that_dies_without_a_plan_ends_the_launch(station, launch):
    process = launch(station, "mavros")
    process.may_die = True
    station.wait_for(phase="idle")
    os.kill(pid_of(process, "planner"), signal.SIGKILL)
    assert process.wait(60) != 0


def test_a_planner_that_dies_in_flight_is_restarted_while_the_follower_flies_on(station, launch):
    process = launch(station, "sim", speed=3)
    process.may_die = True
    station.wait(lambda: int(station.status.get("done", 0)) > 0)
    planner, follower = pid_of(process, "planner"), pid_of(process, "follower")
    os.kill(planner, signal.SIGKILL)
    station.wait(lambda: "New plan (restarted)" in process.output)
    assert pid_of(process, "planner") != planner
    assert pid_of(process, "follower") == follower


def test_a_bag_that_cannot_be_played_ends_the_launch(station, launch, tmp_path):
    (tmp_path / "ros2").write_text("#!/bin/sh\nexit 1\n")
    process = launch(station, "replay", bag="absent")
    process.may_die = True
    assert process.wait(60) != 0
    assert "ros2 bag play failed" in process.output


def test_sim_launch_flies_two_vehicles_and_records_one(station, neighbour, launch):
    first = launch(station, "sim", speed=8, record="flight")
    launch(neighbour, "sim", publish_clock="false")
    for vehicle in (station, neighbour):
        vehicle.wait(lambda vehicle=vehicle: int(vehicle.status.get("done", 0)) > 0)
    assert parameters(station, "sim.speed", node="simulator")[0].double_value == 8
    assert "asked: bag record --use-sim-time --output flight --topics" in first.output
    assert f"{station.namespace}/battery_state" in first.output


def test_autopilot_launch_flies_a_gps_file_without_an_origin(
    station, launch, start_rig, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(station.folder))
    (sites := station.folder / "sites.csv").write_text("id,lat,lon,alt\nmast,47.3981,8.5460,15\n")
    rig = start_rig(speedup=10)
    rig.every_step(lambda: station.executor.spin_once(timeout_sec=0))
    process = launch(station, "autopilot", connect=rig.serve(rig.radio()), waypoints_file=sites)
    rig.wait(lambda: "Ready. Arm" in process.output, 1200)
    rig.pilot.launch()
    rig.wait(lambda: station.status["phase"] == "finished", 200)
    assert (station.status["done"], len(station.plans)) == ("1", 1)


def test_mavros_launch_uses_the_topics_of_mavros(station, launch):
    def send():
        battery = BatteryState(percentage=1.0, present=True)
        station.publish("mavros/battery", battery, qos_profile_sensor_data)
        station.publish("mavros/local_position/pose", PoseStamped(), qos_profile_sensor_data)

    station.node.create_timer(0.1, send)
    topic = "mavros/setpoint_position/local"
    setpoints = station.listen(topic, PoseStamped, qos_profile_sensor_data)
    launch(station, "mavros", namespace=f"{station.namespace}/", mavros_namespace="mavros/")
    station.wait(lambda: not station.call(waypoints=station.field(3)).error_code)
    station.wait(lambda: setpoints)
    assert station.node.count_subscribers(f"{station.namespace}/mavros/wind_estimation") == 1


def test_replay_launch_plays_only_the_inputs_on_the_bags_clock(station, launch):
    process = launch(station, "replay", bag="flight", loop="true", pose_topic="/mavros/pose")
    assert all(p.bool_value for p in parameters(station, "use_sim_time", "mission.auto_plan"))
    station.wait(
        lambda: station.node.count_subscribers("/mavros/pose") and "asked" in process.output
    )
    topics = (
        "{0}/waypoints {0}/mission_waypoints {0}/battery_state /mavros/pose {0}/wind {0}/visited"
    )
    asked = "asked: bag play flight --clock --rate 1.0 --loop --delay 3 --topics "
    assert asked + topics.format(station.namespace) in process.output


def test_two_vehicles_share_one_job_and_nothing_is_flown_twice(station, launch):
    site = station.folder / "site.csv"
    site.write_text("id,x,y,z\nw1,-150,0,12\nw2,-150,30,12\ne1,170,0,12\ne2,170,30,12\n")
    config = config_file(
        station,
        "/**:\n  ros__parameters: {battery.endurance: 170, solver.time_limit: 0.05}\n"
        "/**/simulator:\n  ros__parameters: {sim.pose_rate: 5.0, sim.endurance: 170}\n",
    )
    plans = [station.listen(f"uav{n}/plan", RoutePlan) for n in (1, 2)]
    poses = [station.listen(f"uav{n}/pose", PoseStamped, qos_profile_sensor_data) for n in (1, 2)]
    arguments = {"params_file": config, "waypoints_file": site, "auto_plan": 1, "speed": 10}
    process = launch(station, "sim", vehicles=2, **arguments)
    station.wait(
        lambda: all(any(abs(p.pose.position.x) > 145 for p in each[-5:]) for each in poses)
    )
    flown = [{name for plan in each for name in plan.waypoint_ids} for each in plans]
    assert flown == [{"w1", "w2"}, {"e1", "e2"}]
    assert "not kept apart" in process.output
