"""What happens between the waypoints, and whether the vehicle takes the export."""

import csv
import json
import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from uav_op_planner.cli.main import main
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.formulas import as_text_cell, from_text_cell
from uav_op_planner.formats.parsing.mavlink import ANY_FIRMWARE, ARDUPILOT, PX4
from uav_op_planner.formats.parsing.text import write_together
from uav_op_planner.formats.sites.commands import command
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.formats.sites.model import MissionSetup
from uav_op_planner.model.waypoint import ON_THE_WAY, Waypoint

HOME = "--home 47.5,8.5,400"
RECORD, STOP = "2 2500 0 0 0 0 0 0 0", "2 2501 0 0 0 0 0 0 0"


def go(north, east=0, head="16 0 0 0"):
    """In steps of about 111 m north and 75 m east."""
    return f"3 {head} 0 {47.5 + north / 1000} {8.5 + east / 1000} 30"


def mission(*items):
    rows = enumerate(("0 16 0 0 0 0 47.5 8.5 400", "3 22 0 0 0 0 0 0 30", *items))
    Path("m.waypoints").write_text("QGC WPL 110\n" + "".join(f"{n} 0 {r} 1\n" for n, r in rows))
    return "m.waypoints"


def clips(items):
    """The legs of each recording, without their direction."""
    found, here, is_on = [], None, False
    for number, params in items:
        if number == 16:
            there = round(params[4], 5), round(params[5], 5)
            if is_on:
                found[-1].add(frozenset((here, there)))
            here = there
        elif number in (2500, 2501):
            is_on = number == 2500
            found += [set()] * is_on
    return set(map(frozenset, found))


@pytest.mark.parametrize("export", ["o.waypoints", "o.plan", "dji.kmz", "litchi.csv"])
def test_every_filmed_leg_is_filmed_again_in_its_own_clip(plan, export):
    mower = [go(2, 6), go(2.2, 6), go(2.2, 1), go(2.4, 1), go(2.4, 6)]
    source = mission(
        *(go(1, 1), RECORD, go(1, 6), STOP, go(1.2, 1), RECORD, go(1.2, 6), STOP),
        *(RECORD, go(1.5, 7), STOP, go(-1), go(2, 1), RECORD, *mower, STOP),
    )
    plan(source, f"--export {export}")
    again = plan(export, f"{HOME} --export again.waypoints").items("again.waypoints")
    rows = (line.split()[3:11] for line in Path(source).read_text().splitlines()[2:])
    wanted = clips([(int(row[0]), list(map(float, row[1:]))) for row in rows])
    assert len(wanted) == 4
    assert clips(again) == wanted


def test_a_video_of_the_whole_flight_is_no_line_and_is_named(plan):
    run = plan(mission(RECORD, go(1), go(3), go(2)))
    assert len(run.plan["waypoint_ids"]) == 3
    assert "films the new route" in run.said


def test_a_pass_is_cut_at_a_tree_and_the_camera_is_off_on_the_way_round(plan):
    Path("z.csv").write_text("name,lat,lon,radius\ntree,47.504,8.5,5")
    source = mission(go(1), "2 206 20 0 0 0 0 0 0", go(7), "2 206 0 0 0 0 0 0 0")
    run = plan(source, "--keep-out z.csv --export o.waypoints")
    assert sorted(run.plan["waypoint_ids"]) == ["2.1", "2.2"]
    worked, north, is_on = [], None, False
    for number, params in run.items("o.waypoints"):
        if number == 16:
            before, north = north, (params[4] - 47.5) * 111_180
            worked += [before, north] * is_on
        is_on = params[0] > 0 if number == 206 else is_on
    assert sorted(worked) == pytest.approx([111, 433.5, 456, 778], abs=2)
    assert run.plan["score"] == pytest.approx(0.967, abs=0.005)
    assert checked("o.waypoints --keep-out z.csv")[0] == 0


def checked(arguments):
    result = CliRunner().invoke(main, f"check {arguments} --t-max 900 --json")
    return result.exit_code, json.loads(result.stdout)


@pytest.mark.parametrize(("radius", "status"), [(50, 3), (-50, 3), (30, 0)])
def test_a_loiter_circle_is_held_against_the_zones(plan, radius, status):
    Path("z.csv").write_text("name,lat,lon,radius\nshed,47.503,8.50066,8")
    source = mission(go(3, head=f"18 2 0 {radius}"))
    code, found = checked(f"{source} --keep-out z.csv")
    assert (code, "'shed'" in str(found["problems"])) == (status, bool(status))
    for options in "", "--export o.waypoints --export o.plan":
        assert plan(source, f"--keep-out z.csv {options}").said.count("'shed'") == bool(status)


@pytest.mark.parametrize(
    ("north", "east", "finding"),
    [
        (9, 0, "rally point 1, which is outside the fence"),
        (3, 2, "rally point 1, which is in the zone 'shed'"),
        (3, 3, "straight to rally point 1, through the zone 'shed'"),
        (3, -1, None),
    ],
)
def test_a_rally_point_is_held_against_the_zones(plan, north, east, finding):
    zones = "name,lat,lon,radius,keep_in\nshed,47.503,8.502,20,\nfield,47.5,8.5,600,yes"
    Path("z.csv").write_text(zones)
    source = mission(go(3), go(north, east, "5100 0 0 0"))
    for said in (
        str(checked(f"{source} --keep-out z.csv")[1]["warnings"]),
        plan(source, "--keep-out z.csv").said,
    ):
        assert finding in said if finding else "A failsafe" not in said


def uploaded(fly, firmware, *actions):
    said = []
    flight = fly([Waypoint("a", (100.0, 0.0, 30.0), 1.0, actions=actions)])
    items = items_of(replace(flight, setup=MissionSetup(firmware=firmware)), said.append)
    return [item for item in items if item.command not in (16, 21, 22, 178)], " ".join(said)


@pytest.mark.parametrize(
    ("firmware", "number"),
    [
        *((PX4, number) for number in (112, 114, 18, 94, 183, 202, 216, 531)),
        *((ARDUPILOT, number) for number in (187, 204, 260, 530, 1001, 2003)),
    ],
)
def test_a_command_that_the_autopilot_refuses_is_left_out_by_name(fly, firmware, number):
    items, said = uploaded(fly, firmware, command(number, 1))
    assert items == []
    assert re.search(f"refuses a mission with [^.]*{number}", said)
    items, said = uploaded(fly, ANY_FIRMWARE, command(number, 1))
    assert items[0].command == number
    assert re.search(f"{'PX4' if firmware == PX4 else 'ArduPilot'} refuses [^.]*{number}", said)


@pytest.mark.parametrize(
    ("firmware", "given", "sent"),
    [(ARDUPILOT, 195, 201), (ARDUPILOT, 80, 201), (PX4, 201, 195), (PX4, 195, 195)],
)
def test_a_region_of_interest_is_in_the_autopilots_own_terms(fly, firmware, given, sent):
    look = replace(command(given, 0, 0, 0, 0, 47.51, 8.51, 5, frame=3), first=ON_THE_WAY)
    (start, end), _ = uploaded(fly, firmware, look)
    assert (start.command, start.frame, start.params[4:]) == (sent, 3, [47.51, 8.51, 5])
    assert (end.command, any(end.params)) == (197 if firmware == PX4 else 201, False)


def test_ardupilot_gets_timed_pictures_by_the_command_that_it_has(fly):
    (start, end), _ = uploaded(fly, ARDUPILOT, replace(command(214, 2500), first=ON_THE_WAY))
    assert (start.command, start.params[1:3], end.command) == (2000, [2.5, 0], 2001)


def wpml(path, name="waylines.wpml"):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(f"wpmz/{name}"))


def test_a_dji_aircraft_turns_the_short_way_from_where_it_faces(plan):
    header = "latitude,longitude,altitude," + ",".join(
        f"actiontype{n},actionparam{n}" for n in range(1, 7)
    )
    Path("a.csv").write_text(f"{header}\n47.502,8.5,30,4,300,1,0,4,20,1,0,4,350,1,0")
    plan("a.csv", f"{HOME} --export a-dji.kmz")
    plan("a-dji.kmz", "--home 47.502,8.503 --export b.kmz")
    # The first arrives heading north, and the second west.
    for name, first in ("a-dji.kmz", "counterClockwise"), ("b.kmz", "clockwise"):
        ways = [each.text for each in wpml(name).iterfind(".//{*}aircraftPathMode")]
        assert ways == [first, "clockwise", "counterClockwise"]


def test_wpml_has_what_its_specification_requires(plan):
    plan(mission(go(1), "2 203 0 0 0 0 1 0 0", RECORD, go(2), STOP), "--export dji.kmz")
    assert wpml("dji.kmz").findtext(".//{*}missionConfig/{*}globalRTHHeight") == "30"
    assert wpml("dji.kmz", "template.kml").findtext(".//{*}payloadParam/{*}imageFormat")
    given = {
        action.findtext("{*}actionActuatorFunc"): {
            each.tag.partition("}")[2] for each in action.find("{*}actionActuatorFuncParam")
        }
        for action in wpml("dji.kmz").iterfind(".//{*}action")
    }
    lens = {"payloadPositionIndex", "payloadLensIndex"}
    assert given["stopRecord"] >= lens
    assert given["takePhoto"] == given["startRecord"] >= lens | {"fileSuffix"}


def orchard(required=""):
    rows = (f"{n},{47.501 + n // 20 / 2e4},{8.5 + n % 20 / 2e4},{required}" for n in range(260))
    Path("trees.csv").write_text("id,lat,lon,required\n" + "\n".join(rows))
    return "trees.csv"


@pytest.mark.parametrize(("options", "packs"), [("", [1, 1]), ("--batteries all", [1, 2])])
def test_a_job_is_split_at_the_apps_limit_into_flights_that_land(plan, options, packs):
    run = plan(orchard(), f"{HOME} --t-max 3000 {options} --export dji-fly.kmz --export o.plan")
    assert sorted(map(int, run.plan["waypoint_ids"])) == list(range(260))
    assert [sortie["pack"] for sortie in run.plan["sorties"]] == packs
    for number, sortie in enumerate(run.plan["sorties"], 1):
        assert len(wpml(f"{number}.dji-fly.kmz").findall(".//{*}Placemark")) <= 200
        assert sortie["path"][0] == sortie["path"][-1] == [0, 0, 0]


def test_flights_that_share_a_pack_share_its_budget(plan):
    whole = plan(orchard(), f"{HOME} --t-max 3000").plan["cost"]
    options = f"{HOME} --t-max {whole + 40} --export dji-fly.kmz"
    run = plan(orchard(), options)
    assert run.plan["cost"] <= whole + 40
    assert 0 < len(run.plan["skipped"]) == 260 - len(run.plan["waypoint_ids"])
    assert plan(orchard("yes"), options).status == 3


def test_a_warning_names_its_sortie_once(plan):
    Path("z.csv").write_text("name,lat,lon,radius\nshed,47.51,8.50066,8")
    source = mission(go(10, head="18 1 0 50"), go(-11))
    options = "--t-max 420 --batteries 2 --keep-out z.csv --export a.waypoints --export b.waypoints"
    run = plan(source, options)
    number = run.plan["waypoint_ids"].index("2") + 1
    assert re.findall("Warning: (.*): The loiter", run.said) == [f"Sortie {number}"]
    assert re.findall("Warning: (.*) has no place", run.said) == ["A .waypoints file"]


@given(st.text("a=+-@,;|\t\n '\"", max_size=8))
def test_an_id_starts_no_formula_at_any_separator_and_reads_back(name):
    cell = as_text_cell(name)
    assert from_text_cell(cell) == name
    assert not any(re.match(r'[ "]*[-=+@]', part) for part in re.split("[,;|\t\n]", cell))


def test_an_exported_id_is_text_to_a_reader_that_assumes_semicolons(plan):
    Path("a.json").write_text('[{"id": "x;=1+1;", "x": 9, "y": 0}]')
    plan("a.json", "--export o.csv")
    rows = csv.reader(Path("o.csv").read_text().splitlines(), delimiter=";")
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert plan("o.csv").plan["waypoint_ids"] == ["x;=1+1;"]
    assert plan("a.json", "--done o.csv").plan["done"] == ["x;=1+1;"]


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_files_are_all_written_or_none(tmp_path, monkeypatch, step):
    (tmp_path / "a").write_text("old")
    real, calls = getattr(os, step), []

    def fails_once(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise OSError(28, "No space left")
        real(*arguments)

    monkeypatch.setattr(os, step, fails_once)
    with pytest.raises(InputError, match=r"c: cannot write it: no space left\. None"):
        write_together({tmp_path / name: "new" for name in "abc"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_a_write_protected_export_is_refused(plan):
    Path("b.plan").write_text("old")
    Path("b.plan").chmod(0o444)
    run = plan(mission(go(1)), "--export a.plan --export b.plan")
    assert (run.status, "write-protected" in run.said) == (2, True)
    assert (Path("b.plan").read_text(), Path("a.plan").exists()) == ("old", False)
