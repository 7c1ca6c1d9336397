import io
import json
import subprocess
import sys
import zipfile

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.model.waypoint import Action, Waypoint

# At 47.5 degrees north, 0.01 degrees are 1,111.8 m northwards and 753.4 m eastwards.
PLACES = [pytest.approx((0, 1111.8, 40), abs=0.1), pytest.approx((753.4, 0, 25.5), abs=0.1)]
CLEAN = "id,lat,lon,alt,score,dwell_time,required\n"
CLEAN += "Brücke,47.51,8.5,40,2.5,6,true\nb,47.5,8.51,25.5,7,,\n"
FIRST = {"name": "Brücke", "score": 2.5, "dwell_time": 6, "required": True}


def point(coordinates, **properties):
    geometry = {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, indent=1)


def placemark(coordinates, mode="relativeToGround", name="a", **data):
    values = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in data.items())
    return (
        f"<Placemark><name>{name}</name><ExtendedData>{values}</ExtendedData><Point>"
        f"<altitudeMode>{mode}</altitudeMode><coordinates>{coordinates}</coordinates></Point>"
        "</Placemark>\n"
    )


def kml(*placemarks, encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><gx:Tour/><Folder>\n{''.join(placemarks)}</Folder></Document></kml>"
    )


def kmz(text):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("files/icon.png", "")
        archive.writestr("doc.kml", text)
    return data.getvalue()


def wpl(*rows, version=110):
    return "\n".join([f"QGC WPL {version}", *(row.replace(" ", "\t") for row in rows)])


MARKS = placemark("8.5,47.51,40", **FIRST), placemark("\n 8.51, 47.5, 25.5\n", name="b", score=7)
SAME = {
    "clean.csv": CLEAN,
    "windows.csv": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "unicode.txt": CLEAN.replace(",", "\t").encode("utf-16"),
    "german.csv": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("true", "WAHR"),
    "report.csv": "Masts, lat and lon\n\n,Name,Notes, LATITUDE ,Lng,Height (m),Priority,Hold (min),"
    'Mandatory\n,Brücke,"one,\ntwo",47.51,8.5,40,2.5,0.1,x\n,,,\n\n,b,,47.5,8.51,25.5 m,7\n',
    "mac.csv": CLEAN.replace("ü", "u\u0308").replace("\n", "\r"),
    "totals.csv": CLEAN + "Total,95.01,17.01,65.5,9.5,6,\n" + ",,,,,,\n" * 200_000,
    "dms.csv": CLEAN.replace("47.51,8.5,", "47°30'36\"N,E 8 30.0,"),
    "feet.csv": CLEAN.replace("alt", "alt_ft").replace(",40,", ",131.23,").replace("25.5", "83.66"),
    "local.csv": "id,x,y,z,score,dwell,required\nBrücke,0,1111.8,40,2.5,6,1\nb,753.4,0,25.5,7,0,0",
    "list.yaml": "waypoints:\n- {id: Brücke, lat: 47.51, lon: 8.5, alt: 40, score: 2.5, dwell: 6, "
    "required: yes}\n- {id: b, latitude: 47.5, longitude: 8.51, altitude: 25.5, score: 7}",
    "message.yml": "- id: Brücke\n  position: {x: 0, y: 1111.8, z: 40}\n  score: 2.5\n"
    "  dwell_time: 6\n  required: true\n- {id: b, position: [753.4, 0, 25.5], score: 7}",
    "layer.geojson": geojson(
        point([8.5, 47.51], alt=40, **FIRST), point([8.51, 47.5, 0], ID="b", alt="25,5", score=7)
    ),
    "relative.json": geojson(
        point([8.5, 47.51, 40], **FIRST),
        {"id": "b", **point([8.51, 47.5, 25.5], score=7)},
        altitude_reference="home",
    ),
    "earth.kml": kml(*MARKS),
    "wide.kml": kml(*MARKS, encoding="UTF-16").encode("utf-16"),
    "latin.kml": kml(*MARKS, encoding="ISO-8859-1").encode("latin-1"),
    "earth.kmz": kmz(kml(*MARKS)),
}


@pytest.mark.parametrize("name", SAME)
def test_every_format_and_way_of_saving_gives_the_same_waypoints(files, name):
    assert files.waypoints(name, SAME[name]) == (
        Waypoint("Brücke", PLACES[0], 2.5, 6, True),
        Waypoint("b", PLACES[1], 7),
    )


def test_a_clean_file_causes_no_warning(files):
    files.waypoints("clean.csv", CLEAN)
    assert files.warnings == []


MISSION = (
    "0 1 0 16 0 0 0 0 47.5 8.5 400 1",
    "1 0 3 22 0 0 0 0 0 0 20 1",
    "2 0 3 19 6 0 0 nan 47.51 8.5 40 1",
    "3 0 2 31010 0 0 0 0 0 0 0 1",
    "4 0 0 16 0 0 0 0 47.5 8.51 425.5 1",
    "5 0 3 16 0 0 0 0 0 0 50 1",
)


@pytest.mark.parametrize(
    "changes", [{}, {"\t": "  "}, {".": ","}, {".": ",", "\t": ";"}, {"\t": ","}, {"\t": ", "}]
)
def test_a_wpl_mission_gives_its_waypoints_and_names_the_rest(files, changes):
    waypoints = files.waypoints("m.txt", wpl(*MISSION).translate(str.maketrans(changes)))
    first, second, higher = waypoints
    assert first == Waypoint("2", PLACES[0], 1, 6, actions=(Action(31010),))
    assert second == Waypoint("4", PLACES[1], 1)
    assert higher.position == (*second.position[:2], 50)
    for words in "home position", "command 31010 is carried over", "no score":
        assert words in files.said


def test_wpl_120_has_no_home_and_may_be_local(files):
    text = wpl("0 0 1 16 0 0 0 0 10 20 -30 1", "1 0 4 16 0 0 0 0 10 20 30 1", version=120)
    assert [w.position for w in files.waypoints("m.txt", text, ())] == [(20, 10, 30), (10, 20, 30)]


@pytest.mark.parametrize(
    ("name", "points", "command"),
    [("sample", [1, 1, 1], 2000), ("sample_with_survey", [4, 4], 206)],
)
def test_real_qgroundcontrol_plans(data, files, name, points, command):
    path = data / "missions" / f"qgroundcontrol_{name}.plan"
    waypoints = files.job(path, (47.398, 8.546)).waypoints
    assert [(w.position[2], 1 + len(w.line)) for w in waypoints] == [(50, n) for n in points]
    assert command in [action.command for w in waypoints for action in w.actions]


@pytest.mark.parametrize(
    ("name", "said"), [("with_structured_scan", "StructureScan"), ("without_mission", "")]
)
def test_real_plans_without_waypoints_say_so(data, files, name, said):
    path = data / "missions" / f"qgroundcontrol_sample_{name}.plan"
    with pytest.raises(InputError, match="no waypoints"):
        files.job(path, (47.398, 8.546))
    assert said in files.said


ABOVE_SEA = {
    "a.csv": "lat,lon,Altitude (m AMSL)\n47.51,8.5,440",
    "b.csv": "lat,lon,elevation\n47.51,8.5,440",
    "c.csv": "lat,lon,alt,altitude_mode\n47.51,8.5,440,absolute",
    "d.geojson": geojson(point([8.5, 47.51, 440])),
    "e.kml": kml(placemark("8.5,47.51,440", "absolute")),
    "f.txt": wpl("0 0 0 16 0 0 0 0 47.51 8.5 440 1", version=120),
    "g.txt": wpl("0 1 0 16 0 0 0 0 47.6 8.5 900 1", "1 0 0 16 0 0 0 0 47.51 8.5 440 1"),
    "h.yaml": "altitude_reference: amsl\nwaypoints: [{lat: 47.51, lon: 8.5, alt: 440}]",
}


@pytest.mark.parametrize("name", ABOVE_SEA)
def test_altitudes_above_sea_level_need_the_altitude_of_home(files, name):
    assert files.waypoints(name, ABOVE_SEA[name], (47.5, 8.5, 400))[0].position == PLACES[0]
    with pytest.raises(InputError, match=r"line \d+: the altitude 440 m is above sea level"):
        files.waypoints(name, ABOVE_SEA[name])


def test_plain_altitudes_that_look_like_sea_level_ones_are_questioned(files):
    text = "lat,lon,alt\n47.51,8.5,440"
    with pytest.raises(InputError, match="could count from either"):
        files.waypoints("a.csv", text, (47.5, 8.5, 400))
    assert files.waypoints("a.csv", text)[0].position[2] == 440
    assert "alt_amsl" in files.said
    stated = files.waypoints("a.csv", text.replace("alt", "alt_rel"), (47.5, 8.5, 400))
    assert stated[0].position[2] == 440


def test_altitudes_count_from_home_where_it_is_not_at_the_origin(files):
    def z(text):
        return files.waypoints("a.csv", text, (47.5, 8.5, 400), ground=7)[0].position[2]

    assert [z(f"lat,lon,{rest}") for rest in ("alt\n47.5,8.5,20", "amsl\n47.5,8.5,420")] == [27, 20]
    assert [z("x,y,z\n1,2,20"), z("x,y\n1,2")] == [20, 37]


def test_defaults_and_whatever_is_left_out_are_stated(files):
    text = (
        "name,lat,lon,alt,score,scroe\na,47.5,8.5,,1\n# off,47.5,8.5\na,47.5,8.5,9,\n,47.5,8.5,0,1"
    )
    waypoints = files.waypoints("a.csv", text)
    assert [(w.id, w.position[2]) for w in waypoints] == [("a", 30), ("a (2)", 9), ("2", 0)]
    for words in (
        "line 3: skipped as a comment",
        "not used: 'scroe'",
        "no score, so 1 is used: 'a (2)'",
        "30 m above home is used: 'a'",
        "below the height of home: '2'",
    ):
        assert words in files.said


def test_a_pin_on_the_ground_gets_the_default_altitude(files):
    line = "<Placemark><LineString><coordinates>8,47 9,47</coordinates></LineString></Placemark>"
    pin, path = files.waypoints("a.kml", kml(placemark("8.5,47.51,412", "clampToGround"), line))
    assert (pin.position[2], path.position[2], path.line[0][2]) == (30, 30, 30)
    assert "clamped to the ground" in files.said


def test_a_place_called_total_is_a_waypoint_and_a_row_of_totals_is_not(files):
    assert len(files.waypoints("a.csv", "id,x,y\na,1,2\nb,3,4\nTotal,9,9")) == 3
    assert len(files.waypoints("a.csv", "id,x,y\na,1,2\nb,3,4\nTotal,4,6")) == 2
    assert "line 4: skipped as a row of totals" in files.said


def test_ids_keep_their_spelling(files):
    text = "- {id: 010, x: 1, y: 2}\n- {id: NO, x: 3, y: 4}\n- {id: 1.10, x: 5, y: 6}"
    assert [w.id for w in files.waypoints("a.yaml", text)] == ["010", "NO", "1.10"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "lat,lon\n47.5,8.5\n122.4,37.8", "line 3: latitude 122.4 is outside.*swapped"),
        ("a.csv", "lat,lon\n47.5,8.5\n8.5,47.5", "line 3: .* km from home.*other way round"),
        ("a.csv", "lat,lon\n47.5,-8.5", "line 2: .*sign missing"),
        ("a.csv", "lat,lon\n47,5,8,5", "line 2: 4 values under 2 headings"),
        ("a.csv", "id,lat,lon\na,47.5,8.5\nb,,", "line 3: latitude is empty"),
        ("a.csv", "id,x,y\na,1,2\n\na,3,4", "line 4: duplicate id 'a', also on line 2"),
        ("a.csv", "x,y,score\n1,2,-3", "line 2: .*score must be 0 to"),
        ("a.csv", "x,y,score\n1,2,nice", "line 2: score 'nice' is not a number"),
        ("a.csv", "x,y,z\n1,2,inf", "line 2: z 'inf' is not a number"),
        ("a.csv", "x,y,required\n1,2,maybe", "line 2: required 'maybe' is neither"),
        ("a.csv", "x,y,alt (yd)\n1,2,3", "line 2: 'yd'"),
        ("a.csv", "lat,lon,alt,alt\n47.5,8.5,1,2", "line 1: both"),
        ("a.csv", "X,Y\n8.50012,47.51\n8.51,47.5", "look like degrees"),
        ("a.csv", 'id,x,y\n"a,1,2\nb,3,4', "line 2: a quote"),
        ("a.csv", "47.5,8.5\n47.6,8.5", "line 1: found no header"),
        ("a.csv", "lat,lon\n", "no waypoints"),
        ("a.csv", "\n \n", "empty"),
        ("a.xlsx", kmz("").replace(b"doc.kml", b"doc.xml"), "no KML, WPML, workbook"),
        ("a.kmz", kmz(kml(*MARKS))[:-30], "damaged"),
        ("a.yaml", "- {x: 1, y: 2}\n- {lat: 47.5, lon: 8.5}", "line 2: .* are mixed"),
        ("a.yaml", "- {x: 1, y: 2}\n- {id: b}", "line 2: no position"),
        ("a.geojson", '{"type": "Point",\n"coordinates": [8.5 47.5]}', "line 2: not valid JSON"),
        ("a.geojson", geojson(point([8.5, 47.5]), point([47.5, 8.5])), "line 15: .*swapped"),
        ("a.geojson", geojson(point([2683000, 1248000])), "--crs"),
        ("a.kml", kml(*MARKS[:1], placemark("8,5,47,5")), "line 4: the coordinates"),
        ("a.kml", kml(placemark("8.5,47.5", name="A & B")), "line 3: not valid XML"),
        ("a.gpx", "<gpx><wpt/></gpx>", "not valid GPX"),
        ("a.txt", wpl(MISSION[0], "1 0 10 16 0 0 0 0 47.5 8.5 9 1"), "line 3: .*above terrain"),
        ("a.txt", wpl(MISSION[0], "1 0 3 16 0 0 0 47.5 8.5 9 1"), "line 3: .* has 11"),
        ("a.txt", wpl(version=100), "line 1: WPL version '100'"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(files, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        files.waypoints(name, content)


def test_degrees_need_an_origin(files):
    with pytest.raises(InputError, match="Set the `origin` parameter"):
        files.waypoints("a.csv", CLEAN, ())


def test_a_file_in_metres_loads_no_heavy_library(files):
    program = (
        "import sys, uav_op_planner.formats.job as j;"
        "j.load_job(j.Config(waypoints_file=sys.argv[1]), print); print(*sys.modules)"
    )
    command = [sys.executable, "-c", program, files.save("a.csv", SAME["local.csv"])]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert {"pyproj", "shapely", "scipy", "matplotlib"}.isdisjoint(modules)
