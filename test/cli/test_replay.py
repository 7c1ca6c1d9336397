import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from uav_op_planner.cli.main import main
from uav_op_planner.formats.logs.bag import BagWriter, make_message
from uav_op_planner.formats.messages import Messages
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.battery import BatterySample

pytest.importorskip("rosbags")

WAYPOINTS = [Waypoint("near", (300, 0, 20), 5), Waypoint("far", (1400, 0, 20), 9)]
TOPICS = {"waypoints": "/waypoints", "pose": "/pose", "battery": "/battery_state"}


def write_bag(path="flight", storage="mcap", *vehicles, frame="map", level=None):
    """A take-off to the east. After 20 s the level drops, and only `near` is still in reach."""
    messages = Messages(make_message, frame)
    with BagWriter(path, storage) as bag:
        for step in range(60):
            t = step / 2
            sample = BatterySample(percentage=level or (0.9 if t < 20 else 0.55), current=-15.0)
            said = {
                "battery": messages.battery(0, sample),
                "pose": messages.pose(0, (8 * max(0, t - 8), 0, min(20, 2.5 * t))),
                "waypoints": messages.waypoints(0, WAYPOINTS) if step == 0 else None,
            }
            for topics in vehicles or [TOPICS]:
                for name, topic in topics.items():
                    if said[name]:
                        bag.write(1.7e9 + t, topic, said[name])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text("id,x,y,z,score\nfiled,200,0,20,1\n")
    Path("planner.yaml").write_text("vehicle: {cruise_speed: 11}\n")


def run(arguments, status=0):
    result = CliRunner().invoke(main, ["replay", *shlex.split(arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout if "--json" in arguments and status == 0 else result.output


def plans(arguments):
    return json.loads(run(f"{arguments} --json").splitlines()[-1])["plans"]


def test_each_plan_comes_with_its_time_and_reason():
    write_bag()
    first, second = plans("flight")
    assert (first["time"], first["reason"], first["score"]) == (0, "auto plan", 14)
    assert (first["t_safe"], first["t_max"]) == pytest.approx((648, 810))
    assert (second["reason"], second["waypoint_ids"]) == ("no longer fits", ["near"])
    assert 20 < second["time"] < 28
    assert re.search(r"2\d\.\d  no longer fits .* 1: near", run("flight"))


def test_the_plans_are_the_same_every_time_and_in_either_storage():
    write_bag()
    write_bag("other", "sqlite3")
    assert plans("flight") == plans("flight/flight.mcap") == plans("other")


def test_expect_fails_when_the_config_changes_the_plans():
    write_bag()
    Path("saved.json").write_text(run("flight --json"), encoding="utf-16")
    run("flight --expect saved.json")
    assert "Plan 1, at 0.0 s, has" in run("flight --expect saved.json --config planner.yaml", 1)


@pytest.mark.parametrize(
    ("saved", "status", "cause"),
    [
        ('{"plans": [{"score": 14}, {"waypoint_ids": ["near"]}]}', 0, ""),
        ('{"plans": [{"score": 14}, {"waypoint_ids": ["far"]}]}', 1, 'expected ["far"]'),
        ('{"plans": [{"score": 14}]}', 1, "number of plans is 2; expected 1"),
        ('{"plans": [{"score": null}]}', 1, "expected null"),
        ('{"plans": [{"scroe": 14}]}', 2, "unknown key 'scroe'"),
        ("[]", 2, "no list of plans"),
        ("\n{", 2, "line 2: not valid JSON"),
        pytest.param("[" * 100_000, 2, "saved.json", id="deep"),
    ],
)
def test_a_saved_file_may_be_cut_down_but_not_wrong(saved, status, cause):
    write_bag()
    Path("saved.json").write_text(saved)
    assert cause in run("flight --expect saved.json", status)


def test_mavros_topics_are_found_and_a_file_stands_in_for_the_waypoints():
    mavros = {"pose": "/mavros/local_position/pose", "battery": "/mavros/battery"}
    write_bag("flight", "mcap", mavros, {"pose": "/mavros/vision_pose/pose"})
    assert "--waypoints FILE" in run("flight", 2)
    assert plans("flight --waypoints sites.csv")[0]["waypoint_ids"] == ["filed"]
    assert "/mavros/local_position/pose" in run("flight --waypoints sites.csv")


@pytest.mark.parametrize("remap", ["pose:=/odd/name", "pose=odd/name", "/odd/name:=/pose"])
def test_a_pose_under_another_name_is_used_only_when_remapped(remap):
    write_bag("flight", "mcap", {**TOPICS, "pose": "/odd/name"})
    assert "no pose" in run("flight")
    assert plans(f"flight --remap {remap}")[1]["path"][0][0] > 90


def test_one_of_two_vehicles_must_be_chosen():
    two = [{name: f"/uav{n}{topic}" for name, topic in TOPICS.items()} for n in (1, 2)]
    write_bag("flight", "mcap", *two)
    assert "--namespace" in run("flight", 2)
    output = run("flight --namespace uav2")
    assert "/uav2/pose" in output and "uav1" not in output


@pytest.mark.parametrize(
    ("options", "arguments", "cause"),
    [
        ({}, "flight --remap pose:=/battery_state", "no geometry_msgs/msg/PoseStamped messages"),
        ({}, "flight --remap speed:=/speed", "INPUT:=TOPIC"),
        ({}, "absent", "no such bag"),
        ({"frame": "odom"}, "flight", "in frame 'odom'"),
        ({"level": -0.01}, "flight", "no plan could be made. The battery message gives no level"),
    ],
)
def test_bad_input_exits_2_with_the_cause(options, arguments, cause):
    write_bag(**options)
    assert cause in run(arguments, 2)


@pytest.mark.parametrize("name", ["talker_mcap", "talker_sqlite3"])
def test_a_bag_without_our_topics_lists_what_it_holds(data, name):
    output = run(shlex.quote(str(data / "bags" / name)), 2)
    assert "no battery_state" in output and "/topic  std_msgs/msg/String  10 messages" in output


def test_the_documented_commands_run(root):
    write_bag()
    commands = re.findall(r"^uav-op replay (.*)$", (root / "docs/bags.md").read_text(), re.M)
    assert len(commands) == 4
    for command in commands:
        arguments, _, target = command.partition(" > ")
        result = CliRunner().invoke(main, ["replay", *shlex.split(arguments)])
        assert result.exit_code == 0, result.output
        assert "auto plan" in result.stdout
        Path(target or "printed").write_text(result.stdout)


def test_plans_saved_by_the_first_release_still_compare():
    shutil.copytree(Path(__file__).with_name("replay_v1"), ".", dirs_exist_ok=True)
    assert len(json.loads(Path("plans.json").read_text())["plans"]) == 2
    run("flight --config planner.yaml --expect plans.json")
    assert "Plan 1, at 0.0 s, has flight_time" in run("flight --expect plans.json", 1)
