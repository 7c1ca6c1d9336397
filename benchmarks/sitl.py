"""Seeded missions of `uav-op fly` on ArduCopter's SITL, beside the same missions uploaded once.

UAV_OP_SITL names the `arducopter` binary. Without it our own simulator stands in, and says so.
"""

import argparse
import math
import os
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median

import shapely
from asking import task
from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.autopilot.session import Session
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated
from uav_op_planner.sim.autopilot import Rig, Setup

HOME, ENDURANCE, HINDSIGHT_ITERATIONS = (0.0, 0.0, 0.0), 600.0, 30
CONFIG = updated(
    Config(), {"battery.endurance": ENDURANCE, "solver.iterations": 3, "solver.threads": 1}
)
#: Top airspeeds of SITL's frame, by ANGLE_MAX. The first is the default; no parameter tells them.
AIRSPEEDS = {3000: 10.4, 4500: 15.0}
#: A fifth of a second between fixes and a rounded corner are allowed for.
REACHED = 3.5
WANTED_SHARE, WANTED_TIMING = 0.9, 0.03


@dataclass(frozen=True)
class Scenario:
    waypoints: tuple[Waypoint, ...]
    zones: tuple[Zone, ...]
    setup: Setup
    #: Seconds after the launch, and for how long; with the mode that the pilot chooses.
    cut: tuple[float, float] | None
    takeover: tuple[float, float, str] | None
    is_undisturbed: bool


@dataclass(frozen=True)
class Flown:
    visited: tuple[Waypoint, ...]
    planned_time: float
    time: float
    #: Level lost in each second, and the lowest that the pilot saw.
    drain: float
    lowest_level: float
    got_home: bool
    entered_zone: bool
    plans: int
    config: Config

    @property
    def is_lost(self) -> bool:
        return self.lowest_level < CONFIG.battery.min_level or not self.got_home


def scenario(seed: int, is_calm: bool) -> Scenario:
    rng, is_undisturbed = random.Random(seed), seed % 5 == 0
    reach, zones = rng.uniform(250, 500), []
    for number in range(rng.randint(2, 4)):
        bearing, distance = rng.uniform(0, math.tau), rng.uniform(130, reach)
        radius, corners = rng.uniform(30, 70), rng.randint(4, 8)
        ring = (math.tau * n / corners + bearing for n in range(corners))
        x, y = distance * math.cos(bearing), distance * math.sin(bearing)
        outline = tuple((x + radius * math.cos(a), y + radius * math.sin(a)) for a in ring)
        zones.append(Zone(str(number), outline))
    waypoints = tuple(
        Waypoint(
            str(number),
            (rng.uniform(-reach, reach), rng.uniform(-reach, reach), rng.uniform(15, 35)),
            score=float(rng.randint(1, 10)),
            dwell_time=float(rng.randint(2, 6)) if rng.random() < 0.25 else 0.0,
        )
        for number in range(rng.randint(12, 16) if is_undisturbed else rng.randint(30, 60))
    )
    tilt, bearing = rng.choice(list(AIRSPEEDS)), rng.uniform(0, math.tau)
    # A vehicle that cannot hold its speed into the wind is disturbed by it.
    wind = rng.uniform(0, min(AIRSPEEDS[tilt] - 10, 4) if is_undisturbed else 4)
    setup = Setup(
        speedup=100,
        parameters={"ANGLE_MAX": tilt},
        wind=(wind * math.cos(bearing), wind * math.sin(bearing)),
        endurance=ENDURANCE * (1.5 if is_undisturbed else 1),
        draw=1.0 if is_undisturbed else rng.uniform(1, 1.25),
        seed=seed,
    )
    if is_calm:
        setup = replace(setup, wind=(0.0, 0.0), draw=1.0)
    cut = (rng.uniform(20, 250), rng.uniform(5, 30))
    takeover = (rng.uniform(40, 220), rng.uniform(5, 15), rng.choice(("LOITER", "RTL")))
    has_cut, has_takeover = (not is_undisturbed and rng.random() < p for p in (0.6, 0.5))
    return Scenario(
        waypoints,
        tuple(zones),
        setup,
        cut if has_cut else None,
        takeover if has_takeover else None,
        is_undisturbed,
    )


def fly(case: Scenario, replan: bool, verbose: bool) -> Flown:
    config = updated(CONFIG, {"mission.replan": replan, "battery.endurance": case.setup.endurance})
    with Rig.from_environment(case.setup) as rig, tempfile.TemporaryDirectory() as folder:
        radio, pilot = rig.radio(baud=57600, loss=0.2, seed=case.setup.seed), rig.pilot

        def load(adopted: Config) -> FlyingSite:
            frame = LocalFrame.at(adopted.origin)
            return FlyingSite(case.waypoints, adopted, Airspace(case.zones), frame=frame)

        def say(text: str) -> None:
            if verbose:
                print(f"{rig.time:6.1f} {pilot.level:.2f} {text}", flush=True)

        pilot.wait_ready()
        session = Session(config, load, radio.write, say, say, folder=Path(folder))
        rig.every_step(lambda: session.step(rig.time, radio.read()))
        rig.wait(lambda: session.link.uploader and session.link.uploader.is_ready, 300)
        pilot.launch()
        began, full, planned = rig.time, pilot.level, session.plans[-1].plan.flight_time
        disturb(rig, radio, case, began)
        # An empty pack falls out of the sky, and stays armed.
        rig.wait(lambda: pilot.level <= 0 or (rig.time > began + 30 and not pilot.airborne), 1500)
        time, track = rig.time - began, [fix for fix in pilot.track if fix.time >= began]
        return Flown(
            tuple(w for w in case.waypoints if was_visited(w, track)),
            planned,
            time,
            (full - pilot.lowest_level) / time,
            pilot.lowest_level,
            got_home=math.dist(pilot.position, HOME) <= REACHED,
            entered_zone=entered_zone(case.zones, track),
            plans=len(session.plans),
            config=session.link.uploader.site.config,
        )


def disturb(rig: Rig, radio, case: Scenario, began: float) -> None:
    events = [(case.cut[0], lambda: radio.cut(case.cut[1]))] if case.cut else []
    if case.takeover:
        start, seconds, mode = case.takeover
        events.append((start, lambda: rig.pilot.set_mode(mode)))
        events.append((start + seconds, lambda: rig.pilot.set_mode("AUTO")))
    for when, action in sorted(events, key=lambda event: event[0]):
        rig.run(began + when - rig.time)
        if rig.pilot.airborne:
            action()


def was_visited(waypoint: Waypoint, track) -> bool:
    since = None
    for fix in track:
        if math.dist(fix[1:4], waypoint.position) > REACHED:
            since = None
        elif fix.time - (since := since or fix.time) >= waypoint.dwell_time:
            return True
    return False


def entered_zone(zones: tuple[Zone, ...], track) -> bool:
    """Whether it crossed into one in AUTO. A return to launch is the pilot's doing."""
    area = shapely.union_all([shapely.Polygon(zone.corners) for zone in zones])
    inside = shapely.contains_xy(area, *zip(*(fix[1:3] for fix in track), strict=True))
    return any(
        now and not before and fix.mode == "AUTO"
        for (before, now), fix in zip(pairwise(inside), track[1:], strict=True)
    )


def hindsight(case: Scenario, flown: Flown) -> tuple[float, float]:
    """The best net score for the true drain, wind and airspeed, and the true T_safe."""
    battery, paused = CONFIG.battery, case.takeover[1] if case.takeover else 0.0
    t_safe, t_max = ((1 - level) / flown.drain for level in (battery.safe_level, battery.min_level))
    airspeed = AIRSPEEDS[int(case.setup.parameters["ANGLE_MAX"])]
    # The measured drain holds the climbs already.
    vehicle = replace(flown.config.vehicle, max_airspeed=airspeed, climb_cost=0.0)
    config = updated(replace(CONFIG, vehicle=vehicle), {"solver.iterations": HINDSIGHT_ITERATIONS})
    asked = task(case.waypoints, t_max - paused, t_safe=t_safe - paused, wind=case.setup.wind)
    return Planner(config, case.zones).plan(*asked).plan.net_score, t_safe


@dataclass(frozen=True)
class Result:
    case: Scenario
    best_score: float
    t_safe: float
    flights: tuple[Flown, ...]

    def net_score(self, way: int) -> float:
        flown = self.flights[way]
        return sum(w.score for w in flown.visited) - CONFIG.penalty(flown.time - self.t_safe)


def run(job: tuple[int, bool, bool, bool]) -> Result:
    seed, is_calm, with_baseline, verbose = job
    case = scenario(seed, is_calm)
    flights = tuple(fly(case, replan, verbose) for replan in (True, False)[: 1 + with_baseline])
    result = Result(case, *hindsight(case, flights[0]), flights)
    if verbose:
        print(seed, case.setup, case.cut, case.takeover, result.net_score(0), result.best_score)
        print(replace(flights[0], visited=(), config=None), flush=True)
    return result


def share(results: list[Result], way: int, count_lost: bool = True) -> float:
    counted = [r for r in results if count_lost or not r.flights[way].is_lost]
    return sum(r.net_score(way) for r in counted) / sum(r.best_score for r in results)


def row(results: list[Result], way: int) -> list[object]:
    flights = [result.flights[way] for result in results]
    levels = [flown.lowest_level for flown in flights]
    return [
        ("Replanned in the air", "Uploaded once")[way],
        sum(flown.is_lost for flown in flights),
        sum(flown.entered_zone for flown in flights),
        f"{min(levels):.0%}",
        f"{median(levels):.0%}",
        f"{share(results, way):.1%}",
        f"{share(results, way, count_lost=False):.1%}",
        f"{fmean(flown.plans for flown in flights):.1f}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=30)
    parser.add_argument("--quick", dest="missions", action="store_const", const=2, help="2")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="processes, one a core unless given")
    parser.add_argument("--calm", action="store_true", help="no wind, and a pack as calibrated")
    parser.add_argument("--no-baseline", action="store_true", help="leave out 'Uploaded once'")
    parser.add_argument("--verbose", action="store_true", help="print what `fly` says")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = pool.map(
            run, [(s, options.calm, not options.no_baseline, options.verbose) for s in seeds]
        )
        results = list(tqdm(runs, total=len(seeds), unit="mission", disable=None))

    vehicle = "ArduCopter SITL" if os.environ.get("UAV_OP_SITL") else "OUR OWN SIMULATOR"
    print(f"{len(seeds)} missions on {vehicle}; {hardware()}\n")
    header = ["Flown", "Lost", "Entered a zone", "Lowest level", "Median lowest level"]
    print_table(
        [*header, "Net score of hindsight", "With the lost as 0", "Mean plans"],
        [row(results, way) for way in range(len(results[0].flights))],
    )
    calm = [r.flights[0] for r in results if r.case.is_undisturbed and r.flights[0].plans == 1]
    errors = [flown.time / flown.planned_time - 1 for flown in calm]
    print("With one plan, flown against planned time:", ", ".join(f"{e:+.1%}" for e in errors))
    bad = [r.case.setup.seed for r in results if r.flights[0].is_lost or r.flights[0].entered_zone]
    if bad:
        print("Seeds that were lost or entered a zone:", *bad, file=sys.stderr)
    is_late = any(abs(error) > WANTED_TIMING for error in errors)
    return int(bool(bad) or is_late or (options.calm and share(results, 0) < WANTED_SHARE))


if __name__ == "__main__":
    sys.exit(main())
