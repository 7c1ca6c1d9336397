"""Reach and the parts of shapes, in flight."""

import json
import math
from dataclasses import replace

from uav_op_planner.flight import events
from uav_op_planner.flight.task import Request
from uav_op_planner.formats.saved_flight import from_json, to_json
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Part, Waypoint, as_listed
from uav_op_planner.settings import updated
from uav_op_planner.sim.closed_loop import ClosedLoop
from uav_op_planner.sim.settings import SimSettings


def at(x, y):
    return (float(x), float(y), 20.0)


DISCS = [
    Waypoint("near", at(200, 40), 1.0, reach=50.0),
    Waypoint("far", at(600, 0), 1.0, reach=100.0),
]
PARTS = [
    Waypoint(
        str(n),
        at(200 * n, 0),
        1.0,
        line=(at(200 * n + 200, 0),),
        part=Part("l", tuple(str(k) for k in (n - 1, n + 1) if 0 < k < 5)),
    )
    for n in range(1, 5)
]


def test_a_waypoint_is_done_once_the_vehicle_is_within_its_reach(rig):
    flight = rig(DISCS)
    flight.call()
    flight.fly_to(at(160, 0))
    assert not flight.status.done
    flight.fly_to(at(175, 0))
    assert flight.status.done == {"near"}
    flight.fly_plan()
    assert flight.status.done == {"near", "far"} and flight.reasons == ["requested"]


def test_a_weak_pack_gives_up_the_outer_parts_and_keeps_those_that_are_done(rig):
    flight = rig([replace(PARTS[0], latest=25.0), *PARTS[1:]])
    flight.call()
    flight.fly_to(at(450, 0))
    flight.level = 0.155
    flight.wait(8)
    assert flight.plan.waypoint_ids == ("2", "3") and flight.status.done == {"1"}
    flight.fly_plan()
    assert flight.status.done == {"1", "2", "3"}


def test_the_topics_echo_of_a_file_does_not_undo_its_reach(rig):
    flight = rig(DISCS)
    flight.send(events.Waypoints(list(map(as_listed, DISCS))))
    assert flight.status.waypoints == tuple(DISCS)


def test_a_saved_flight_keeps_reach_and_parts(rig):
    flight = rig([*DISCS, *PARTS]).set_off()
    saved = flight.mission.snapshot(flight.now)
    opened = from_json(json.loads(json.dumps(to_json(saved))), flight.config)
    assert opened.waypoints == saved.waypoints == (*DISCS, *PARTS)
    assert opened.sortie.track.plan.waypoints == flight.plan.waypoints


def test_the_follower_flies_through_the_joints_and_past_the_reaches_without_a_replan():
    config = updated(Config(), {"solver.iterations": 2, "solver.threads": 1})
    loop, site, speeds = ClosedLoop(config, SimSettings(pose_rate=5)), [*DISCS, *PARTS[:2]], []
    loop.send(events.Waypoints(site))
    while loop.now < 2:
        loop.step()
    loop.call(Request())
    while not loop.follower.finished and loop.now < 300:
        before = loop.simulator.pose()
        loop.step()
        if abs(before[0] - 400) < 5 and abs(before[1]) < 1:
            speeds.append(5 * math.dist(before, loop.simulator.pose()))
    assert loop.planner.mission.status(loop.now).done == {w.id for w in site}
    assert len(loop.plans) == 1 and min(speeds) > 8
