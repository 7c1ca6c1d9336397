import json
import re
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely
from click.testing import CliRunner
from matplotlib.image import imread
from pyproj import Proj

from uav_op_planner.cli.main import main

CONFIG = "solver: {iterations: 5, threads: 1}\nvehicle: {acceleration: 0}\n"
LOCAL = "id,x,y,z,score\nnear,300,0,10,5\nother,-400,0,10,1\nfar,9000,0,10,9\n"
GPS = "id,lat,lon,alt,score\na,47.501,8.5,30,5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in ("config.yaml", CONFIG), ("local.csv", LOCAL), ("gps.csv", GPS):
        Path(name).write_text(text)


def run(arguments):
    words = ["plan", "--config", "config.yaml", *shlex.split(arguments)]
    return CliRunner().invoke(main, words, catch_exceptions=False)


def planned(arguments):
    result = run(arguments + " --json")
    assert result.exit_code == 0, result.output
    return json.loads(result.output.splitlines()[-1])


def test_a_hand_worked_plan_and_every_json_key():
    # 10 m up at 3 m/s, 600 m at 10 m/s, 10 m down at 1.5 m/s: 70 s, of which 10 cost 1 point.
    result = planned("local.csv --t-safe 60 --t-max 100")
    assert result.pop("sorties") == [result]
    assert result == {
        "waypoint_ids": ["near"],
        "path": [[0, 0, 0], [0, 0, 10], [300, 0, 10], [0, 0, 10], [0, 0, 0]],
        "arrival_times": pytest.approx([0, 10 / 3, 100 / 3, 190 / 3, 70]),
        "pose_indices": [2],
        "passes": [],
        "covered": {},
        "score": 5,
        "penalty": 1,
        "net_score": 4,
        "flight_time": pytest.approx(70),
        "cost": pytest.approx(70 + 0.13 * 10),
        "t_safe": 60,
        "t_max": 100,
        # Against that it makes 7.5 m/s: 300 m take 40 s, at 1.5 times the drain. 29 s are spare.
        "headwind": 10.5,
        "skipped": [
            {"id": "other", "reason": "not worth the time"},
            {"id": "far", "reason": "out of range"},
        ],
        "warnings": [],
        "origin": [],
    }


def test_payload_shortens_the_route_and_leaves_its_times_real():
    bare, loaded = (planned(f"local.csv --t-max 160 --payload {kg}") for kg in (0, 0.5))
    assert (len(bare["waypoint_ids"]), loaded["waypoint_ids"]) == (2, ["near"])
    assert (loaded["flight_time"], loaded["cost"]) == pytest.approx((70, 1.3 * 71.3))
    refused = run("local.csv --t-max 160 --payload -1")
    assert (refused.exit_code, "--payload" in refused.output) == (2, True)


@pytest.mark.parametrize("level", ["0.8", "80%", "0,8"])
def test_the_budget_follows_from_the_battery_level(level):
    plan = planned(f"local.csv --battery {level}")
    assert (plan["t_safe"], plan["t_max"]) == pytest.approx((0.5 * 1080, 0.65 * 1080))


def test_the_clearance_altitude_counts_from_the_given_home():
    assert planned("local.csv --t-max 99 --home -5,6,-20")["path"][:2] == [
        [-5, 6, -20],
        [-5, 6, -10],
    ]


@pytest.mark.parametrize("home", ["47.5,8.5", "47,5;8,5", "47°30'N, 8°30'E"])
def test_home_is_the_origin_of_a_geodetic_file(home):
    plan = planned(f'gps.csv --t-max 99 --home "{home}"')
    assert plan["origin"] == [47.5, 8.5]
    assert plan["path"][2] == pytest.approx([0, 111.18, 30], abs=0.01)


def test_the_config_gives_origin_home_wind_and_zones():
    Path("zones.yaml").write_text("- {x: -400, y: 0, radius: 20}")
    extra = (
        "origin: [47.5, 8.5]\nmission: {home: [0, 0, 0], wind: [12, 0]}\nkeep_out.file: zones.yaml"
    )
    Path("config.yaml").write_text(CONFIG + extra)
    plan = planned("local.csv --t-max 500 --export m.kml")
    assert {"id": "other", "reason": "in a zone"} in plan["skipped"]
    # Back against the wind at 18 - 12 m/s.
    assert plan["flight_time"] == pytest.approx(10 + 30 + 50)
    assert "8.50000000,47.50000000" in Path("m.kml").read_text()
    assert "Leave out one of the two" in run("gps.csv --t-max 99 --home 47.502,8.5").output


def test_an_exported_plan_brings_its_home_and_its_geofence():
    Path("zones.csv").write_text("lat,lon,radius\n47.5005,8.5,10")
    first = planned("gps.csv --t-max 200 --home 47.5,8.5,400 --keep-out zones.csv --export m.plan")
    again = planned("m.plan --t-max 200")
    assert len(first["path"]) > 5
    assert (again["waypoint_ids"], again["origin"]) == (["a"], [47.5, 8.5, 400])
    assert again["flight_time"] == pytest.approx(first["flight_time"], abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("local.csv", 2, "full battery is never assumed"),
        ("local.csv --t-safe 60", 2, "--t-max"),
        ("local.csv --battery 0.9 --t-max 60", 2, "not both"),
        ("local.csv --battery 90", 2, "0 to 1"),
        ("local.csv --battery nan", 2, "not a number"),
        ("local.csv --t-max inf", 2, "finite"),
        ("local.csv --t-safe 90 --t-max 60", 2, "must not exceed"),
        ("missing.csv --t-max 60", 2, "missing.csv: cannot read"),
        ("gps.csv --t-max 60", 2, "--home LAT,LON"),
        ("gps.csv --t-max 60 --home 8.5,47.5", 2, "gps.csv, line 2: .*swapped"),
        ("gps.csv --t-max 60 --home 47.5", 2, "--home: expected LAT,LON"),
        ("local.csv --t-max 99 --export local.csv", 2, "overwrite the input"),
        ("local.csv --t-max 99 --export config.yaml", 2, "overwrite the input"),
        ("local.csv --t-max 99 --export a.csv --export ./a.csv", 2, "named twice"),
        ("local.csv --t-max 99 --export a.csv --export a.plan", 2, "Set `origin`"),
        ("local.csv --t-max 99 --export a.csv --plot a.doc", 2, ".png"),
        ("local.csv --t-max 99 --export no/a.csv", 2, "no folder"),
        ("local.csv --battery 0.1", 3, "min_level"),
        ("gps.csv --t-max 9 --home 47.5,8.5 --export a.csv --export a.plan", 3, "no mission"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(arguments, status, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(arguments)
    assert result.exit_code == status
    assert re.match(f"Error: .*{message}", result.output.splitlines()[-1])
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_required_waypoint_out_of_range_is_no_route():
    Path("a.csv").write_text("id,x,y,z,score,required\nfar,9000,0,10,1,yes")
    result = run("a.csv --t-max 60")
    assert (result.exit_code, "'far' (out of range)" in result.output) == (3, True)


@pytest.mark.parametrize("t_max", [0, 900])
def test_awkward_ids_stay_text_in_the_summary_and_the_plot(t_max):
    Path("a.csv").write_text("id,x,y,z,score\n$\\oops$,90,0,10,0\n\x1b[2J東,0,90,10,1", "utf-8")
    result = run(f"a.csv --t-max {t_max} --plot a.svg")
    assert (result.exit_code, "\x1b" in result.output) == (0, False)
    assert "$\\oops$" in result.output
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def blocks(root, language, page="files.md"):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (root / "docs" / page).read_text("utf-8"))


def test_the_documented_command_keeps_out_of_the_example_zones(root):
    shutil.copytree(root / "examples", "examples")
    result = run(blocks(root, "sh", "plan.md")[0].replace("\\\n", "").removeprefix("uav-op plan"))
    assert result.exit_code == 0, result.output
    assert "Skipped, out of range (1):\n  Pylon 16" in result.output
    assert "Skipped, in a zone (1):\n  Busbar" in result.output
    picture = imread("route.png")[..., :3]
    for colour in (0, 0x72, 0xB2), (0xD5, 0x5E, 0), (0, 0x9E, 0x73):
        assert ((picture * 255).round() == colour).all(axis=2).sum() > 500

    project = Proj(proj="aeqd", lat_0=52.731, lon_0=12.214, ellps="WGS84")
    items = json.loads(Path("mission.plan").read_text())["mission"]["items"]
    flown = shapely.LineString([project(*i["params"][5:3:-1]) for i in items if i["frame"] == 3])
    for zone in json.loads(Path("examples/site_zones.geojson").read_text())["features"]:
        shape = shapely.geometry.shape(zone["geometry"])
        shape = shapely.transform(shape, lambda p: p * 0 + list(zip(*project(*p.T), strict=True)))
        if zone["properties"].get("keep_in"):
            assert shape.buffer(-4.7).contains(flown)
        else:
            assert shape.distance(flown) > zone["properties"].get("radius", 0) + 4.7


def test_the_documented_files_are_read(root):
    for language, expected in ("csv", {"Mast 1", "Mast 2"}), ("yaml", {"gate", "tank"}):
        Path(f"a.{language}").write_text(blocks(root, language)[0], "utf-8")
        plan = planned(f"a.{language} --t-max 900" + " --home 47.3977,8.5456" * (language == "csv"))
        assert set(plan["waypoint_ids"]) == expected


@pytest.mark.parametrize("name", ["out.litchi.csv", "out.dji-fly.kmz"])
def test_a_route_for_an_app_that_stops_at_every_point_is_timed_so(name):
    rows = [f"w{n},{47.5 + n / 2000},8.5,30,1" for n in range(1, 9)]
    Path("row.csv").write_text("\n".join(["id,lat,lon,alt,score", *rows]))
    Path("usual.yaml").write_text("solver: {iterations: 2}")
    arguments = "row.csv --home 47.5,8.5 --t-max 900 --config usual.yaml"
    rounded, stopping = planned(arguments), planned(f"{arguments} --export {name}")
    assert stopping["flight_time"] > rounded["flight_time"] + 7 * 3
