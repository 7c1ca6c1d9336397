"""The public API, against the command line and against figures worked by hand."""

import json
import math
import runpy
import threading
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from uav_op_planner import ErrorCode, InputError, Job, Limit, NoRouteError, Waypoint, Zone
from uav_op_planner.cli.main import main

#: 10 m/s at once, and from the ground.
IDEAL = {"vehicle.acceleration": 0, "mission": {"clearance_altitude": 0}, "solver.iterations": 3}
EAST, WEST = Waypoint("east", (100, 0, 0), 5), Waypoint("west", (-200, 0, 0), 4)
HOME = (52.731, 12.214)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("vehicle.yaml").write_text("solver: {iterations: 3}\nbattery: {endurance: 900}\n")


@pytest.fixture
def site(root):
    return root / "examples" / "site.csv"


def printed(*words):
    output = CliRunner().invoke(main, [*map(str, words), "--config=vehicle.yaml", "--json"]).stdout
    return json.loads(output)


def test_a_schedule_is_what_the_command_prints_and_writes(site):
    zones = site.with_name("site_zones.geojson")
    job = Job.load(site, home=HOME, keep_out=[zones], config="vehicle.yaml")
    schedule = job.plan(battery=[1.0, 0.6], wind=(270, 4))
    options = ["--home=52.731,12.214", "--battery=1,0.6", "--wind=W,4", "--export=theirs.plan"]
    assert schedule.to_dict() == printed("plan", site, "--keep-out", zones, *options)
    assert schedule.export("site.plan") == [Path("site-1.plan"), Path("site-2.plan")]
    assert Path("site-2.plan").read_bytes() == Path("theirs-2.plan").read_bytes()
    assert "site-1.plan, site-2.plan" in str(schedule)


def test_a_check_is_what_the_command_prints(site):
    result = Job.load(site, home=HOME, config="vehicle.yaml").check(battery=0.5)
    assert result.to_dict() == printed("check", site, "--home=52.731,12.214", "--battery=0.5")
    assert not result.fits and result.problems[0] in str(result)


def test_a_job_of_objects_is_planned_as_worked_by_hand():
    job = Job([EAST, WEST], config=IDEAL)
    schedule = job.plan(t_max=45)
    (plan,) = schedule.sorties
    assert (plan.waypoint_ids, plan.flight_time, schedule.net_score) == (("east",), 20, 5)
    assert schedule.skipped == {"west": "not worth the time"}
    assert job.plan(t_max=45, batteries=2).net_score == 9
    assert (job.check(t_max=60).fits, job.check(t_max=59).fits) == (True, False)


def test_arrays_and_lists_serve_as_positions():
    wall = Zone("wall", np.array([(40, -30), (60, -30), (60, 30), (40, 30)]))
    low = Zone("low", [[-100, 0]], 20, ceiling=Limit(-10))
    waypoints = [Waypoint("", np.array(each.position), each.score) for each in (EAST, WEST)]
    job = Job(waypoints, home=np.zeros(3), goal=[0, 10], zones=[wall, low], config=IDEAL)
    (plan,) = job.plan(t_max=100).sorties
    assert (sorted(plan.waypoint_ids), plan.path[-1]) == (["0", "1"], (0, 10, 0))
    assert max(abs(y) for _, y, _ in plan.path) >= 35


def test_a_vehicle_in_the_air_starts_where_it_is_and_is_not_exported():
    schedule = Job([EAST, WEST], origin=HOME, config=IDEAL).plan(t_max=30, start=(-250, 0, 0))
    assert schedule.sorties[0].path == ((-250, 0, 0), WEST.position, (0, 0, 0))
    with pytest.raises(InputError, match="take-off"):
        schedule.export("a.plan")


def test_a_fleet_may_be_a_list():
    fleet = [{"name": "a", "home": (90, 0)}, {"name": "b", "home": [-190, 0, 0], "t_max": 5}]
    found = Job([EAST, WEST], fleet=fleet, config=IDEAL).plan(t_max=4).to_dict()["sorties"]
    assert [(s["vehicle"], s["waypoint_ids"]) for s in found] == [("a", ["east"]), ("b", ["west"])]


def test_an_app_that_stops_at_every_point_gets_a_route_that_fits_with_the_stops():
    places = [(200 * math.cos(n / 4), 200 * math.sin(n / 4), 20) for n in range(12)]
    waypoints = [Waypoint(str(n), place, 1) for n, place in enumerate(places)]
    job = Job(waypoints, origin=HOME, config={"solver.iterations": 3})
    t_max = job.plan(t_max=1000).sorties[0].cost + 1
    with pytest.raises(NoRouteError, match="for_export"):
        job.plan(t_max=t_max).export("a.plan", "litchi.csv")
    assert not Path("a.plan").exists()
    schedule = job.plan(t_max=t_max, for_export="litchi.csv")
    assert schedule.export("litchi.csv") and 0 < schedule.net_score < 12


def test_warnings_go_to_the_logger_unless_they_are_taken(site, caplog):
    heard = []
    Job([EAST], config=IDEAL, warn=heard.append).plan(t_max=1)
    assert ("No waypoint is on the route" in heard[0], caplog.messages) == (True, [])
    Job([EAST], config=IDEAL).plan(t_max=1)
    assert caplog.messages == heard


def test_a_search_tells_its_stages_and_can_be_cancelled(site):
    cancel, stages = threading.Event(), []

    def on_progress(stage):
        stages.append(stage)
        if stage.startswith("Searching"):
            cancel.set()

    job = Job.load(site, home=HOME)
    schedule = job.plan(t_max=600, time_limit=600, cancel=cancel, on_progress=on_progress)
    assert schedule.cancelled and schedule.sorties[0].cost <= 600
    assert [stage.split()[0] for stage in stages] == ["Preparing", "Timing", "Searching"]


def test_a_picture_is_a_figure_and_a_file():
    job = Job([EAST], config=IDEAL)
    for result, name in ((job.plan(t_max=50), "plan.png"), (job.check(t_max=50), "check.png")):
        assert len(result.draw(name).axes) >= 2
        assert Path(name).read_bytes().startswith(b"\x89PNG")


def test_no_output_overwrites_an_input():
    Path("a.csv").write_text("x,y,z\n50,0,20\n")
    with pytest.raises(InputError, match="overwrite the input"):
        Job.load("a.csv", config="vehicle.yaml").plan(t_max=200).export("a.csv")


@pytest.mark.parametrize(
    ("made", "planned", "cause"),
    [
        ({"waypoints": [(1, 2, 3)]}, {}, "Waypoint 0 is no Waypoint"),
        ({"waypoints": [EAST, EAST]}, {}, "Duplicate id 'east'"),
        ({"home": (0, math.nan)}, {}, "home"),
        ({"home": 5}, {}, "home"),
        ({"goal": "here"}, {}, "goal"),
        ({"origin": (95, 0)}, {}, "origin: latitude 95"),
        ({"zones": [(1, 2)]}, {}, "Expected a Zone"),
        ({"zones": [Zone("z", ((0, 0), (1, 1)))]}, {}, "'z'"),
        ({"config": {"vehicle.cruise_sped": 3}}, {}, "cruise_speed"),
        ({"config": 7}, {}, "name of a file"),
        ({"fleet": [{"nmae": "a"}]}, {}, "Did you mean name"),
        ({}, {"t_max": None}, "never assumed"),
        ({}, {"t_max": "long"}, "t_max"),
        ({}, {"t_max": None, "battery": 80}, "0 to 1"),
        ({}, {"wind": (400, 3)}, "0 to 360"),
        ({}, {"batteries": 0}, "1 to 64"),
        ({}, {"batteries": 2, "start": (0, 0, 9)}, "one pack"),
        ({}, {"time_limit": -1}, "time_limit"),
        ({}, {"for_export": "a.plan"}, "origin"),
    ],
)
def test_bad_input_names_its_cause(made, planned, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Job(**{"waypoints": [EAST]} | made).plan(**{"t_max": 100} | planned)
    assert caught.value.code is ErrorCode.INVALID_REQUEST


def test_the_example_writes_its_missions(root, capsys):
    runpy.run_path(str(root / "examples" / "plan_a_job.py"))
    assert "Written: site-1.plan site-2.plan site.png" in capsys.readouterr().out
