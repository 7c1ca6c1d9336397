import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import String

from uav_op_planner.ros.processes import executable
from uav_op_planner_interfaces.srv import PlanRoute

Code = PlanRoute.Response
ROWS = [("a", 600, 0, 5), ("b", 600, 600, 5), ("c", 0, 600, 5)]
HOME = (0, 0, 0)

FAULTY_PLANNER = """
import sys
from uav_op_planner.planning.planner import Planner
from uav_op_planner.ros.main import planner

def plan(self, waypoints, *rest, plan=Planner.plan):
    return 1 / 0 if waypoints[0].id == "fault" else plan(self, waypoints, *rest)

Planner.plan = plan
sys.exit(planner())
"""


def take_off(station, parameters=None):
    """Leaves the vehicle in the air, on its way to the first of three waypoints."""
    station.level, station.position = 1.0, (40, 0, 20)
    station.start_planner(parameters)
    station.send_waypoints(station.waypoints(*ROWS))
    assert len(station.plan().waypoint_ids) == 3
    station.wait_for(phase="flying")


def call_from_clients(station, count, **fields):
    """Each from a client of its own, for a waypoint named after it."""
    clients = [station.node.create_client(PlanRoute, "plan_route") for _ in range(count)]
    station.wait(lambda: all(client.service_is_ready() for client in clients))
    lists = (station.waypoints((f"for {number}", 50, number, 1)) for number in range(count))
    return [
        client.call_async(PlanRoute.Request(waypoints=waypoints, **fields))
        for client, waypoints in zip(clients, lists, strict=True)
    ]


def test_eight_clients_at_once_each_get_their_own_answer(ready):
    answers = [ready.result(future) for future in call_from_clients(ready, 8)]
    assert [a.plan.waypoint_ids for a in answers] == [[f"for {number}"] for number in range(8)]


def test_a_flood_is_told_busy_and_does_not_hold_up_a_safety_replan(station):
    take_off(station)
    handle = station.begin_long_solve(dry_run=True)
    futures = call_from_clients(station, 20, dry_run=True)
    station.wait(lambda: sum(future.done() for future in futures) == 12)
    assert {future.result().error_code for future in futures if future.done()} == {Code.BUSY}

    station.level = 0.2
    station.wait(lambda: not station.plans[-1].waypoint_ids)
    assert sum(future.done() for future in futures) == 12
    handle.cancel_goal_async()
    assert [station.result(future).error_code for future in futures].count(Code.BUSY) == 12


def test_parameters_changed_mid_solve_hold_for_the_plan_that_is_published(station):
    station.level = 1.0
    station.start_planner()
    handle, news = station.send_goal(waypoints=station.field(600), time_limit=1.5)
    station.wait(lambda: news)
    assert station.set("mission.home", [70, 80, 0]).successful
    assert station.result(handle.get_result_async()).result.error_code == Code.NONE
    station.wait(lambda: station.plans)
    assert [station.points(plan)[-1] for plan in station.plans] == [(70, 80, 0)]


def test_an_exception_in_a_solve_is_an_internal_error_and_the_node_lives(station):
    station.level = 1.0
    station.start_planner(command=[sys.executable, "-c", FAULTY_PLANNER])
    response = station.call(waypoints=station.waypoints(("fault", 9, 9, 1)))
    assert response.error_code == Code.INTERNAL_ERROR
    assert "ZeroDivisionError" in response.error_msg
    assert station.plan(waypoints=station.waypoints(ROWS[0])).waypoint_ids == ["a"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_mid_solve_answers_the_calls_and_exits_cleanly(station, number):
    planner = station.start_planner()
    station.begin_long_solve()
    futures = call_from_clients(station, 9)
    station.wait(lambda: any(future.done() for future in futures))
    # Twice, as from a terminal and from `ros2 launch`.
    planner.send_signal(number)
    planner.send_signal(number)
    codes = sorted(station.result(future).error_code for future in futures)
    assert codes == [Code.BUSY, *[Code.CANCELLED] * 8]
    assert planner.wait(30) == 0


@pytest.mark.parametrize("level", [None, math.nan], ids=["stops", "turns NaN"])
def test_without_battery_data_it_counts_down_and_turns_home(station, level):
    station.clock, station.tick = 1000.0, 0.05
    take_off(station, {"use_sim_time": True, "mission.pose_timeout": 100})
    station.level, station.tick = level, 20.0
    station.wait(lambda: not station.plans[-1].waypoint_ids)
    home = station.plans[-1]
    assert station.points(home)[-1] == HOME
    assert 0 < home.t_max < station.plans[0].t_max / 2
    station.wait(lambda: station.status["level"] == DiagnosticStatus.ERROR)
    assert "battery" in station.status["message"]


def test_with_the_goal_out_of_reach_it_diverts_and_says_so_on_alarm(station):
    alarms = station.listen("alarm", String, qos=10)
    station.level, station.position = 1.0, (1500, 0, 20)
    station.start_planner({"mission.landing_places": [1600.0, 0.0, 0.0]})
    station.send_waypoints(station.waypoints(*ROWS))
    station.plan()
    station.wait_for(phase="flying")
    station.level = 0.22
    station.wait(lambda: any(alarm.data.startswith("DIVERTING") for alarm in alarms))
    station.wait(lambda: station.points(station.plans[-1])[-1] == (1600, 0, 0))


def test_a_battery_that_jumps_down_shortens_the_route(station):
    take_off(station)
    station.level = 0.38
    station.wait(lambda: len(station.plans[-1].waypoint_ids) < 3)
    assert station.plans[-1].flight_time <= station.plans[-1].t_max


def test_a_pose_that_stops_turns_nan_or_jumps_is_reported_and_survived(station):
    take_off(station, {"mission.pose_timeout": 0.5})
    for position, named in ((None, "No pose for"), ((math.nan, 0, 20), "nan")):
        station.position = position
        station.wait(lambda named=named: named in station.status["message"])
        assert station.status["level"] == DiagnosticStatus.ERROR
        assert station.call().error_code == Code.STALE_POSE
    assert len(station.plans) == 1

    # So far out that only the way home fits.
    station.position = (-8700, 0, 20)
    station.wait(lambda: not station.plans[-1].waypoint_ids)
    path = station.points(station.plans[-1])
    assert (path[0], path[-1]) == (station.position, HOME)
    assert station.status["done"] == "0"


def test_a_paused_clock_ages_nothing_and_a_rewound_one_starts_afresh(station):
    station.clock, station.tick = 1000.0, 0.05
    take_off(station, {"use_sim_time": True, "battery.timeout": 0.5})
    station.publish("visited", String(data="a"))
    station.wait_for(done=1)
    station.tick = 0.0
    station.wait_for_reports(1)
    station.level = station.position = None
    station.wait_for_reports(3)
    plan = station.plan()
    assert sorted(plan.waypoint_ids) == ["b", "c"]
    assert plan.header.stamp.sec == pytest.approx(station.clock, abs=1)

    station.clock, station.tick = 5.0, 0.05
    station.wait(lambda: station.clock > 5.2)
    station.level, station.position = 1.0, HOME
    station.wait_for(done=0)
    station.wait(lambda: len(station.call().plan.waypoint_ids) == 3)


def test_a_damaged_saved_flight_does_not_stop_the_planner(station):
    name = f"{os.environ['ROS_DOMAIN_ID']}.{station.namespace[1:]}.planner.json"
    saved = Path(os.environ["ROS_HOME"], "uav_op_planner", name)
    saved.parent.mkdir(exist_ok=True)
    saved.write_text('{"version": 1, "waypo')
    take_off(station)
    assert f"Cannot take up the flight in {saved}" in station.planner.output


def test_a_missing_interfaces_package_is_told_with_its_cure(tmp_path):
    folders = os.environ["PYTHONPATH"].split(os.pathsep)
    others = [folder for folder in folders if "uav_op_planner_interfaces" not in folder]
    if others == folders:
        pytest.skip("the interfaces share an install folder with the planner")
    environment = dict(os.environ, PYTHONPATH=os.pathsep.join(others))
    done = subprocess.run([executable("planner")], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "ln -s" in done.stderr
    assert "Traceback" not in done.stderr
