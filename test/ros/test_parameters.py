import json
import math

import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from visualization_msgs.msg import MarkerArray

from uav_op_planner.model.config import Config
from uav_op_planner.ros.processes import shared_file
from uav_op_planner.settings import specs
from uav_op_planner_interfaces.msg import ScoredWaypointArray

#: Degrees of latitude or longitude in a metre, at the equator.
LAT, LON = 1 / 110574.3, 1 / 111319.5


def value_of(station, name):
    return station.ask("planner/get_parameters", GetParameters, names=[name]).values[0]


def test_every_setting_is_a_parameter_with_a_description_and_a_range(ready):
    names = list(specs(Config()))
    assert set(names) <= set(ready.ask("planner/list_parameters", ListParameters).result.names)
    found = ready.ask("planner/describe_parameters", DescribeParameters, names=names).descriptors
    described = dict(zip(names, found, strict=True))
    assert all(descriptor.description for descriptor in found)
    limits = described["battery.safe_level"].floating_point_range[0]
    assert (limits.from_value, limits.to_value) == (0, 1)
    assert described["max_waypoints"].integer_range[0].to_value == 10000
    assert "paper" in described["solver.preset"].additional_constraints


@pytest.mark.parametrize("endurance", [600, 1200.0])
def test_a_whole_or_a_decimal_number_takes_effect_at_run_time(ready, endurance):
    assert ready.set("battery.endurance", endurance).successful
    plan = ready.plan(waypoints=ready.field(3), dry_run=True)
    assert plan.t_safe == pytest.approx(0.7 * endurance * 0.9)


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("vehicle.cruise_speed", -1, "must be 0.01 to 200 m/s"),
        ("vehicle.cruise_speed", -1.0, "0.01"),
        ("vehicle.cruise_speed", math.nan, "nan"),
        ("vehicle.cruise_speed", "fast", "must be a number"),
        ("vehicle.cruise_speed", None, "must be a number"),
        ("battery.min_level", 0.5, "must not be above battery.safe_level"),
        ("penalty.type", "__import__('os')", "one of none, linear"),
        ("mission.home", [1.0, 2.0], "3 numbers"),
        ("waypoints_file", "absent.csv", "absent.csv"),
        ("keep_out.file", "absent.geojson", "absent.geojson"),
    ],
)
def test_a_bad_value_is_refused_with_its_reason(ready, name, value, reason):
    before = value_of(ready, name)
    result = ready.set(name, value)
    assert (result.successful, reason in result.reason) == (False, True), result.reason
    assert value_of(ready, name) == before


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("battery: {min_levle: 0.3}", "Did you mean battery.min_level?"),
        ("battery: {margin: 2}", "battery.margin must be 0 to 0.9"),
        ("mission: {home: [0, east, 1.5]}", "line 3: mission.home[1] must be a number"),
    ],
)
def test_a_bad_file_stops_the_node_from_starting(station, text, reason):
    file = station.folder / "params.yaml"
    file.write_text(f"/**:\n  ros__parameters:\n    {text}\n")
    planner = station.start("planner", arguments=["--params-file", file])
    assert planner.wait(60) == 2
    assert reason in planner.output


def test_the_shipped_file_loads_without_a_warning(station):
    planner = station.start_planner(arguments=["--params-file", shared_file("config/planner.yaml")])
    assert "WARN" not in planner.output


def test_files_in_wgs84_give_the_waypoints_and_the_zones(station):
    sites, zones = station.folder / "sites.csv", station.folder / "zones.geojson"
    sites.write_text(f"id,lat,lon,alt,score\nmast,0,{10 + 400 * LON},20,5\n")
    corners = [(150, -50), (250, -50), (250, 50), (150, 50), (150, -50)]
    ring = [[10 + x * LON, y * LAT] for x, y in corners]
    zones.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    lists = station.listen("waypoints", ScoredWaypointArray)
    markers = station.listen("markers", MarkerArray)
    station.level = 1.0
    station.start_planner({"origin": [0, 10], "waypoints_file": sites, "keep_out.file": zones})

    plan = station.plan()
    assert plan.waypoint_ids == ["mast"]
    assert max(abs(y) for _, y, _ in station.points(plan)) >= 50 + 5 - 0.01
    station.wait(lambda: lists and markers)
    assert lists[0].waypoints[0].position.x == pytest.approx(400, abs=0.1)
    assert "keep_out" in {marker.ns for marker in markers[-1].markers}

    sites.write_text(f"id,lat,lon,alt,score\nshed,0,{10 + 300 * LON},20,5\n")
    assert station.set("waypoints_file", str(sites)).successful
    assert station.set("keep_out.file", "").successful
    plan = station.plan()
    assert plan.waypoint_ids == ["shed"]
    assert max(abs(y) for _, y, _ in station.points(plan)) < 0.1


def test_a_file_that_ros_alone_would_pass_over_or_refuse_takes_effect(station):
    file = station.folder / "params.yaml"
    text = "planner:\r\n  ros__parameters:\r\n    mission: {home: [0, 0.0, 10], reserve: 50}\r\n"
    file.write_text(text + "    origin: []\r\n    battery:\r\n", "utf-16")
    empty = station.folder / "others.yaml"
    empty.write_text("camera:\n  ros__parameters: {rate: 5}\n")
    arguments = ["--params-file", file, "--params-file", empty]
    station.start_planner({"mission.wind": "[3, 0.5]", "mission.reserve": 60}, arguments=arguments)
    assert list(value_of(station, "mission.home").double_array_value) == [0, 0, 10]
    assert list(value_of(station, "mission.wind").double_array_value) == [3, 0.5]
    assert value_of(station, "mission.reserve").double_value == 60
