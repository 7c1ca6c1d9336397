"""What the second release printed, and the files that users wrote for it or got from it."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from uav_op_planner.cli.main import main

PLAN = """waypoint_ids path arrival_times pose_indices score penalty net_score flight_time cost
    t_safe t_max skipped warnings origin"""
CHECK = """waypoint_ids path arrival_times pose_indices flight_time cost t_safe t_max fits problems
    warnings landing_level last_safe_item"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    for name in ("fleet_v1", "replay_v2"):
        shutil.copytree(Path(__file__).with_name(name), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(words):
        result = CliRunner().invoke(main, [*words.split(), "--json"])
        assert result.exit_code in (0, 3), result.output
        return json.loads(result.stdout)

    return run


def test_plan_and_check_keep_their_keys(run):
    plan = run("plan site.csv --home 47.3977,8.5456 --t-max 500")
    keys = {*PLAN.split(), "takeoff_time", "visit_times", "waits"}
    assert plan.keys() >= {*keys, "sorties"} and plan["sorties"][0].keys() >= keys
    assert run("check site.csv --home 47.3977,8.5456 --battery 1").keys() >= set(CHECK.split())


def test_a_fleet_file_opens_whole(run):
    Path("far.csv").write_text(
        "id,lat,lon,alt,dwell_time\n" + "".join(f"{n},47.398{n},8.5458,12,300\n" for n in range(8))
    )
    found = run("plan far.csv --fleet fleet.yaml --time-limit 0.2")
    assert found.keys() >= {"sorties", "packs", "closest_approach", "skipped", "origin"}
    assert found["packs"][0].keys() >= {"packs", "waypoints", "net_score", "has_required"}
    sorties = {(each["vehicle"], each["pack"]): each for each in found["sorties"]}
    assert sorties.keys() == {(name, pack) for name in ("north", "heavy") for pack in (1, 2)}
    assert (sorties["heavy", 2]["t_safe"], sorties["heavy", 2]["t_max"]) == (400, 480)
    assert sorties["north", 2]["t_max"] < sorties["north", 1]["t_max"]
    assert sorties["north", 1]["cost"] > 1.05 * sorties["north", 1]["flight_time"]


def test_the_result_of_a_flight_counts_as_done(run):
    found = run("plan site.csv --home 47.3977,8.5456 --t-max 500 --done flown.json")
    assert found["done"] == ["mast", "strip"]


def test_a_bag_of_fly_replays_to_the_plans_that_were_saved(run):
    pytest.importorskip("rosbags")
    plans = run("replay flight --config flight/config.yaml --expect plans.json")["plans"]
    assert [plan["reason"] for plan in plans] == ["auto plan", "off schedule", "off schedule"]
