"""MAVLink missions come out as whole as they went in."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import ARDUPILOT, PX4
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.formats.sites.model import MissionSetup
from uav_op_planner.model.waypoint import ON_THE_WAY, Waypoint

CASES = Path(__file__).parent / "cases"


def go(north, east=0, height=40, command=16, first=0):
    """A waypoint, in steps of about 111 m north and 75 m east."""
    return f"3 {command} {first} 0 0 0 {47.5 + north / 1000} {8.5 + east / 1000} {height}"


def do(command, *params):
    return f"2 {command} " + " ".join(map(str, (*params, *[0] * (7 - len(params)))))


def wpl(*items):
    rows = enumerate(("0 16 0 0 0 0 47.5 8.5 400", *items))
    return "QGC WPL 110\n" + "".join(f"{number} 0 {row} 1\n" for number, row in rows)


def spans(waypoint, command):
    return [(a.first, a.last) for a in waypoint.actions if a.command == command]


def test_the_take_off_keeps_its_height(plan):
    run = plan("takeoff-height.plan", "--export out.waypoints")
    assert run.plan["path"][:2] == [[0, 0, 0], [0, 0, 50]]
    assert run.plan["flight_time"] >= 130
    command, params = run.items("out.waypoints")[0]
    assert (command, params[6]) == (22, 50)


def test_rally_points_breach_return_and_firmware_are_kept_or_their_loss_is_named(plan):
    run = plan("rally-points.plan", "--export out.plan --export out.waypoints")
    out = json.loads(Path("out.plan").read_text())
    assert out["rallyPoints"]["points"] == [[48.6158992, 9.345255, 30], [48.6169784, 9.3414575, 25]]
    assert out["geoFence"]["breachReturn"] == [48.6154496, 9.3426781, 35]
    assert out["mission"]["firmwareType"] == ARDUPILOT
    (loss,) = (line for line in run.said.splitlines() if "no place for" in line)
    assert all(words in loss for words in (".waypoints", "zones", "rally", "breach"))


def test_altitude_zero_keeps_the_altitude_before_it_and_yaw_stays_free(plan):
    run = plan("altitude-zero.waypoints", "--export out.waypoints")
    assert run.places == {"2": (200, 0, 45), "3": (200, 200, 45), "4": (0, 200, 35)}
    assert "altitude 0, so it keeps the one before it (45 m): item 3" in run.said
    waypoints = [params for command, params in run.items("out.waypoints") if command == 16]
    assert all(params[6] > 0 and math.isnan(params[3]) for params in waypoints)


def test_a_mission_far_below_home_is_refused_with_the_likely_cause(plan):
    run = plan("below-home.waypoints", "--export out.waypoints")
    assert (run.status, Path("out.waypoints").exists()) == (2, False)
    assert all(words in run.said for words in ("frame 0", "720 m", "670 to 680 m", "frame 3"))


@pytest.mark.parametrize("options", ["", "--goal 53.5169994,8.9480605"])
def test_a_landing_away_from_home_is_the_goal(plan, options):
    run = plan("land-elsewhere.plan", f"--export out.waypoints {options}")
    assert run.plan["waypoint_ids"] == ["2", "3", "4"]
    assert run.plan["path"][-1] == pytest.approx([800, 0, 0], abs=0.1)
    command, params = run.items("out.waypoints")[-1]
    assert (command, params[4:6]) == (21, pytest.approx([53.5169994, 8.9480605], abs=1e-7))


@pytest.mark.parametrize(
    "name", ["o.plan", "o.waypoints", "o.geojson", "o.kmz", "o.csv", "dji.kmz"]
)
def test_an_export_keeps_the_take_off_and_the_landing(plan, name):
    first = plan("land-elsewhere.plan", f"--export {name}").plan["path"]
    again = plan(name).plan["path"]
    assert [again[1], again[-1]] == [pytest.approx(first[at], abs=0.01) for at in (1, -1)]


def test_commands_stay_with_their_waypoint_and_take_their_time(plan, files, fly):
    content, home = (CASES / "item-commands.waypoints").read_bytes(), (51.642, 5.318)
    waypoints = files.waypoints("m.txt", content, home)
    assert [(w.id, w.dwell_time, w.speed) for w in waypoints] == [
        ("2", 30, 0),
        ("6", 0, 4),
        # ArduCopter's simulator takes 28.5 s for each turn of this circle.
        ("10", pytest.approx(2 * 28.5 + 5, abs=1), 10),
        ("11", 0, 10),
    ]
    items = items_of(fly(waypoints, origin=home), print)
    assert [item.command for item in items] == [
        *(22, 178, 16, 93, 201, 178, 16, 203, 201, 178, 18, 16, 205, 203, 16, 21)
    ]
    assert list(items[4].params[4:6]) == [51.6443368, 5.3217561]
    assert [item.params[1] for item in items if item.command == 178] == [10, 4, 10]
    alone = items_of(fly(waypoints[3:], origin=home), print)
    assert [item.command for item in alone] == [22, 178, 16, 205, 203, 16, 21]
    assert plan("item-commands.waypoints").plan["flight_time"] >= 214


def test_a_survey_is_flown_in_whole_lines_with_the_camera_on_along_each(plan):
    run = plan("survey-lines.plan", "--t-max 330 --time-limit 0.3 --export out.plan")
    assert (len(run.plan["waypoint_ids"]), len(run.plan["skipped"])) == (4, 4)
    items = run.items("out.plan")
    triggers = [
        (items[at - 1][1][4], p[0]) for at, (command, p) in enumerate(items) if command == 206
    ]
    assert [distance for _, distance in triggers] == [20, 0] * 4
    entries, exits = ([round(lat, 5) for lat, _ in triggers[k::2]] for k in (0, 1))
    assert {*zip(entries, exits, strict=True)} == {(52.41245, 52.41604), (52.41604, 52.41245)}


def test_a_mission_holds_until_a_window_opens_and_the_wait_is_no_dwell_time(plan, files):
    Path("a.csv").write_text(
        "id,lat,lon,dwell_time,earliest,latest\na,47.501,8.5,0,0,60\nb,47.502,8.5,5,200,"
    )
    run = plan("a.csv", "--home 47.5,8.5 --export out.plan")
    arrival = run.plan["arrival_times"][run.plan["pose_indices"][1]]
    hold = max(params[0] for command, params in run.items("out.plan") if command == 16)
    assert 100 < hold <= 206 - arrival
    _, b = files.waypoints("m.plan", Path("out.plan").read_text())
    assert (b.dwell_time, b.earliest) == (5, 200)


def test_a_fixed_wing_plan_is_refused(plan):
    run = plan("fixed-wing.plan", "--export out.plan")
    assert (run.status, Path("out.plan").exists()) == (2, False)
    assert "fixed-wing aircraft (vehicleType 1), and only multirotors" in run.said


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([go(0, command=84), go(1)], "line 3: .*VTOL"),
        ([go(1), go(2), do(177, 1, -1)], "line 5: .*for ever"),
        ([go(0, command=22, first=15), go(1), do(189), go(2, command=21)], "line 3: .*fixed-wing"),
        ([go(1, height=0), go(2, height=0)], "line 3: .*rover"),
        ([go(1), do(177, 9, 1)], "line 4: .*missing"),
        ([go(1), go(1, command=21), go(1, command=22), go(2)], "line 4: .*takes off again"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_cause(files, items, cause):
    with pytest.raises(InputError, match=cause):
        files.waypoints("m.txt", wpl(*items))


def test_a_jump_is_unrolled_and_what_is_never_flown_is_named(files):
    waypoints = files.waypoints("m.txt", wpl(go(1), go(2), do(177, 2, 2), do(20), go(3)))
    assert [waypoint.id for waypoint in waypoints] == ["1", "2", "2 (2)", "2 (3)"]
    assert "unrolled" in files.said
    assert "has ended before it: item 5" in files.said


def test_a_grid_with_the_camera_on_throughout_is_cut_into_its_passes(files):
    grid = [go(north, east) for east in range(4) for north in ((1, 5), (5, 1))[east % 2]]
    text = wpl(go(0, 9), grid[0], do(206, 20), *grid[1:], do(206, 0), go(9, 9))
    waypoints = files.waypoints("m.txt", text)
    assert [spans(waypoint, 206) for waypoint in waypoints] == [[], *[[(0, 1)]] * 4, []]


def test_a_winding_stretch_with_the_camera_on_is_one_line_with_its_run_up(files):
    text = wpl(go(0.8), go(1), do(206, 20), go(3), go(4, 2), go(4, 5), do(206, 0), go(4, 5.5))
    (line,) = files.waypoints("m.txt", text)
    assert (len(line.line), spans(line, 206)) == (5, [(1, 4)])


def test_a_corridor_scan_gives_one_line_for_each_transect(files):
    corners = [(1, 0), (3, 0), (4, 2), (4.2, 1.8), (3.1, -0.3), (1, -0.3)]
    drawn = [[47.5 + north / 1000, 8.5 + east / 1000] for north, east in corners]
    # Following the terrain has added a point.
    points = [drawn[0], [47.502, 8.5], *drawn[1:]]
    items = [{"command": 16, "frame": 3, "params": [0, 0, 0, None, *each, 40]} for each in points]
    items.insert(1, {"command": 206, "frame": 2, "params": [15, 0, 1, 0, 0, 0, 0]})
    pattern = {"Items": items, "VisualTransectPoints": drawn, "TurnAroundDistance": 0}
    scan = {"type": "ComplexItem", "polyline": drawn[:3], "TransectStyleComplexItem": pattern}
    lines = files.waypoints(
        "m.plan", json.dumps({"fileType": "Plan", "mission": {"items": [scan]}})
    )
    assert [spans(line, 206) for line in lines] == [[(0, 3)], [(0, 2)]]


def test_ending_a_trigger_that_is_not_on_takes_one_picture(files):
    first, _ = files.waypoints("m.txt", wpl(go(1), do(206, 0, 0, 1), go(2)))
    assert list(map(commands.is_photo, first.actions)) == [True]


def test_loiter_turns_that_reach_into_a_zone_are_warned_about(files, fly):
    circling = files.waypoints("m.txt", wpl("3 18 1 0 50 0 47.501 8.5 40"))
    items_of(fly(circling, [Zone("mast", ((60.0, 111.0),), 20.0)]), files.warnings.append)
    assert re.search("loiter turns at '1': .*mast", files.said)


def test_a_servo_is_set_at_its_own_waypoint_only(files):
    first, second, _ = files.waypoints(
        "m.txt", wpl(go(1), do(183, 9, 1900), go(2), go(3), do(183, 9, 1100))
    )
    assert (spans(first, 183), spans(second, 183)) == ([(0, 0)], [])
    assert "output 9" in files.said


@pytest.mark.parametrize(
    ("home", "height", "words"),
    [
        ((47.501, 8.5, 430), 10, "30 m lower than this one"),
        ((47.501, 8.5), 40, "111 m from this one"),
        ((47.5, 8.5, 430), 40, "not 430 m"),
    ],
)
def test_another_home_than_the_heights_count_from_is_never_silent(files, home, height, words):
    (waypoint,) = files.waypoints("m.txt", wpl(go(3)), home)
    assert waypoint.position[2] == height
    assert words in files.said


def test_a_second_field_that_could_be_the_altitude_is_named(files):
    files.waypoints("a.csv", "lat,lon,elevation,height\n47.5,8.5,412,30")
    assert "taken from 'height', but could also be 'elevation'" in files.said


def test_holds_are_rounded_up_and_no_height_is_zero(fly):
    flight = fly([Waypoint("a", (90.0, 0.0, 0.0), 1.0, 2.2)])
    for firmware, hold in (ARDUPILOT, 3), (PX4, 2.2):
        item = items_of(replace(flight, setup=MissionSetup(firmware=firmware)), print)[2]
        assert (item.params[0], int(item.params[6] * 100)) == (hold, 2)


def test_a_heading_is_written_as_each_autopilot_reads_it(fly):
    facing = replace(commands.heading(90), first=ON_THE_WAY)
    flight = fly([Waypoint("a", (90.0, 0.0, 20.0), 1.0, actions=(facing,))])
    for firmware, turns in (ARDUPILOT, [(115, 90)]), (PX4, []):
        *before, waypoint, _, _ = items_of(
            replace(flight, setup=MissionSetup(firmware=firmware)), print
        )
        assert [(item.command, item.params[0]) for item in before[2:]] == turns
        assert waypoint.params[3] == 90


def test_a_mission_in_the_air_ends_what_an_older_route_left_on(files, fly):
    text = wpl(go(1), do(206, 20), do(2500), go(3), do(206, 0), do(2501), go(5, 5))
    line, point = files.waypoints("m.txt", text)
    flight = fly([point])
    ahead = replace(
        flight.plan, path=((50.0, 50.0, 40.0), *flight.plan.path[2:]), pose_indices=(1,)
    )
    items = items_of(replace(flight, plan=ahead), print, airborne=True, earlier=[line, point])
    assert [(item.command, item.path_index, item.flies) for item in items] == [
        *((2501, 0, False), (206, 0, False), (178, 0, False)),
        *((16, 1, True), (16, 2, True), (21, 3, True)),
    ]
    assert (list(items[1].params[:3]), items[3].params[6]) == ([0, 0, 0], 40)


def test_a_mission_too_long_for_common_autopilots_is_warned_about(files, fly):
    waypoints = [Waypoint(str(n), (float(n), 9.0, 20.0), 1.0) for n in range(520)]
    items_of(fly(waypoints), files.warnings.append)
    assert "524 items, which may be too many: PX4 holds 500" in files.said
