"""Planner, follower and simulator together."""

import math
from itertools import pairwise

import pytest
from geometry_msgs.msg import PoseStamped, TwistWithCovarianceStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState

EVERY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
SQUARE = [("a", 80, 0, 5), ("b", 80, 80, 5, 3), ("c", 0, 80, 5)]
ON_SIM_TIME = {"use_sim_time": True}
PLANNER = {**ON_SIM_TIME, "mission.auto_plan": True, "mission.pose_timeout": 30}


def start_vehicle(station, rows, simulator):
    """Returns the list that its poses go to."""
    station.start("simulator", {"sim.pose_rate": 5, **simulator})
    station.start("follower", {**ON_SIM_TIME, "follower.rate": 5})
    station.start_planner(PLANNER)
    poses = station.listen("pose", PoseStamped, EVERY)
    station.wait(lambda: poses)
    station.publish("waypoints", station.waypoints(*rows))
    return poses


def place(message):
    return (message.pose.position.x, message.pose.position.y, message.pose.position.z)


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def visits(poses, row):
    """The times spent within the acceptance radius, a list for each visit."""
    found, was_there = [], False
    for pose in poses:
        is_there = math.dist(place(pose), (*row[1:3], 20)) <= 2
        if is_there and not was_there:
            found.append([])
        if was_there := is_there:
            found[-1].append(seconds(pose))
    return found


def is_home(poses):
    return math.dist(place(poses[-1]), (0, 0, 0)) <= 2


def test_two_namespaced_vehicles_fly_their_own_missions_on_one_clock(station, neighbour):
    mirrored = [(name, -x, -y, *rest) for name, x, y, *rest in SQUARE]
    ours = start_vehicle(station, SQUARE, {"sim.speed": 20})
    theirs = start_vehicle(neighbour, mirrored, {**ON_SIM_TIME, "publish_clock": False})
    for vehicle in (station, neighbour):
        vehicle.wait_for(phase="finished", done=3)
    for poses, own, other in ((ours, SQUARE, mirrored), (theirs, mirrored, SQUARE)):
        assert [len(visits(poses, row)) for row in own + other] == [1, 1, 1, 0, 0, 0]
        (dwell,) = visits(poses, own[1])
        assert dwell[-1] - dwell[0] >= 3
        station.wait(lambda poses=poses: is_home(poses))


def test_a_planner_killed_in_flight_takes_the_mission_up_again(station):
    rows = [
        ("a", 80, 0, 5),
        ("b", 80, 80, 5),
        ("c", 200, 300, 5),
        ("d", -80, 80, 5),
        ("e", -80, 0, 5),
    ]
    poses = start_vehicle(station, rows, {"sim.speed": 20})
    station.wait_for(done=1)
    assert station.set("sim.speed", 2, node="simulator").successful
    station.wait_for_reports()
    station.planner.kill()
    station.planner.wait()
    before = len(station.plans)
    first = station.plans[0].waypoint_ids[0]

    station.start_planner(PLANNER)
    station.wait(lambda: len(station.plans) > before)
    assert first not in station.plans[-1].waypoint_ids
    assert "c" in station.plans[-1].waypoint_ids

    # Killed for good: the follower finishes the plan alone.
    station.planner.kill()
    assert station.set("sim.speed", 25, node="simulator").successful
    station.wait(lambda: is_home(poses))
    assert [len(visits(poses, row)) for row in rows] == [1] * len(rows)


def test_the_follower_streams_at_20_hz_and_waits_for_a_vehicle_that_stands(station):
    station.level, station.position, station.clock, station.tick = 1.0, (0, 0, 0), 100.0, 0.05
    setpoints = station.listen("setpoint", PoseStamped, EVERY)
    station.start("follower", ON_SIM_TIME)
    station.start_planner(ON_SIM_TIME)
    station.plan(waypoints=station.waypoints(*SQUARE))
    station.wait(lambda: len(setpoints) > 20)
    gaps = sorted(seconds(b) - seconds(a) for a, b in pairwise(setpoints))
    assert gaps[len(gaps) // 2] == pytest.approx(0.05)
    station.tick, until = 1.0, station.clock + 20
    station.wait(lambda: seconds(setpoints[-1]) > until)
    assert 1 < max(math.dist(place(setpoint), (0, 0, 0)) for setpoint in setpoints) < 10


def test_a_follower_started_at_home_does_not_fly_an_old_plan_again(station):
    station.level, station.position, station.clock, station.tick = 1.0, (0, 0, 0), 100.0, 0.05
    setpoints = station.listen("setpoint", PoseStamped, EVERY)
    station.start_planner(ON_SIM_TIME)
    station.clock += station.plan(waypoints=station.waypoints(*SQUARE)).flight_time
    follower = station.start("follower", ON_SIM_TIME)
    station.wait(lambda: "Call plan_route again" in follower.output)
    station.wait_for_reports()
    assert setpoints == []
    station.plan(waypoints=station.waypoints(*SQUARE))
    station.wait(lambda: setpoints)


def test_the_simulator_speaks_as_mavros_does_and_drops_out_on_request(station):
    station.start("simulator", {"sim.speed": 10, "sim.wind": [4, 0], "sim.gusts": 0})
    kinds = {"pose": PoseStamped, "battery_state": BatteryState, "wind": TwistWithCovarianceStamped}
    poses, batteries, winds = (station.listen(t, kind, EVERY) for t, kind in kinds.items())
    station.wait(lambda: poses and batteries and winds)
    for topic in kinds:
        (source,) = station.node.get_publishers_info_by_topic(f"{station.namespace}/{topic}")
        assert source.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
    assert batteries[0].current <= 0 < batteries[0].percentage <= 1
    assert math.isnan(batteries[0].capacity)
    assert winds[0].twist.twist.linear.x == pytest.approx(4, abs=1)

    assert "starts" in station.set("sim.pack_strength", 0.5, node="simulator").reason
    assert station.set("sim.dropout_duration", 1e6, node="simulator").successful
    station.wait(lambda: seconds(poses[-1]) > seconds(batteries[-1]) + 3)
