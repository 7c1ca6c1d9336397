"""`--wind`, the envelope and the headwind that `plan` and `check` report."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from uav_op_planner.cli.main import main
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.wind import parse_wind

VEHICLE = "solver: {iterations: 2}\nvehicle: {max_airspeed: 12}\nbattery: {endurance: 600%s}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("usual.yaml").write_text(VEHICLE % "")
    Path("sure.yaml").write_text(VEHICLE % ", least_capacity: 1" + "envelope: {wind: 0}\n")
    Path("east.csv").write_text("id,x,y,z,score\nnear,500,0,10,1\nfar,1400,0,10,9\n")


def run(arguments, config="usual.yaml"):
    words = [*shlex.split(arguments), "--config", config]
    return CliRunner().invoke(main, words, catch_exceptions=False)


def result(arguments, config="usual.yaml"):
    return json.loads(run(f"{arguments} --json", config).stdout)


@pytest.mark.parametrize(
    ("text", "wind"),
    [
        ("270,5", (5, 0)),
        ("0,4 m/s", (0, -4)),
        ("360/10kt", (0, -5.144)),
        ("e, 36 km/h", (-10, 0)),
        ("SW,1.414", (1, 1)),
    ],
)
def test_a_wind_is_named_by_where_it_comes_from(text, wind):
    assert parse_wind(text) == pytest.approx(wind, abs=1e-3)


@pytest.mark.parametrize("text", ["5", "361,5", "west-ish,5", "270,-5", "270,5furlongs", "5,0,0"])
def test_what_is_no_wind_is_refused(text):
    with pytest.raises(InputError, match="--wind"):
        parse_wind(text)


@pytest.mark.parametrize("command", ["plan", "check"])
def test_the_way_back_against_the_wind_takes_longer(command):
    calm, windy = (result(f"{command} east.csv --t-max 2000 --wind W,{w}") for w in (0, 5))
    # 1,400 m at 7 m/s instead of 10.
    assert windy["flight_time"] - calm["flight_time"] == pytest.approx(60, abs=4)


def test_a_battery_keeps_a_way_home_and_seconds_are_used_as_given():
    guarded = result("plan east.csv --battery 1")
    assert guarded["waypoint_ids"] == ["near"]
    assert guarded["skipped"] == [{"id": "far", "reason": "too far to be sure of getting home"}]
    assert "narrow envelope.wind" in run("plan east.csv --battery 1").stderr
    sure = result("plan east.csv --battery 1", "sure.yaml")
    given = result(f"plan east.csv --t-max {guarded['t_max']}")
    assert sure["score"] == given["score"] == 10
    assert (sure["t_safe"], sure["t_max"]) == (guarded["t_safe"], guarded["t_max"])


def test_check_warns_of_the_first_item_beyond_the_envelope():
    checked = result("check east.csv --battery 1")
    assert checked["fits"]
    assert any("From 'far' the way home may not fit" in text for text in checked["warnings"])


def test_a_route_fits_in_the_headwind_that_it_is_said_to_survive():
    wind = result("plan east.csv --t-max 500")["headwind"]
    assert f"survives a headwind of {wind:g} m/s" in run("plan east.csv --t-max 500").stdout
    for side in range(0, 360, 45):
        assert result(f"check east.csv --t-max 500 --wind {side},{wind}")["fits"]
    assert not result(f"check east.csv --t-max 500 --wind W,{wind + 2}")["fits"]


@pytest.mark.parametrize("more", ["", "--batteries 2"])
def test_lines_windows_and_several_packs_keep_a_way_home_too(more):
    Path("mixed.csv").write_text(
        "route_point,id,x,y,z,score,latest\nwaypoint,near,400,0,10,1,3000\n"
        "waypoint,row,0,300,10,9,\nline,,0,1400,10,,\nwaypoint,far,-1400,0,10,9,\n"
    )
    assert result(f"plan mixed.csv --battery 1 {more}")["waypoint_ids"] == ["near"]
    assert result(f"plan mixed.csv --battery 1 {more}", "sure.yaml")["score"] >= 9


def test_a_line_that_leads_far_out_and_back_is_judged_by_its_far_end():
    rows = "waypoint,loop,0,50,10,9\nline,,1300,50,10,\nline,,1300,0,10,\nline,,50,0,10,\n"
    Path("loop.csv").write_text(f"route_point,id,x,y,z,score\n{rows}waypoint,near,99,99,10,1\n")
    assert result("plan loop.csv --battery 1")["waypoint_ids"] == ["near"]
    assert "loop" in result("plan loop.csv --battery 1", "sure.yaml")["waypoint_ids"]
