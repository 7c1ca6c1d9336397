"""An autopilot's log works wherever a CSV log or a bag does."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from uav_op_planner.cli.main import main

DUMPS = Path(__file__).with_name("dumps")


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def estimates(path, *options):
    lines = run("battery", "estimate", path, *options).splitlines()
    rows = lines[lines.index("time,expected,t_safe,t_max") + 1 :]
    return np.array([row.split(",") for row in rows], float)


def plans(*arguments):
    return json.loads(run("replay", *arguments, "--json").splitlines()[-1])["plans"]


@pytest.mark.parametrize(
    ("dump", "plain", "endurance", "first_row", "share"),
    [
        ("BAT.csv", "BAT_plain.csv", 1000, 0, 0.02),
        ("flight_battery_status_0.csv", "flight_plain.csv", 1500, 150, 0.03),
    ],
)
def test_a_dump_gives_the_budgets_of_the_same_flight(
    logs, dump, plain, endurance, first_row, share
):
    config = logs.save(f"battery: {{endurance: {endurance}, cells: 4}}".encode())
    ours, theirs = (estimates(DUMPS / name, "--config", config) for name in (plain, dump))
    assert len(theirs) == 300 and np.diff(theirs[:, 0]) == pytest.approx(2)
    assert theirs[first_row:, 1:] == pytest.approx(ours[first_row:, 1:], rel=share, abs=1)


def test_the_estimate_starts_afresh_at_each_power_up(logs):
    station = logs.Station().flight(logs.moments())
    station.flight(logs.moments(), clock=lambda time: logs.EPOCH + 200 + time)
    rows = estimates(logs.save(station.data))
    assert rows[101, 0] - rows[0, 0] == 200 and rows[100, 3] + 30 < rows[101, 3] <= rows[0, 3]


@pytest.mark.parametrize(
    ("kind", "origin"),
    [("mavlink 1", ""), ("copter 4", "origin: [47.39, 8.5]"), ("ulog", "origin: [10.0, 10.0]")],
)
def test_a_replay_places_wgs84_waypoints_by_the_logs_own_home(logs, kind, origin):
    sites = logs.save(b"id,lat,lon,alt,score\nmast,47.402,8.5,20,1\n", "sites.csv")
    config = logs.save(f"{origin}\nframe_id: map".encode(), "planner.yaml")
    first = plans(logs.save(logs.written(kind)), "--waypoints", sites, "--config", config)[0]
    path = np.array(first["path"])
    assert (first["time"], first["waypoint_ids"]) == (pytest.approx(8, abs=0.3), ["mast"])
    assert np.ptp(path, axis=0) == pytest.approx([0, 222.4, 20], abs=0.1)
    assert path[-1] == pytest.approx([0, 1111.8 if "47" in origin else 0, 0], abs=0.1)


def test_the_logs_own_mission_stands_in_for_waypoints(logs):
    assert plans(logs.save(logs.written("copter 4")))[0]["waypoint_ids"] == ["1"]
    assert "Give --waypoints FILE" in run("replay", logs.save(logs.written("ulog")), status=2)


def test_each_flight_of_a_log_is_planned_afresh(logs):
    hops = logs.moments(60) + [row._replace(time=row.time + 61) for row in logs.moments(60)]
    station = logs.Station().flight(hops)
    station.flight(logs.moments(60), clock=lambda time: logs.EPOCH + 500 + time)
    sites = logs.save(b"id,x,y,z,score\nmast,0,100,20,1\n", "sites.csv")
    made = plans(logs.save(station.data), "--waypoints", sites)
    firsts = [plan["time"] for plan in made if plan["reason"] == "auto plan"]
    assert firsts == pytest.approx([8, 69, 508], abs=0.3)
