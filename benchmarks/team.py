"""`uav-op solve` beside PyVRP on team orienteering, without and with time windows.

python benchmarks/team.py [--seconds 1 10] [--sample 27 8] [--jobs 2] [--quick]

Each run has one thread. Our limit includes reading the file; PyVRP's is for the search alone.
"""

import argparse
import json
import math
import random
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import team_instances
from click.testing import CliRunner
from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner.cli.solve import command

TITLES = {"chao": "Chao's sets 4 to 7", "larger": "Larger", "windows": "Time windows"}
#: PyVRP minimises length plus missed prizes. All prizes together are worth this many times the
#: limits of all routes, and its penalty for a unit of excess goes no higher than this: the best
#: of five pairs or more, tried on 26 instances or more of each family.
PYVRP_SETTINGS = {"chao": (30, 100), "larger": (8, 20), "windows": (30, 100)}


def ours(instance, seconds, seed):
    options = {"vehicles": instance.vehicles, "time-limit": seconds, "seed": seed, "threads": 1}
    words = [f"--{name}={value}" for name, value in options.items()]
    done = CliRunner().invoke(
        command, [str(instance.path), "--json", *words], catch_exceptions=False
    )
    return json.loads(done.stdout)["routes"]


def pyvrp(instance, seconds, seed, prizes, penalty):
    """Optional clients with prizes; a maximum distance, or windows and service times."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    nodes, timed = instance.nodes, instance.steps is not None
    scale = 1000 if timed else 1e7 / instance.limit
    # Unrounded legs are rounded up, by a ten-millionth of the limit at most, so all routes fit.
    whole = round if timed else math.ceil
    places = range(len(nodes))
    legs = np.array([[whole(scale * instance.leg(a, b)) for b in places] for a in places])
    limit = round(scale * instance.limit)
    worth = prizes * instance.vehicles * limit / sum(node.score for node in nodes)

    def window(node):
        times = {"service_duration": node.service, "tw_early": node.opens, "tw_late": node.closes}
        return {name: round(scale * value) for name, value in times.items()} if timed else {}

    stops = [place for place in places if place not in (0, instance.end)]
    depots = [pyvrp.Depot(place) for place in sorted({0, instance.end})]
    bound = {"tw_late" if timed else "max_distance": limit}
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(node.x, node.y) for node in nodes],
        clients=[
            pyvrp.Client(
                at, prize=round(worth * nodes[at].score), required=False, **window(nodes[at])
            )
            for at in stops
        ],
        depots=depots,
        vehicle_types=[pyvrp.VehicleType(instance.vehicles, end_depot=len(depots) - 1, **bound)],
        distance_matrices=[legs],
        duration_matrices=[legs if timed else np.zeros_like(legs)],
    )
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=penalty))
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=params).best
    routes = [
        [0, *(stops[activity.idx] for activity in route if activity.is_client()), instance.end]
        for route in best.routes()
    ]
    return routes if best.is_feasible() else []


def trial(solver, instance, *arguments):
    began = time.monotonic()
    routes = solver(instance, *arguments)
    return instance.gap(routes), time.monotonic() - began


def row(pool, family, instances, seconds, sample, options):
    chosen = random.Random(options.seed).sample(instances, min(sample, len(instances)))

    def results(solver, *settings):
        runs = [pool.submit(trial, solver, one, seconds, options.seed, *settings) for one in chosen]
        label = f"{family}, {seconds:g} s, {solver.__name__}"
        return zip(*(run.result() for run in tqdm(runs, desc=label)), strict=True)

    gaps, durations = results(ours)
    peer = "not run"
    if seconds <= options.peer_up_to:
        # A run that ends without a feasible route would swamp the mean.
        found = [gap for gap in next(results(pyvrp, *PYVRP_SETTINGS[family])) if gap < 100]
        peer = f"{statistics.mean(found):.2f}%" if found else "none"
        if failed := len(chosen) - len(found):
            peer += f", without {failed} unsolved"
    return [
        TITLES[family],
        f"{len(chosen)} of {len(instances)}",
        f"{seconds:g} s",
        f"{max(durations):.2f} s",
        f"{statistics.mean(gaps):.3f}%",
        f"{max(gaps):.2f}%",
        sum(gap <= 0 for gap in gaps),
        peer,
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--families", nargs="+", choices=TITLES, default=list(TITLES))
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 10.0])
    parser.add_argument(
        "--sample", type=int, nargs="+", help="instances per family, for each limit"
    )
    parser.add_argument("--peer-up-to", type=float, default=1.0, help="longest limit for PyVRP")
    parser.add_argument("--jobs", type=int, default=1, help="instances at once")
    parser.add_argument("--seed", type=int, default=0, help="of the sample and of the solvers")
    parser.add_argument("--quick", action="store_true", help="2 instances per family, for 0.3 s")
    options = parser.parse_args()
    if options.quick:
        options.seconds, options.sample = [0.3], [2]
    samples = options.sample or [math.inf] * len(options.seconds)
    if len(samples) != len(options.seconds):
        parser.error("give one --sample for each of --seconds")
    families = team_instances.families()
    with ProcessPoolExecutor(options.jobs) as pool:
        rows = [
            row(pool, family, families[family], seconds, sample, options)
            for family in options.families
            for seconds, sample in zip(options.seconds, samples, strict=True)
        ]
    print(f"{hardware()}; {options.jobs} at once, seed {options.seed}", end="\n\n")
    header = "Family,Instances,Limit,Longest run,Mean gap,Worst,Best known or better,PyVRP"
    print_table(header.split(","), rows)


if __name__ == "__main__":
    main()
