"""DJI's WPML and Litchi's CSV, in and out."""

import csv
import io
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.table import writer_for
from uav_op_planner.model.waypoint import Waypoint

CASES = Path(__file__).parent / "cases"
DJI, LITCHI = "--home 46.912,15.207", "--home 44.318,-93.642"


def member(path, name="waylines.wpml"):
    with zipfile.ZipFile(path) as archive:
        return archive.read(f"wpmz/{name}").decode()


def kmz(waylines, template=""):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("wpmz/waylines.wpml", waylines)
        archive.writestr("wpmz/template.kml", template or "<kml/>")
    return data.getvalue()


def points(path, name="waylines.wpml"):
    """Height, speed and actions of each point."""
    return [
        (
            float(mark.findtext("{*}executeHeight") or mark.findtext("{*}height")),
            float(mark.findtext("{*}waypointSpeed")),
            [each.text for each in mark.findall(".//{*}actionActuatorFunc")],
        )
        for mark in ElementTree.fromstring(member(path, name)).findall(".//{*}Placemark")
    ]


def holds(items):
    return {params[6]: params[0] for command, params in items if command == 16 and params[6] > 20}


def group(first, last, trigger, action, params=""):
    return (
        f"<actionGroup><actionGroupStartIndex>{first}</actionGroupStartIndex><actionGroupEndIndex>"
        f"{last}</actionGroupEndIndex><actionTrigger><actionTriggerType>{trigger}"
        f"</actionTriggerType></actionTrigger><action><actionActuatorFunc>{action}"
        f"</actionActuatorFunc><actionActuatorFuncParam>{params}</actionActuatorFuncParam>"
        "</action></actionGroup>"
    )


def changed(old, new):
    return member(CASES / "dji-wpml.kmz").replace(old, new, 1)


def test_a_wpml_mission_keeps_its_heights_holds_photos_and_speeds(plan):
    run = plan("dji-wpml.kmz", f"{DJI} --export out.plan --export out.kmz")
    assert run.places == {
        "0": (150, 0, 55),
        "1": (300, 100, 70),
        "2": (200, 300, 85),
        "3": (0, 200, 45),
    }
    items = run.items("out.plan")
    assert holds(items) == {55: 0, 70: 12, 85: 20, 45: 0}
    assert [command for command, _ in items].count(2000) == 3
    assert [params[1] for command, params in items if command == 178] == [10, 5, 10]
    for name in "waylines.wpml", "template.kml":
        assert sorted(points("out.kmz", name)[1:-1]) == [
            (45, 10, ["takePhoto"]),
            (55, 10, ["takePhoto"]),
            (70, 5, ["hover", "takePhoto"]),
            (85, 10, ["hover"]),
        ]
    assert "<wpml:droneEnumValue>77<" in member("out.kmz")


def test_a_template_alone_reads_like_its_waylines(files):
    home = (46.912, 15.207)
    whole = files.waypoints("m.kmz", (CASES / "dji-wpml.kmz").read_bytes(), home)
    assert files.waypoints("t.kml", member(CASES / "dji-wpml.kmz", "template.kml"), home) == whole


def test_heights_above_the_ellipsoid_count_from_the_take_off_point(files):
    waylines = changed("relativeToStartPoint", "WGS84")
    point = "<takeOffRefPoint>46.912,15.207,15</takeOffRefPoint>"
    content = kmz(waylines, f"<kml><missionConfig>{point}</missionConfig></kml>")
    assert files.waypoints("m.kmz", content, (46.912, 15.207))[0].position[2] == 40
    files.waypoints("m.kmz", kmz(waylines), (46.912, 15.207, 15))
    assert "ellipsoid" in files.said


def test_an_action_that_only_dji_has_goes_back_to_dji_and_is_named_elsewhere(plan):
    zoom = group(0, 0, "reachPoint", "zoom", "<focalLength>336</focalLength>")
    Path("m.kmz").write_bytes(kmz(changed("<wpml:actionGroup>", zoom + "<wpml:actionGroup>")))
    run = plan("m.kmz", f"{DJI} --export out.kmz --export out.plan")
    assert member("out.kmz").count("<wpml:focalLength>336<") == 3
    assert "A .plan has no place for what only DJI's actions say" in run.said


def test_pictures_at_intervals_make_a_line(files):
    lapse = group(
        1, 2, "betweenAdjacentPoints", "startTimeLapse", "<minShootInterval>2</minShootInterval>"
    )
    content = kmz(changed("</Folder>", lapse + "</Folder>"))
    _, line, _ = files.waypoints("m.kmz", content, (46.912, 15.207))
    assert replace(commands.photos_every(seconds=2), last=1) in line.actions
    assert (line.speed, line.dwell_time) == (5, 32)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("relativeToStartPoint", "moon", "height mode 'moon'"),
        ("<wpml:index>1", "<wpml:index>0", "two waypoints"),
        (">55<", ">high<", "waylines.wpml, line 18: executeHeight 'high'"),
        (">takePhoto<", ">startSmartOblique<", "smart oblique"),
        (
            "<wpml:templateId>",
            "<templateType>mapping2d</templateType><wpml:templateId>",
            "no route",
        ),
    ],
)
def test_a_wpml_mission_that_cannot_be_planned_is_refused_by_cause(files, old, new, cause):
    with pytest.raises(InputError, match=cause):
        files.waypoints("m.kmz", kmz(changed(old, new)), (46.912, 15.207))


def test_a_litchi_mission_keeps_its_heights_holds_photos_angles_and_speeds(plan):
    run = plan("litchi.csv", f"{LITCHI} --export out.plan --export out.csv")
    assert run.places == {
        "1": (150, 0, 30.5),
        "2": (300, 100, 45.7),
        "3": (200, 300, 61),
        "4": (0, 200, 38.1),
    }
    items = run.items("out.plan")
    assert holds(items) == {30.48: 0, 45.72: 12, 60.96: 20, 38.1: 0}
    assert [command for command, _ in items].count(2000) == 3
    assert {params[3] for command, params in items if command == 16} == {90, 45, 315, 180, None}
    assert {params[0] for command, params in items if command == 205} == {-30, -60, -90, -45}
    assert [params[1] for command, params in items if command == 178] == [10, 5, 10]
    header, *rows = csv.reader(io.StringIO(Path("out.csv").read_text()))
    theirs = (CASES / "litchi.csv").read_text().splitlines()[0]
    assert header == theirs.replace("(ft)", "(m)").split(",")
    (second,) = (row for row in rows if row[2] == "45.72")
    assert second[3:13] == ["45", "0", "0", "2", "-60", "0", "12000", "1", "0", "-1"]
    assert second[39] == "5"
    assert "comes to rest" not in run.said


def test_litchi_gets_no_longer_wait_or_leg_than_it_takes(fly):
    flight = fly([Waypoint("a", (4500.0, 0.0, 20.0), 1.0, 70.0)])
    rows = list(csv.DictReader(io.StringIO(writer_for(Path("litchi.csv"), True)(flight, print))))
    assert len(rows) == 7
    assert [rows[3][f"actionparam{n}"] for n in (1, 2, 3)] == ["32000", "32000", "6000"]


@pytest.mark.parametrize(("name", "most"), [("a-litchi.csv", 10_000), ("a-dji-fly.kmz", 200)])
def test_a_route_with_more_points_than_the_app_takes_is_refused(fly, name, most):
    waypoints = [Waypoint(str(n), (n % 100, 9.0 + n // 100, 20.0), 1.0) for n in range(most - 1)]
    write = writer_for(Path(name), on_earth=True)
    assert write(fly(waypoints[1:]), print)
    with pytest.raises(InputError, match=f"{most + 1} points.* takes {most}"):
        write(fly(waypoints), print)


def test_a_command_that_the_app_lacks_is_named(plan):
    run = plan("item-commands.waypoints", "--export dji.kmz --export litchi.csv")
    for app in "WPML", "Litchi":
        assert f"{app} has no action for NAV_LOITER_TURNS (18), which is left out: '10'" in run.said
    assert "towardPOI" in member("dji.kmz")
    assert "comes to rest" not in run.said
    assert "comes to rest" in plan("item-commands.waypoints", "--export dji.kmz").said
