"""GPX, Excel, GIS files, projected coordinates, lines, windows, and files that are none of ours."""

import datetime
import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from uav_op_planner.errors import InputError
from uav_op_planner.formats.job import JobFiles, load_job
from uav_op_planner.formats.sites.windows import parse_start_time
from uav_op_planner.model.config import Config

CASES = Path(__file__).parent / "cases"
#: 0.001 degrees north of home, in UTM zone 32.
EAST, NORTH = Transformer.from_crs(4326, 32632, always_xy=True).transform(8.5, 47.501)
PLACE = pytest.approx((0, 111.2, 40), abs=0.1)


def field(path, home="47.5,8.5,400", zones=(), **options):
    return load_job(Config(), print, JobFiles(path, zones, home, **options))


def test_gpx_waypoints_have_their_names_and_altitudes_above_sea_level(plan):
    pytest.importorskip("gpxpy")
    run = plan("gpx.gpx", "--home 47.563,12.918,600")
    assert run.places == {"Gate": (200, 0, 40), "Brücke": (200, 200, 55), "Tank": (0, 200, 35)}
    run = plan("gpx.gpx", "--home 47.563,12.918")
    assert (run.status, "line 3: the altitude 640 m is above sea level" in run.said) == (2, True)


def test_a_gpx_route_gives_waypoints_and_a_track_a_line(files):
    pytest.importorskip("gpxpy")
    a, b, c = (f'lat="47.50{n}" lon="8.5"' for n in (1, 2, 3))
    text = (
        f"<gpx><wpt {a}/><rte><rtept {a}/><rtept {b}/></rte>"
        f"<trk><name>hedge</name><trkseg><trkpt {a}/><trkpt {c}/></trkseg></trk></gpx>"
    )
    found = files.waypoints("a.gpx", text.encode("utf-16"))
    assert [(each.id, len(each.line)) for each in found] == [("0", 0), ("1", 0), ("hedge", 1)]


def test_a_line_that_only_joins_the_files_points_is_not_flown_too(files):
    a, b = [8.5, 47.501], [8.5, 47.502]
    shapes = [("Point", a), ("Point", b), ("LineString", [a, b]), ("LineString", [a, [8.6, 47.5]])]
    features = [{"type": kind, "coordinates": each} for kind, each in shapes]
    found = files.waypoints(
        "a.json", json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert [len(each.line) for each in found] == [0, 0, 1]
    assert "1 x line: it joins" in files.said


def workbook(path, *rows):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes for the pilot"])
    sheet = book.create_sheet("Masts")
    for row in (["Site A"], [], ["Name", "Lat", "Lon", "Alt (m)", "Score", "Latest"], *rows):
        sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_from_the_sheet_that_has_positions(tmp_path, capsys):
    path = workbook(tmp_path / "a.xlsx", [7, 47.501, 8.5, 40, 1.234, datetime.time(14, 30)])
    (waypoint,) = field(path, start_time=parse_start_time("14:00")).waypoints
    assert (waypoint.id, waypoint.position, waypoint.score) == ("7", PLACE, 1.234)
    assert waypoint.latest == 1800
    assert "only sheet 'Masts' is read" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("cell", "cause"), [("many", "sheet 'Masts', line 4"), ("=1+1", "no saved")]
)
def test_a_bad_cell_is_named(tmp_path, cell, cause):
    with pytest.raises(InputError, match=cause):
        field(workbook(tmp_path / "a.xlsx", ["a", 47.501, 8.5, 40, cell]))


def layer(path, shapes, crs="EPSG:32632"):
    columns = [np.array(["Brücke"], dtype=object), np.array([40.0]), np.array([3])]
    pytest.importorskip("pyogrio.raw").write(
        str(path),
        shapely.to_wkb(shapes),
        columns,
        ["name", "alt", "score"],
        crs=crs,
        geometry_type=shapes[0].geom_type,
        driver="GPKG" if path.suffix == ".gpkg" else "ESRI Shapefile",
    )
    return path


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.zip"])
def test_a_gis_layer_is_read_in_its_own_system(tmp_path, name):
    line = shapely.LineString([(EAST, NORTH), (EAST, NORTH + 100)])
    layer(tmp_path / name.replace("zip", "shp"), [line])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for part in tmp_path.glob("a.[cdps]*"):
            archive.write(part, f"site/{part.name}")
    (waypoint,) = field(tmp_path / name).waypoints
    assert (waypoint.id, waypoint.position, waypoint.score) == ("Brücke", PLACE, 3)
    assert waypoint.line == (pytest.approx((-0.6, 211.2, 40), abs=0.1),)


@pytest.mark.parametrize("name", ["a.shp", "a.csv", "a.geojson"])
def test_projected_coordinates_need_their_system(tmp_path, name):
    path = tmp_path / name
    if name == "a.shp":
        layer(path, [shapely.Point(EAST, NORTH)]).with_suffix(".prj").unlink()
    else:
        point = {"type": "Point", "coordinates": [EAST, NORTH, 440]}
        table = f"Easting,Northing,Height\n{EAST},{NORTH},40"
        path.write_text(table if name == "a.csv" else json.dumps(point))
    with pytest.raises(InputError, match="--crs EPSG:N"):
        field(path)
    assert field(path, crs="EPSG:32632").waypoints[0].position == PLACE
    with pytest.raises(InputError, match="outside"):
        field(path, crs="EPSG:2056")


def test_full_width_brackets_hold_a_unit_and_digit_groups_show_the_decimal_mark(files):
    (waypoint,) = files.waypoints("a.csv", "x;y;alt\uff08ft\uff09\n1.234,5;2 345;100")
    assert waypoint.position == (1234.5, 2345, 30.48)


def test_home_and_zones_may_be_in_that_system_too(tmp_path):
    (tmp_path / "a.csv").write_text(f"x,y\n{EAST},{NORTH}")
    (tmp_path / "z.csv").write_text(f"x,y,radius\n{EAST + 50},{NORTH},9")
    found = field(tmp_path / "a.csv", f"{EAST},{NORTH}", [tmp_path / "z.csv"], crs="EPSG:32632")
    assert found.waypoints[0].position == pytest.approx((0, 0, 30), abs=0.01)
    assert found.airspace.zones[0].corners == (pytest.approx((50, 0.3), abs=0.1),)


@pytest.mark.parametrize(
    ("start", "window", "seconds"),
    [
        (None, "60,2 min", (60, 120)),
        ("14:00", "2:10 PM,14:20:30", (600, 1230)),
        ("14:00", "13:00,13:30", (0, 0)),
        ("23:50", "23:55,00:05", (300, 900)),
        ("00:01", "23:00,00:11", (0, 600)),
        ("18:00", "05:00,19:00", (0, 3600)),
        ("2025-06-01T14:00+02:00", "2025-06-01 12:05Z,2025-06-01 14:10", (300, 600)),
    ],
)
def test_a_window_is_in_seconds_or_on_the_clock(files, start, window, seconds):
    path = files.save("a.csv", f"x,y,earliest,latest\n1,2,{window}")
    (waypoint,) = field(path, "0,0", start_time=start and parse_start_time(start)).waypoints
    assert (waypoint.earliest, waypoint.latest) == seconds


@pytest.mark.parametrize(
    ("window", "cause"),
    [("14:00,", "--start-time"), ("90,30", "before its"), ("25:00,", "not a time")],
)
def test_a_window_that_cannot_be_meant_is_refused(files, window, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        files.waypoints("a.csv", f"x,y,earliest,latest\n1,2,{window}")


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.ulg", b"ULog\x01\x12\x35\x01" + bytes(99), "a PX4 log. Did you mean `calibrate`"),
        ("a.tif", b"II*\x00" + bytes(9) + b"x", "--terrain"),
        ("a.xls", b"\xd0\xcf\x11\xe0\x00x", "Save it as .xlsx or CSV"),
        ("a.dbf", b"\x03\x00\x00x", "Name the .shp"),
        ("a.param", "ACRO_RP_P,4.5\nWPNAV_SPEED,500\n", "a list of parameters"),
        ("a.yaml", "/**:\n  ros__parameters:\n    frame_id: map", "--config"),
        ("a.plan", "<!DOCTYPE html>\n<html></html>", "a web page"),
        ("a.txt", "* Airspace\nAC R\nAN Range\n", "--keep-out"),
        ("a.xml", "<osm/>", "this XML is 'osm'"),
    ],
)
def test_a_file_that_is_not_read_is_named_for_what_it_is(files, name, content, kind):
    with pytest.raises(InputError, match=kind):
        files.waypoints(name, content)


def test_a_missing_library_gives_the_command_that_installs_it(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "gpxpy", None)
    with pytest.raises(InputError, match=r"pip install 'uav_op_planner\[gpx\]'"):
        files.waypoints("a.gpx", (CASES / "gpx.gpx").read_bytes())
