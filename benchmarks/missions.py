"""Seeded missions on packs, winds and dropouts that the planner was not told about.

Each is flown four ways by the same follower and simulator, and scored from the simulator's true
positions and levels. Solves stop on iterations, so no figure depends on the machine's speed.
Exits 1 if replanning ends a mission below min_level, or scores under its share of hindsight.
"""

import argparse
import math
import random
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean, median

from asking import task
from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner.flight.events import Waypoints
from uav_op_planner.flight.task import Reason, Request
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated
from uav_op_planner.sim.closed_loop import ClosedLoop
from uav_op_planner.sim.multirotor import HOVER_POWER
from uav_op_planner.sim.pack import SimPack
from uav_op_planner.sim.settings import SimSettings

CONFIG = updated(Config(), {"solver.iterations": 2, "solver.threads": 1})
HINDSIGHT_ITERATIONS = 30
#: The share of hindsight that is wanted with each kind of gauge.
WANTED_SHARES = {"charge": 0.9, "voltage": 0.8, "faulty": 0.8}
FAULTS = ("frozen", "unknown", "stuck", "no_current", "impossible")
REPLANNED = "Replanned in flight"
HOME = (0.0, 0.0, 0.0)
#: Seconds on the ground before the first plan, and at which a flight is given up.
START_TIME, LONGEST_FLIGHT = 3.0, 2400.0


@dataclass(frozen=True)
class Scenario:
    waypoints: tuple[Waypoint, ...]
    sim: SimSettings


@dataclass(frozen=True)
class Flown:
    visited: tuple[Waypoint, ...]
    time: float
    mean_power: float
    #: What an honest gauge of the kind would have read at its lowest, and the charge at the end.
    lowest_level: float
    charge: float
    got_home: bool
    plans: int

    @property
    def is_lost(self) -> bool:
        return self.lowest_level < CONFIG.battery.min_level or not self.got_home

    @property
    def is_drained(self) -> bool:
        """The same as lost, unless the gauge follows the voltage."""
        return self.charge < CONFIG.battery.min_level or not self.got_home


def scenario(seed: int, gauge: str) -> Scenario:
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
        gauge="charge" if gauge == "faulty" else gauge,
        dropout_start=rng.uniform(10, flight_time),
        dropout_duration=rng.uniform(0, 30),
        dropout_topics=rng.choice(("battery", "all")),
    )
    if gauge == "faulty" and seed % 2:
        sim = replace(sim, gauge="boot", initial_charge=rng.uniform(0.5, 0.9))
    elif gauge == "faulty":
        start = rng.uniform(START_TIME, flight_time)
        sim = replace(sim, monitor_fault=rng.choice(FAULTS), monitor_fault_start=start)
    return Scenario(waypoints, sim)


class Referee:
    """Counts a waypoint once the true position has stayed within the radius for its dwell time."""

    def __init__(self, waypoints: tuple[Waypoint, ...]) -> None:
        self.visited: dict[str, Waypoint] = {}
        self._since: dict[str, float] = {}
        self._cells: dict[tuple[float, float], list[Waypoint]] = {}
        for waypoint in waypoints:
            x, y, _ = waypoint.position
            for cell in {((x + a) // 10, (y + b) // 10) for a in (-5, 5) for b in (-5, 5)}:
                self._cells.setdefault(cell, []).append(waypoint)

    def watch(self, now: float, position: Point) -> None:
        for waypoint in self._cells.get((position[0] // 10, position[1] // 10), ()):
            if math.dist(position, waypoint.position) > CONFIG.mission.acceptance_radius:
                self._since.pop(waypoint.id, None)
            elif now - self._since.setdefault(waypoint.id, now) >= waypoint.dwell_time:
                self.visited.setdefault(waypoint.id, waypoint)


class NearestFirst:
    """Flies to the nearest open waypoint until the gauge reads safe_level, then straight home."""

    def __init__(self, case: Scenario, loop: ClosedLoop) -> None:
        self._case, self._loop, self._planner = case, loop, Planner(CONFIG)
        self._target: Waypoint | None = None
        self._returning = False
        self._look_at = 0.0

    def __call__(self, referee: Referee) -> None:
        loop = self._loop
        arrived = self._target is None or self._target.id in referee.visited
        if self._returning or (loop.now < self._look_at and not arrived):
            return
        self._look_at = loop.now + 1
        sample, pose = loop.simulator.battery(), loop.simulator.pose()
        if pose is None:
            return
        is_low = sample is not None and sample.percentage <= CONFIG.battery.safe_level
        if is_low or len(referee.visited) == len(self._case.waypoints):
            self._returning = True
            self._fly_to(pose, [])
        elif arrived:
            left = (w for w in self._case.waypoints if w.id not in referee.visited)
            self._target = min(left, key=lambda waypoint: math.dist(waypoint.position, pose))
            self._fly_to(pose, [self._target])

    def _fly_to(self, pose: Point, waypoints: list[Waypoint]) -> None:
        asked = task((), 0.0, pose, wind=self._case.sim.wind)
        self._loop.publish(Reason.REQUEST, self._planner.follow(asked.vehicle, waypoints))


def on_the_ground(case: Scenario, with_planner: bool) -> ClosedLoop:
    loop = ClosedLoop(CONFIG, case.sim)
    loop.send(Waypoints(case.waypoints))
    while loop.now < START_TIME:
        loop.step()
    if not with_planner:
        loop.planner = None
    return loop


def fly(case: Scenario, loop: ClosedLoop, pilot: Callable[[Referee], None] | None = None) -> Flown:
    simulator, referee = loop.simulator, Referee(case.waypoints)
    steps, power, lowest = 0, 0.0, 1.0
    while loop.now < LONGEST_FLIGHT:
        if pilot is not None:
            pilot(referee)
        loop.step()
        referee.watch(simulator.time, simulator.position)
        if simulator.airborne:
            steps, power, lowest = steps + 1, power + simulator.power, min(lowest, simulator.level)
        elif steps or loop.follower.finished:
            break
    return Flown(
        visited=tuple(referee.visited.values()),
        time=loop.now - START_TIME,
        mean_power=power / steps if steps else HOVER_POWER,
        lowest_level=lowest,
        charge=simulator.charge,
        got_home=math.dist(simulator.position, HOME) <= CONFIG.mission.acceptance_radius,
        plans=len(loop.plans),
    )


def true_budget(sim: SimSettings, power: float) -> tuple[float, float]:
    """When this very pack reaches safe_level and min_level at that power. Nothing is held back."""
    pack, time, times = SimPack(sim), 0.0, []
    for level in (CONFIG.battery.safe_level, CONFIG.battery.min_level):
        while pack.level > level:
            pack.step(1.0, power)
            time += 1.0
        times.append(time)
    return times[0], times[1]


def hindsight(case: Scenario, flown: Flown) -> Plan:
    """The plan for the true budget and wind. It starts from the route flown, to be no worse."""
    t_safe, t_max = true_budget(case.sim, flown.mean_power)
    asked = task(
        case.waypoints,
        t_max,
        t_safe=t_safe,
        wind=case.sim.wind,
        route=[waypoint.id for waypoint in flown.visited],
    )
    return Planner(updated(CONFIG, {"solver.iterations": HINDSIGHT_ITERATIONS})).plan(*asked).plan


@dataclass(frozen=True)
class Result:
    seed: int
    best_score: float
    t_safe: float
    flights: dict[str, Flown]

    def net_score(self, way: str) -> float:
        flown = self.flights[way]
        return sum(w.score for w in flown.visited) - CONFIG.penalty(flown.time - self.t_safe)


def run(seed: int, gauge: str, peers: bool) -> Result:
    case = scenario(seed, gauge)
    guarded = on_the_ground(case, with_planner=True)
    first = guarded.call(Request()).plan
    flights = {REPLANNED: fly(case, guarded)}
    best = hindsight(case, flights[REPLANNED])
    if peers:
        for way, plan in (("Planned once", first), ("Planned once, in hindsight", best)):
            once = on_the_ground(case, with_planner=False)
            once.publish(Reason.REQUEST, plan)
            flights[way] = fly(case, once)
        loop = on_the_ground(case, with_planner=False)
        flights["Nearest first, home at safe_level"] = fly(case, loop, NearestFirst(case, loop))
    return Result(seed, best.net_score, best.t_safe, flights)


def share(results: list[Result], way: str, count_lost: bool = True) -> float:
    counted = [r for r in results if count_lost or not r.flights[way].is_lost]
    return sum(r.net_score(way) for r in counted) / sum(r.best_score for r in results)


def row(results: list[Result], way: str) -> list[object]:
    flights = [result.flights[way] for result in results]
    levels = [flown.lowest_level for flown in flights]
    return [
        way,
        sum(flown.is_lost for flown in flights),
        sum(flown.is_drained for flown in flights),
        f"{min(levels):.3f}",
        f"{median(levels):.3f}",
        f"{share(results, way):.1%}",
        f"{share(results, way, count_lost=False):.1%}",
        f"{fmean(flown.plans for flown in flights):.1f}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=500)
    parser.add_argument("--quick", dest="missions", action="store_const", const=20, help="20")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--gauge",
        choices=WANTED_SHARES,
        default="charge",
        help="faulty: odd seeds have a part-charged pack that reads 100, even ones a dying monitor",
    )
    parser.add_argument("--no-peers", action="store_true", help="replanning only: half the time")
    parser.add_argument("--jobs", type=int, help="processes, one a core unless given")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = pool.map(partial(run, gauge=options.gauge, peers=not options.no_peers), seeds)
        results = list(tqdm(runs, total=len(seeds), unit="mission", disable=None))

    print(f"{len(seeds)} missions, {options.gauge} gauge; {hardware()}")
    print(f"Mean net score in hindsight: {fmean(r.best_score for r in results):.1f}\n")
    header = ["Flown", "Lost", "Lost by the charge", "Lowest level", "Median lowest level"]
    rows = [row(results, way) for way in results[0].flights]
    if options.gauge == "faulty":
        for name, odd in (("part-charged packs", 1), ("dying monitors", 0)):
            if some := [result for result in results if result.seed % 2 == odd]:
                rows.append([f"Replanned: {name}", *row(some, REPLANNED)[1:]])
    print_table(
        [*header, "Net score of hindsight", "With the lost as 0", "Mean plans"],
        rows,
    )
    lost = [result.seed for result in results if result.flights[REPLANNED].is_lost]
    if lost:
        print("Seeds that replanning lost:", *lost, file=sys.stderr)
    return int(bool(lost) or share(results, REPLANNED) < WANTED_SHARES[options.gauge])


if __name__ == "__main__":
    sys.exit(main())
