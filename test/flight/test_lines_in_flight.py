"""Lines, windows and waypoints with commands, in flight."""

import json
import math
from dataclasses import replace

import pytest

from uav_op_planner.airspace.model import Zone
from uav_op_planner.flight import events
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Request
from uav_op_planner.formats.saved_flight import from_json, to_json
from uav_op_planner.model.config import Config
from uav_op_planner.model.lines import as_flown, rest_of, turned_round
from uav_op_planner.model.waypoint import ON_THE_WAY, Action, Waypoint
from uav_op_planner.settings import updated
from uav_op_planner.sim.closed_loop import ClosedLoop
from uav_op_planner.sim.settings import SimSettings


def at(x, y):
    return (float(x), float(y), 20.0)


TRIGGER = Action(206, (20, 0, 0, 0, 0, 0, 0), first=0, last=2)
LINE = Waypoint("line", at(100, 0), 1.0, line=(at(300, 0), at(500, 0)), actions=(TRIGGER,))
RICH = Waypoint("rich", at(200, 200), 50.0)


@pytest.fixture
def on_the_line(rig):
    """Half-way along its first part. Out and back take the same time, so a second point decides."""
    flight = rig([LINE, Waypoint("after", at(500, 50), 1.0, earliest=55.0)])
    flight.call()
    assert flight.plan.waypoints[0] == LINE
    flight.fly_to(at(200, 0))
    return flight


def test_a_line_is_done_only_at_its_end(on_the_line):
    on_the_line.fly_to(at(490, 0))
    assert not on_the_line.status.done
    on_the_line.fly_to(at(500, 0))
    assert on_the_line.status.done == {"line"}


def test_a_replan_finishes_the_line_first(on_the_line):
    on_the_line.send(events.Waypoints([LINE, RICH]))
    on_the_line.wait(1)
    rest, rich = on_the_line.plan.waypoints
    assert (rest.points, rich) == ((at(300, 0), at(500, 0)), RICH)
    assert rest.actions == (replace(TRIGGER, first=ON_THE_WAY, last=1),)
    on_the_line.fly_plan()
    assert on_the_line.status.done == {"line", "rich"}


def test_a_line_that_the_battery_forbids_is_left_and_is_not_done(on_the_line):
    on_the_line.level = 0.05
    on_the_line.wait(8)
    assert on_the_line.plan.path == (at(200, 0), at(0, 0))
    on_the_line.fly_plan()
    assert not on_the_line.status.done


def test_a_line_that_a_new_zone_cuts_is_left(on_the_line):
    on_the_line.configure(zones=[Zone("new", ((400.0, 0.0),), 10.0)])
    on_the_line.wait(1)
    assert "line" not in on_the_line.plan.waypoint_ids


def test_a_line_that_the_vehicle_has_left_is_flown_anew(on_the_line):
    on_the_line.fly_to(at(220, 30))
    assert [len(w.points) for w in on_the_line.plan.waypoints if w.id == "line"] == [3]


def test_passing_by_does_not_do_a_line_a_command_or_a_window_that_is_shut(rig):
    flight = rig([Waypoint("far", at(600, 0), 1.0)], mission__replan=False)
    flight.call()
    passed = [
        LINE,
        Waypoint("photo", at(150, 0), 1.0, actions=(Action(2000),)),
        Waypoint("later", at(200, 0), 1.0, earliest=900.0),
        Waypoint("over", at(250, 0), 1.0, latest=5.0),
        Waypoint("plain", at(350, 0), 1.0),
    ]
    flight.send(events.Waypoints([*flight.waypoints, *passed]))
    flight.fly_plan()
    assert flight.status.done == {"far", "plain"}


def test_a_restart_keeps_the_line_its_commands_and_the_clock(on_the_line):
    flight = on_the_line
    saved = flight.mission.snapshot(flight.now)
    restored = from_json(json.loads(json.dumps(to_json(saved), allow_nan=False)), flight.config)
    assert (restored.waypoints, restored.clock) == (saved.waypoints, pytest.approx(20, abs=1))
    flight.mission = Mission(flight.config)
    flight.send(events.Restore(restored))
    flight.fly_to(at(250, 0))
    assert flight.reasons[-1] == "restarted" and flight.plan.waypoints[0].begun
    assert flight.plan.visit_times[1] == pytest.approx(55, abs=1)


def test_a_vehicle_that_falls_behind_gives_up_a_window(rig):
    flight = rig([Waypoint("soon", at(400, 0), 1.0, latest=45.0), RICH]).set_off()
    flight.wait(12)
    assert (flight.reasons[-1], flight.plan.waypoint_ids) == ("off schedule", ("rich",))
    assert flight.plan.skipped[0][1].value == "outside its window"


def test_windows_count_from_the_start_that_comes_with_the_list(rig):
    flight, later = rig(), [Waypoint("a", at(100, 0), 1.0, earliest=130.0)]
    flight.send(events.Waypoints(later, start=flight.now - 100))
    assert flight.call().plan.waits == (20,)


def test_a_line_is_made_out_in_a_path():
    back = turned_round(LINE)
    assert as_flown(LINE, [at(500, 0), at(400, 0), at(300, 0), at(100, 0), at(0, 0)]) == back
    assert as_flown(LINE, [at(300, 0), at(100, 0)]) == rest_of(back, 1)
    assert as_flown(LINE, [at(500, 0), at(0, 0)]) == rest_of(LINE, 2)
    assert as_flown(LINE, [at(300, 0), at(0, 0)]) is None


def test_the_follower_flies_lines_whole_and_waits_for_a_window():
    lines = [
        Waypoint(f"line{x}", at(x, 30), 1.0, line=(at(x, 40), at(x, 120)), actions=(TRIGGER,))
        for x in (20, 40)
    ]
    site = [*lines, Waypoint("later", at(80, 0), 1.0, 2.0, earliest=100.0, latest=104.0)]
    config = updated(Config(), {"solver.iterations": 4, "solver.threads": 1})
    loop, seen, done_at = ClosedLoop(config, SimSettings(pose_rate=5)), [], {}
    loop.send(events.Waypoints(site))
    while loop.now < 2:
        loop.step()
    loop.call(Request())
    began, has_replanned = loop.now, False
    while not loop.follower.finished and loop.now < 300:
        loop.step()
        seen.append(here := loop.simulator.pose())
        done_at = dict.fromkeys(loop.planner.mission.status(loop.now).done, loop.now) | done_at
        if here[1] > 70 and not has_replanned:
            has_replanned = True
            loop.send(events.Waypoints([*site, Waypoint("new", at(0, 60), 9.0)]))
    assert set(done_at) == {"line20", "line40", "later", "new"}
    assert 98 <= done_at["later"] - began <= 108
    assert loop.plans[1][2].waypoints[0].begun and len(loop.plans) <= 5
    for x in 20, 40:
        assert all(min(math.dist(p, at(x, y)) for p in seen) < 2 for y in range(30, 121, 10))
