"""Hunts for the flight inside the envelope that lands lowest.

Each generation is partly new draws, and mostly the worst flights so far with a few things changed.
Solves stop on iterations, so no figure depends on the machine's speed. Exits 1 if one is lost.

    hunt.py --flights 2000 --save worst.json           on our own simulator
    UAV_OP_SITL=... hunt.py --replay worst.json        the worst again, on ArduCopter's
"""

import argparse
import json
import math
import os
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from statistics import median

from common import hardware, print_table
from hard_flight import STRONGEST_WIND, Case, Landing, fly
from tqdm import tqdm

from uav_op_planner.model.config import Config

#: What is searched, from the least to the most. The last five lines are the envelope.
RANGES = {
    "length": (0.3, 1.3),
    "width": (0.01, 1.5),
    "waypoints": (3, 40),
    "greed": (0.0, 1.0),
    "zones": (0, 3),
    "lean": (25.0, 45.0),
    "sleekness": (0.85, 1.5),
    "cruise_speed": (5.0, 15.0),
    "endurance": (200.0, 420.0),
    "wind_towards": (-180.0, 180.0),
    "change_towards": (-180.0, 180.0),
    "change_at": (0.0, 0.7),
    "loss_at": (0.0, 0.6),
    "wind": (0.0, STRONGEST_WIND),
    "change": (0.0, 0.25),
    "capacity": (0.7, 1.0),
    "round_trip": (0.0, 4.0),
    "loss": (0.0, 0.2),
}
CHOICES = ("is_reported", "is_li_ion", "is_calibrated")
GENERATION, PARENTS, NEW_SHARE, KEPT = 50, 24, 0.25, 30
Results = list[tuple[Case, Landing]]


def within(name: str, value: float) -> float:
    low, high = RANGES[name]
    value = min(max(value, low), high)
    return round(value) if isinstance(low, int) else round(value, 3)


def drawn(rng: random.Random) -> Case:
    """A good share of the draws lie on the limits."""
    values = {
        name: within(name, low + (high - low) * rng.uniform(-0.25, 1.25))
        for name, (low, high) in RANGES.items()
    }
    values |= {name: rng.random() < 0.5 for name in CHOICES}
    values["capacity"] = rng.choice((1.0, values["capacity"]))
    return Case(seed=rng.randrange(10**6), **values)


def varied(case: Case, rng: random.Random) -> Case:
    changes = {"seed": rng.randrange(10**6)} if rng.random() < 0.3 else {}
    for name in rng.sample([*RANGES, *CHOICES], rng.randint(1, 5)):
        if name in CHOICES:
            changes[name] = not getattr(case, name)
        else:
            low, high = RANGES[name]
            changes[name] = within(name, getattr(case, name) + rng.gauss(0, 0.25) * (high - low))
    return replace(case, **changes)


def badness(result: tuple[Case, Landing]) -> tuple[bool, float]:
    return not (result[1].is_lost or result[1].in_zone), result[1].margin


def niche(case: Case) -> tuple[bool, ...]:
    strongest = max(math.hypot(*wind) for wind in case.winds()) / case.airspeed
    return case.capacity >= 1, case.capacity < 0.8, strongest > 0.45, case.round_trip > 2


def worst(results: Results, count: int) -> Results:
    """From each niche in turn, or the search would settle on one kind of flight."""
    places, sites, ranked = Counter(), Counter(), []
    for result in sorted(results, key=badness):
        kind = niche(result[0])
        sites[kind, result[0].seed] += 1
        if sites[kind, result[0].seed] <= 2:
            places[kind] += 1
            ranked.append((badness(result)[0] * places[kind], result))
    ranked.sort(key=lambda each: each[0])
    return sorted((result for _, result in ranked[:count]), key=badness)


def attempt(case: Case) -> Landing | None:
    try:
        return fly(case)
    except Exception as error:
        raise RuntimeError(f"In {case}") from error


def tell_of_lost(results: Results) -> None:
    for case, landing in (result for result in results if not badness(result)[0]):
        tqdm.write(f"{case}\n  {landing}", file=sys.stderr)


def hunt(pool: ProcessPoolExecutor, flights: int, seed: int, start: list[Case]) -> Results:
    rng, results, tried = random.Random(seed), [], set()
    with tqdm(total=flights, unit="flight", mininterval=5) as bar:
        while len(results) < flights:
            parents = [case for case, _ in worst(results, PARENTS)]
            cases, start = dict.fromkeys(start), []
            while len(cases) < min(GENERATION, flights - len(results)):
                is_new = not parents or rng.random() < NEW_SHARE
                if (
                    case := drawn(rng) if is_new else varied(rng.choice(parents), rng)
                ) not in tried:
                    cases[case] = None
            tried |= set(cases)
            flown = zip(cases, pool.map(attempt, cases), strict=True)
            before = len(results)
            results += [(case, landing) for case, landing in flown if landing]
            tell_of_lost(results[before:])
            bar.update(len(results) - bar.n)
    return results


def row(name: str, landings: list[Landing]) -> list[object]:
    charges = [landing.charge for landing in landings]
    lost, in_zone = (
        sum(getattr(each, flag) for each in landings) for flag in ("is_lost", "in_zone")
    )
    return [name, len(landings), lost, in_zone, f"{min(charges):.1%}", f"{median(charges):.1%}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--flights", type=int, default=2000)
    parser.add_argument("--quick", dest="flights", action="store_const", const=20, help="20")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="processes, one a core unless given")
    parser.add_argument("--save", type=Path, help=f"write the worst {KEPT} cases")
    parser.add_argument("--start", type=Path, help="saved cases to begin the hunt with")
    parser.add_argument("--replay", type=Path, help="fly saved cases instead of hunting")
    options = parser.parse_args()
    saved = options.replay or options.start
    cases = [Case(**fields) for fields in json.loads(saved.read_text())] if saved else []
    with ProcessPoolExecutor(options.jobs) as pool:
        if options.replay:
            flown = zip(cases, pool.map(attempt, cases), strict=True)
            results = [(case, landing) for case, landing in flown if landing]
            tell_of_lost(results)
        else:
            results = hunt(pool, options.flights, options.seed, cases)

    vehicle = "ArduCopter SITL" if os.environ.get("UAV_OP_SITL") else "our own simulator"
    print(f"{len(results)} flights on {vehicle}; {hardware()}\n")
    kinds = {
        f"Healthy, at least {Config().battery.min_level:.0%}": [
            r for c, r in results if c.capacity >= 1
        ],
        "Worn, at least 8%": [landing for case, landing in results if case.capacity < 1],
    }
    print_table(
        ["Pack", "Flights", "Lost", "Entered a zone", "Lowest true charge", "Median"],
        [row(name, landings) for name, landings in kinds.items() if landings],
    )
    if options.save:
        lines = (json.dumps(asdict(case)) for case, _ in worst(results, KEPT))
        options.save.write_text("[\n" + ",\n".join(lines) + "\n]\n")
    return int(not all(badness(result)[0] for result in results))


if __name__ == "__main__":
    sys.exit(main())
