"""Whole flights of the planner, the follower and the simulator, judged by the simulator's truth."""

import json
import math
import random
import subprocess
import sys

import pytest

from uav_op_planner.airspace.model import Zone
from uav_op_planner.flight.events import Restore, Waypoints
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Request
from uav_op_planner.formats.saved_flight import from_json, to_json
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.settings import updated
from uav_op_planner.sim.closed_loop import ClosedLoop
from uav_op_planner.sim.settings import SimSettings

CONFIG = updated(Config(), {"battery.endurance": 600, "solver.iterations": 1, "solver.threads": 1})
rng = random.Random(4)
SITE = [
    Waypoint(
        str(n), (rng.uniform(-500, 500), rng.uniform(-500, 500), 20.0), 1.0 + n % 5, n % 3 * 2.0
    )
    for n in range(25)
]


class Flight:
    def __init__(self, config=CONFIG, zones=(), site=SITE, **sim):
        sim = {"endurance": 600, "pose_rate": 4, "wind": (4, -3)} | sim
        self.loop = ClosedLoop(config, SimSettings(**sim), zones)
        self.positions, self.lowest_level = [], 1.0
        self.loop.send(Waypoints(site))
        for _ in range(8):
            self.loop.step()
        self.first_plan = self.loop.call(Request()).plan

    def fly(self, until=1000):
        loop = self.loop
        while loop.now < until and not loop.follower.finished:
            loop.step()
            self.positions.append(loop.simulator.position)
            self.lowest_level = min(self.lowest_level, loop.simulator.level)
        return self

    def visits(self, waypoint):
        """The length in seconds of each stay within the acceptance radius."""
        inside = "".join(
            "x" if math.dist(p, waypoint.position) <= 2 else " " for p in self.positions
        )
        return [len(stay) / 4 for stay in inside.split()]

    def assert_home_safely(self):
        assert math.hypot(*self.positions[-1]) <= 2
        assert self.lowest_level >= CONFIG.battery.min_level


def test_a_weak_pack_shortens_the_route_and_every_waypoint_called_done_was_flown():
    flight = Flight(pack_strength=0.7).fly()
    flight.assert_home_safely()
    status = flight.loop.planner.mission.status(flight.loop.now)
    assert status.phase == "finished"
    assert 3 < len(status.done) < len(flight.first_plan.waypoints)
    flown = {w.id for w in SITE if any(stay >= w.dwell_time for stay in flight.visits(w))}
    assert flown == status.done


def test_a_voltage_gauge_keeps_enough_to_come_home_against_the_wind():
    downwind = [Waypoint(str(n), (70.0 * n, 60.0 * (n % 2), 15.0), 9.0) for n in range(1, 25)]
    flight = Flight(site=downwind, gauge="voltage", wind=(8, 0)).fly()
    flight.assert_home_safely()
    assert flight.loop.planner.mission.status(flight.loop.now).done


def test_the_same_pack_is_flown_below_its_minimum_without_replanning_or_an_envelope():
    bare = {"mission.replan": False, "envelope.wind": 0, "battery.least_capacity": 1}
    flight = Flight(updated(CONFIG, bare), pack_strength=0.7).fly(500)
    assert flight.lowest_level < CONFIG.battery.min_level


@pytest.mark.parametrize(("topics", "duration"), [("battery", 1000), ("all", 30)])
def test_it_gets_home_on_a_weak_pack_when_the_telemetry_stops(topics, duration):
    dropout = {"dropout_start": 180, "dropout_duration": duration, "dropout_topics": topics}
    Flight(pack_strength=0.8, **dropout).fly().assert_home_safely()


def test_the_follower_finishes_its_plan_while_the_planner_is_down():
    flight = Flight(pack_strength=1.2).fly(30)
    flight.loop.planner = None
    flight.fly().assert_home_safely()
    assert all(flight.visits(w) for w in flight.loop.plans[-1][2].waypoints)


@pytest.mark.parametrize(("killed", "downtime"), [(100, 2), (130, 60), (180, 15)])
def test_a_restarted_planner_revisits_nothing_and_remembers_the_weak_pack(killed, downtime):
    flight = Flight(pack_strength=0.75).fly(killed)
    loop = flight.loop
    state, loop.planner = json.dumps(to_json(loop.planner.mission.snapshot(loop.now))), None
    flight.fly(killed + downtime)
    done = {w.id for w in SITE if any(stay >= w.dwell_time + 0.25 for stay in flight.visits(w))}
    loop.start_planner(Mission(CONFIG))
    loop.send(Restore(from_json(json.loads(state), CONFIG)))
    flight.fly().assert_home_safely()
    assert any(time > killed for time, _, _ in loop.plans)
    planned_again = {
        name for time, _, plan in loop.plans if time > killed for name in plan.waypoint_ids
    }
    assert done and not done & planned_again


def test_no_replan_leads_the_vehicle_into_a_zone():
    centres = [(120, 0), (-100, 150), (0, -200), (-300, -100), (250, 250)]
    zones = [Zone(str(centre), (centre,), radius=70) for centre in centres]
    flight = Flight(zones=zones, pack_strength=0.7).fly()
    flight.assert_home_safely()
    assert len(flight.loop.plans) > 1
    assert 70 < min(math.dist(p[:2], centre) for p in flight.positions for centre in centres) < 80


def test_the_mission_benchmark_flies_both_baselines_and_loses_nothing(root):
    command = [sys.executable, root / "benchmarks" / "missions.py", "--missions=1", "--jobs=1"]
    done = subprocess.run(command, capture_output=True, text=True)
    lost = dict(line.split(" | ")[:2] for line in done.stdout.splitlines() if " | " in line)
    assert lost.get("| Replanned in flight") == "0", done.stderr
    assert {"| Planned once", "| Nearest first, home at safe_level"} <= set(lost)
