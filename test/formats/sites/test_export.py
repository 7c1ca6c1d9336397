"""Exports, read back by readers that are not ours."""

import csv
import io
import json
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely
from pyproj import Proj

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.sites.table import writer_for
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.settings import updated

WAYPOINTS = [
    Waypoint("=1+1", (300.0, 0.0, 40.0), 5.0, 6.0, True),
    Waypoint('<b>Süd & "Ost"', (300.0, 200.0, 25.0), 2.5),
]
PATH = [(0, 0, 0), (0, 0, 10), (300, 0, 40), (300, 200, 25), (0, 0, 10), (0, 0, 0)]
BOX = ((-900.0, -900.0), (-900.0, 900.0), (900.0, 900.0), (900.0, -900.0))
HOLE = ((-500.0, -500.0), (-500.0, -400.0), (-400.0, -400.0))
ZONES = [Zone("mast", ((100.0, -90.0),), 30.0), Zone("field", BOX, keep_in=True, holes=(HOLE,))]
#: Command, frame, hold time and local position, without the change of speed.
MISSION = [(22, 3, 0, PATH[1]), (16, 3, 6, PATH[2]), (16, 3, 0, PATH[3]), (16, 3, 0, PATH[4])]
MISSION.append((21, 3, 0, PATH[5]))
PROJECT = Proj(proj="aeqd", lat_0=47.5, lon_0=8.5, ellps="WGS84")


def local(longitude, latitude, *height):
    return pytest.approx((*PROJECT(longitude, latitude), *height), abs=0.002)


@pytest.fixture
def export(files, fly):
    def export(name, waypoints=WAYPOINTS, zones=ZONES, **options):
        write = writer_for(Path(name), on_earth=True)
        return files.save(name, write(fly(waypoints, zones, **options), files.warnings.append))

    return export


def test_pymavlink_reads_the_wpl_file(export):
    loader = pytest.importorskip("pymavlink.mavwp").MAVWPLoader()
    loader.load(str(export("m.waypoints", origin=(47.5, 8.5, 400))))
    home, takeoff, speed, *rest = loader.wpoints
    assert (home.command, home.frame, home.x, home.y, home.z) == (16, 0, 47.5, 8.5, 400)
    assert (speed.command, speed.param1, speed.param2, speed.param3) == (178, 1, 10, -1)
    read = [(w.command, w.frame, w.param1, local(w.y, w.x, w.z)) for w in (takeoff, *rest)]
    assert read == MISSION


def test_our_command_numbers_are_mavlinks():
    dialect = pytest.importorskip("pymavlink.dialects.v20.ardupilotmega")
    assert [getattr(dialect, f"MAV_CMD_{command.name}") for command in Command] == list(Command)


def test_the_plan_holds_the_mission_and_the_geofence(export):
    plan = json.loads(export("m.plan").read_text(), parse_constant=pytest.fail)
    takeoff, speed, *rest = plan["mission"]["items"]
    read = [
        (i["command"], i["frame"], i["params"][0], local(*i["params"][5:3:-1], i["params"][6]))
        for i in (takeoff, *rest)
    ]
    assert read == MISSION
    assert (speed["command"], speed["params"][:3]) == (178, [1, 10, -1])
    (circle,), (fence, hole) = plan["geoFence"]["circles"], plan["geoFence"]["polygons"]
    assert (circle["inclusion"], fence["inclusion"], hole["inclusion"]) == (False, True, False)
    assert (local(*circle["circle"]["center"][::-1]), circle["circle"]["radius"]) == (
        (100, -90),
        30,
    )
    assert tuple(local(lon, lat) for lat, lon in fence["polygon"]) == BOX


def test_the_plan_has_every_key_that_qgroundcontrol_writes(export, data):
    def kinds(section):
        return {key: float if type(value) is int else type(value) for key, value in section.items()}

    ours = json.loads(export("m.plan").read_text())
    theirs = json.loads((data / "missions" / "qgroundcontrol_sample.plan").read_text())
    pairs = [
        (ours, theirs),
        *((ours[k], theirs[k]) for k in ("mission", "geoFence", "rallyPoints")),
    ]
    for mine, real in pairs:
        assert (kinds(mine), mine["version"]) == (kinds(real), real["version"])
    for index in 0, 2:
        assert (
            kinds(ours["mission"]["items"][index]).items()
            >= kinds(theirs["mission"]["items"][index]).items()
        )


def test_a_zone_with_home_in_its_hole_becomes_a_fence(export):
    ring = Zone("ring", tuple((3 * x, 3 * y) for x, y in BOX), holes=(BOX,))
    (polygon,) = json.loads(export("m.plan", zones=[ring]).read_text())["geoFence"]["polygons"]
    assert polygon["inclusion"]
    assert tuple(local(lon, lat) for lat, lon in polygon["polygon"]) == BOX


def test_a_mission_without_clearance_still_takes_off_and_lands_vertically(export, files):
    config = updated(Config(), {"mission.clearance_altitude": 0})
    items = json.loads(export("m.plan", config=config).read_text())["mission"]["items"]
    heights = [(item["command"], item["params"][6]) for item in items]
    assert heights == [(22, 3), (178, 0), (16, 40), (16, 25), (16, 3), (21, 0)]
    assert "does not count" in files.said


@pytest.mark.parametrize("sea", [None, 400])
def test_geos_reads_the_geojson(export, sea):
    if sea and shapely.geos_version < (3, 12):
        pytest.skip("GEOS reads a third coordinate from 3.12 on")
    text = export("m.geojson", origin=(47.5, 8.5, sea)).read_text(encoding="utf-8")
    route, first, _, mast, field = shapely.from_geojson(text).geoms
    assert [local(*place[:2]) for place in route.coords] == [point[:2] for point in PATH]
    assert local(first.x, first.y) == (300, 0)
    assert [mast.exterior.is_ccw, field.exterior.is_ccw, field.interiors[0].is_ccw] == [1, 1, 0]
    line, point, *_ = json.loads(text)["features"]
    assert point["geometry"]["coordinates"][2:] == ([440] if sea else [])
    assert (point["properties"]["id"], point["properties"]["alt_rel"]) == ("=1+1", 40)
    assert line["properties"]["heights_above_home"] == [z for _, _, z in PATH]


def test_fastkml_reads_the_kml_and_finds_it_valid(export):
    fastkml = pytest.importorskip("fastkml")
    (document,) = fastkml.KML.parse(
        export("m.kml", origin=(47.5, 8.5, 400)), validate=True
    ).features
    route, first, second, *zones = document.features
    assert [local(x, y, z - 400) for x, y, z in route.geometry.coords] == PATH
    assert first.kml_geometry.altitude_mode.value == "absolute"
    assert [first.name, second.name] == [waypoint.id for waypoint in WAYPOINTS]
    assert [zone.name for zone in zones] == ["mast", "field"]


def test_markup_and_control_characters_in_an_id_stay_text_in_kmz(export):
    with zipfile.ZipFile(export("m.kmz", [Waypoint("<b>\x07]]>", (9.0, 9.0, 20.0), 1.0)])) as kmz:
        root = ElementTree.fromstring(kmz.read("doc.kml"))
    assert root.findall(".//{*}name")[1].text == "<b>\ufffd]]>"


def test_the_csv_has_the_whole_path_and_no_formula(export):
    rows = list(csv.DictReader(io.StringIO(export("m.csv").read_text(encoding="utf-8-sig"))))
    assert [local(*(float(row[k]) for k in ("lon", "lat", "alt_rel"))) for row in rows] == PATH
    assert [row["id"] for row in rows] == ["", "", "'=1+1", WAYPOINTS[1].id, "", ""]


def test_an_empty_route_is_no_mission(export):
    with pytest.raises(NoRouteError, match="no mission to export"):
        export("m.plan", [])


@pytest.mark.parametrize(("name", "message"), [("m.doc", "end the name"), ("m.plan", "origin")])
def test_a_format_that_cannot_be_written_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        writer_for(Path(name), on_earth=False)
