"""Several packs solved together, beside one sortie after another, on generated drone sites.

python benchmarks/team_sites.py [--sites 3] [--quick]

Both get the same time on one thread, and each run has a process of its own.
"""

import argparse
import math
import multiprocessing
import statistics
import time
from itertools import pairwise

import numpy as np
from common import hardware, peak_megabytes, print_table
from tqdm import tqdm

from uav_op_planner import Problem, Sortie, TeamProblem, solve, solve_team

SIDE, AIRSPEED, WIND, DWELL = 2000, 10, 4, 5
#: Waypoints, packs, seconds of flight per pack, and the time limit.
CASES = [(60, 3, 420, 1), (200, 4, 600, 1), (500, 6, 720, 2), (2000, 10, 1200, 10)]


def site(size, seed):
    """Leg times in a steady wind, and scores. Half of the waypoints lie in clusters."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, SIDE, (size + 1, 2))
    centres = rng.uniform(0, SIDE, (8, 2))
    points[1::2] = rng.normal(rng.choice(centres, len(points[1::2])), SIDE / 25)
    points[0] = SIDE / 2, SIDE / 4
    spare = AIRSPEED**2 - WIND**2
    times = np.empty((size + 1, size + 1))
    for row, point in zip(times, points, strict=True):
        east, north = (points - point).T
        row[:] = (np.sqrt((WIND * east) ** 2 + spare * (east**2 + north**2)) - WIND * east) / spare
    return times, np.r_[0, rng.integers(1, 11, size)], np.r_[0, np.full(size, DWELL)]


def together(times, scores, dwell_times, packs, t_max, seconds):
    problem = TeamProblem([Sortie(times, t_max, dwell_times=dwell_times)] * packs, scores)
    return [route.nodes for route in solve_team(problem, time_limit=seconds, threads=1).routes]


def one_by_one(times, scores, dwell_times, packs, t_max, seconds):
    left, routes = np.arange(len(scores)), []
    for _ in range(packs):
        legs = times[np.ix_(left, left)]
        problem = Problem(legs, scores[left], t_max, dwell_times=dwell_times[left])
        nodes = list(solve(problem, time_limit=seconds / packs, threads=1).best.nodes)
        routes.append(left[nodes].tolist())
        left = np.delete(left, nodes[1:-1])
    return routes


def run(method, size, packs, t_max, seconds, seed):
    """The score, re-added here; the seconds taken; and the process's peak megabytes."""
    times, scores, dwell_times = site(size, seed)
    began = time.monotonic()
    routes = method(times, scores, dwell_times, packs, t_max, seconds)
    taken = time.monotonic() - began
    stops = [node for route in routes for node in route[1:-1]]
    lengths = [math.fsum(times[a, b] + dwell_times[b] for a, b in pairwise(r)) for r in routes]
    if len(set(stops)) < len(stops) or max(lengths) > t_max + 1e-9:
        raise ValueError(f"{method.__name__}: the routes are not allowed")
    return (
        scores[stops].sum(),
        taken,
        peak_megabytes(),
    )


def row(pool, case, sites):
    joint, single = (
        [pool.apply(run, (method, *case, seed)) for seed in range(sites)]
        for method in (together, one_by_one)
    )
    gains = [100 * (ours[0] / other[0] - 1) for ours, other in zip(joint, single, strict=True)]
    _, seconds, megabytes = np.max(joint, axis=0)
    size, packs, _, limit = case
    return [
        size,
        packs,
        f"{limit:g} s",
        f"{statistics.mean(gains):.1f}%",
        f"{min(gains):.1f}% to {max(gains):.1f}%",
        f"{seconds:.2f} s",
        f"{megabytes:.0f} MB",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sites", type=int, default=3, help="for each size")
    parser.add_argument("--quick", action="store_true", help="one site of the smallest size")
    options = parser.parse_args()
    cases, sites = (CASES[:1], 1) if options.quick else (CASES, options.sites)
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = [row(pool, case, sites) for case in tqdm(cases)]
    print(f"{hardware()}; {sites} sites of each size", end="\n\n")
    header = "Waypoints,Packs,Limit,Mean gain,Range,Longest run,Peak memory"
    print_table(header.split(","), rows)


if __name__ == "__main__":
    main()
