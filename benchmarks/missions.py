"""Seeded missions on packs, winds and dropouts that the planner was not told about.

Each is flown three ways through the same Mission, Follower and Simulator, and scored from the
simulator's true positions and levels. Exits 1 if replanning loses a pack or too much score.
"""

import argparse
import math
import random
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner.mission.config import Config
from uav_op_planner.mission.job import Request
from uav_op_planner.mission.model import Waypoint
from uav_op_planner.mission.planning import Planner, Task
from uav_op_planner.settings import updated
from uav_op_planner.sim.closed_loop import ClosedLoop
from uav_op_planner.sim.pack import Pack
from uav_op_planner.sim.settings import SimSettings

CONFIG = updated(Config(), {"solver.iterations": 3, "solver.threads": 1})
HINDSIGHT_ITERATIONS = 30
WANTED_SHARE = 0.9
HOME = (0.0, 0.0, 0.0)
LONGEST_FLIGHT = 2400.0


@dataclass(frozen=True)
class Scenario:
    waypoints: tuple[Waypoint, ...]
    sim: SimSettings


@dataclass(frozen=True)
class Flown:
    score: float
    time: float
    mean_power: float
    lowest_level: float
    got_home: bool
    plans: int


def scenario(seed: int) -> Scenario:
    rng = random.Random(seed)
    reach = rng.uniform(500, 1500)
    east, north = (rng.uniform(-reach, reach) / 2 for _ in range(2))
    waypoints = tuple(
        Waypoint(
            str(number),
            (
                east + rng.uniform(-reach, reach),
                north + rng.uniform(-reach, reach),
                rng.uniform(15, 50),
            ),
            score=float(rng.randint(1, 10)),
            dwell_time=rng.uniform(2, 10) if rng.random() < 0.3 else 0.0,
        )
        for number in range(rng.randint(20, 200))
    )
    wind, bearing = rng.uniform(0, 8), rng.uniform(0, math.tau)
    strength, charge = rng.uniform(0.75, 1.1), rng.uniform(0.8, 1.0)
    flight_time = (charge - CONFIG.battery.min_level) * strength * CONFIG.battery.endurance
    sim = SimSettings(
        seed=seed,
        pose_rate=4.0,
        battery_rate=1.0,
        wind=(wind * math.cos(bearing), wind * math.sin(bearing)),
        pack_strength=strength,
        initial_charge=charge,
        gauge=("charge", "voltage")[seed % 2],
        dropout_start=rng.uniform(10, flight_time),
        dropout_duration=rng.uniform(0, 30),
        dropout_topics=rng.choice(("battery", "all")),
    )
    return Scenario(waypoints, sim)


class Referee:
    """Counts a waypoint once the true position has stayed within the radius for its dwell time."""

    def __init__(self, waypoints: tuple[Waypoint, ...]) -> None:
        self.open = set(waypoints)
        self.score = 0.0
        self._since: dict[Waypoint, float] = {}
        self._cells: dict[tuple[int, int], list[Waypoint]] = {}
        for waypoint in waypoints:
            x, y, _ = waypoint.position
            for cell in {
                (int((x + a) // 10), int((y + b) // 10)) for a in (-3, 3) for b in (-3, 3)
            }:
                self._cells.setdefault(cell, []).append(waypoint)

    def watch(self, now: float, position: tuple[float, float, float]) -> None:
        for waypoint in self._cells.get((int(position[0] // 10), int(position[1] // 10)), ()):
            if math.dist(position, waypoint.position) > CONFIG.mission.acceptance_radius:
                self._since.pop(waypoint, None)
            elif now - self._since.setdefault(waypoint, now) >= waypoint.dwell_time:
                self.score += waypoint.score * (waypoint in self.open)
                self.open.discard(waypoint)


Pilot = Callable[[ClosedLoop, Referee], None]


def planned(loop: ClosedLoop, _: Referee) -> None:
    if not loop.plans:
        loop.call(Request())


class NearestFirst:
    """Flies to the nearest open waypoint until the gauge reads safe_level, then straight home."""

    def __init__(self) -> None:
        self._target: Waypoint | None = None
        self._returning = False
        self._look_at = 0.0

    def __call__(self, loop: ClosedLoop, referee: Referee) -> None:
        arrived = self._target not in referee.open
        if self._returning or (loop.now < self._look_at and not arrived):
            return
        self._look_at = loop.now + 1
        sample, pose = loop.simulator.battery(), loop.simulator.pose()
        if pose is None:
            return
        if not referee.open or (sample and sample.percentage <= CONFIG.battery.safe_level):
            self._returning = True
            loop.call(Request([Waypoint("none", HOME, 0.0, 1e6)], budget=(1e5, 1e5)))
        elif arrived:
            self._target = min(referee.open, key=lambda w: math.dist(w.position, pose))
            loop.call(Request([self._target], budget=(1e5, 1e5)))


def fly(case: Scenario, pilot: Pilot, replan: bool) -> tuple[Flown, ClosedLoop]:
    loop = ClosedLoop(updated(CONFIG, {"mission.replan": replan}), case.sim)
    simulator, referee = loop.simulator, Referee(case.waypoints)
    loop.mission.on_waypoints(0.0, case.waypoints)
    while loop.now < 3:
        loop.step()
    began, steps, power, lowest = loop.now, 0, 0.0, 1.0
    while loop.now < LONGEST_FLIGHT:
        pilot(loop, referee)
        loop.step()
        referee.watch(loop.now, simulator.position)
        if simulator.airborne:
            steps, power, lowest = steps + 1, power + simulator.power, min(lowest, simulator.level)
        elif steps or loop.follower.finished:
            break
    got_home = math.dist(simulator.position, HOME) <= CONFIG.mission.acceptance_radius
    time, mean_power = loop.now - began, power / max(steps, 1)
    return Flown(referee.score, time, mean_power, lowest, got_home, len(loop.plans)), loop


def true_budget(sim: SimSettings, power: float) -> tuple[float, float]:
    """When this very pack reaches safe_level and min_level at that power. Nothing is held back."""
    pack, time, times = Pack(sim), 0.0, []
    for level in (CONFIG.battery.safe_level, CONFIG.battery.min_level):
        while pack.level > level:
            pack.step(1.0, power)
            time += 1.0
        times.append(time)
    return times[0], times[1]


@dataclass(frozen=True)
class Result:
    seed: int
    gauge: str
    hindsight: float
    t_safe: float
    flights: dict[str, Flown]

    def net_score(self, way: str) -> float:
        flown = self.flights[way]
        return flown.score - CONFIG.penalty(flown.time - self.t_safe)


def run(seed: int) -> Result:
    case = scenario(seed)
    replanned, loop = fly(case, planned, replan=True)
    t_safe, t_max = true_budget(case.sim, replanned.mean_power)
    planner = Planner(updated(CONFIG, {"solver.iterations": HINDSIGHT_ITERATIONS}))
    task = Task(case.waypoints, HOME, HOME, t_safe, t_max, wind=case.sim.wind)
    # Starting from the first plan as well means that hindsight knows all that the planner did.
    best = planner.plan(replace(task, warm_start=loop.plans[0][2].waypoint_ids)).plan
    flights = {
        "Replanning in flight": replanned,
        "Planned once": fly(case, planned, replan=False)[0],
        "Nearest first, home at safe_level": fly(case, NearestFirst(), replan=False)[0],
    }
    return Result(seed, case.sim.gauge, best.net_score, t_safe, flights)


def is_lost(flown: Flown) -> bool:
    return flown.lowest_level < CONFIG.battery.min_level or not flown.got_home


def share(results: list[Result], way: str) -> float:
    return sum(r.net_score(way) for r in results) / sum(r.hindsight for r in results)


def row(results: list[Result], way: str, gauge: str) -> list[object]:
    flights = [result.flights[way] for result in results]
    levels = [flown.lowest_level for flown in flights]
    return [
        way,
        gauge,
        f"{sum(map(is_lost, flights))} of {len(flights)}",
        f"{min(levels):.3f}",
        f"{np.median(levels):.3f}",
        f"{fmean(result.net_score(way) for result in results):.1f}",
        f"{share(results, way):.1%}",
        f"{fmean(flown.plans for flown in flights):.1f}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="processes; the result is the same")
    parser.add_argument("--quick", action="store_true", help="20 missions")
    options = parser.parse_args()
    count = 20 if options.quick else options.missions
    seeds = range(options.first_seed, options.first_seed + count)
    with ProcessPoolExecutor(options.jobs) as pool:
        results = list(tqdm(pool.map(run, seeds), total=count, unit="mission", disable=None))

    ours, *_ = ways = list(results[0].flights)
    rows = [row(results, way, "both") for way in ways]
    for gauge in sorted({result.gauge for result in results}):
        rows.append(row([result for result in results if result.gauge == gauge], ours, gauge))
    print(f"{count} missions; {hardware()}\n")
    header = ["Flown", "Gauge", "Below min_level", "Lowest level", "Median lowest level"]
    print_table([*header, "Mean net score", "Of hindsight", "Mean plans"], rows)
    lost = [result.seed for result in results if is_lost(result.flights[ours])]
    if lost:
        print("Seeds that replanning lost:", *lost, file=sys.stderr)
    return int(bool(lost) or share(results, ours) < WANTED_SHARE)


if __name__ == "__main__":
    sys.exit(main())
