"""Sorties planned together against one after another, and a large job through `uav-op plan`.

python benchmarks/sorties.py [--quick] [--sites N] [--seconds S]
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import numpy as np
from asking import task
from common import hardware, print_table
from limits import uav_op

from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import TURNAROUND, Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated

HOME, T_SAFE, T_MAX, PACKS = (0.0, 0.0, 0.0), 540.0, 660.0, 3
PLANNER = Planner(updated(Config(), {"solver.threads": 1}))


def points(rng, places, **more):
    return [
        Waypoint(str(n), (x, y, rng.uniform(20, 50)), float(rng.integers(1, 10)), 5.0, **more)
        for n, (x, y) in enumerate(places.tolist())
    ]


def scattered(rng):
    return points(rng, rng.uniform(-1200, 1200, (80, 2)))


def clustered(rng):
    centres = rng.uniform(-1200, 1200, (8, 2))
    return points(rng, np.repeat(centres, 10, axis=0) + rng.normal(0, 90, (80, 2)))


def with_windows(rng):
    return [
        Waypoint(w.id, w.position, w.score, w.dwell_time, earliest=opens, latest=opens + 400)
        for w, opens in zip(scattered(rng), rng.uniform(0, 1900, 80).tolist(), strict=True)
    ]


def surveys(rng):
    """Five fields of eight lines."""
    lines = []
    for x, y in rng.uniform(-1000, 800, (5, 2)).tolist():
        length, score = rng.uniform(200, 450), float(rng.integers(1, 10))
        for east in range(0, 240, 30):
            start, end = (x + east, y, 40.0), (x + east, y + length, 40.0)
            lines.append(Waypoint(str(len(lines)), start, score, line=(end,)))
    return lines


def together(waypoints, seconds):
    vehicle = Vehicle(HOME, [HOME], [Budget(T_SAFE, T_MAX)] * PACKS, may_delay=True)
    return PLANNER.plan(waypoints, vehicle, SearchOptions(seconds)).net_score


def one_by_one(waypoints, seconds):
    total = clock = 0.0
    for _ in range(PACKS):
        terms = {"time_limit": seconds / PACKS, "clock": clock, "may_delay": True}
        plan = PLANNER.plan(*task(waypoints, T_MAX, t_safe=T_SAFE, **terms)).plan
        waypoints = [waypoint for waypoint, _ in plan.skipped]
        total += plan.net_score
        clock = plan.departure + plan.flight_time + TURNAROUND.default
    return total


def packs_needed(waypoints, seconds):
    """To visit everything within reach: together, and one after another."""
    vehicle = Vehicle(HOME, [HOME], [Budget(T_MAX, T_MAX)] * 64, may_delay=True)
    fewest = len(PLANNER.plan(waypoints, vehicle, SearchOptions(seconds, fewest=True)).sorties)
    count = 0
    while (
        plan := PLANNER.plan(*task(waypoints, T_MAX, time_limit=seconds / fewest)).plan
    ).waypoints:
        count, waypoints = count + 1, [waypoint for waypoint, _ in plan.skipped]
    return fewest, count


def gain(make, count, seconds):
    sites = [make(np.random.default_rng(seed)) for seed in range(count)]
    gains = [together(site, seconds) / one_by_one(site, seconds) - 1 for site in sites]
    row = [make.__name__.replace("_", " "), f"{statistics.mean(gains):+.1%}"]
    row.append(f"{min(gains):+.1%} to {max(gains):+.1%}")
    if make is with_windows:
        return [*row, "", ""]
    needed = np.mean([packs_needed(site, seconds) for site in sites], axis=0)
    return [*row, *(f"{packs:.1f}" for packs in needed)]


def large_job(name, windows):
    rng, rows = np.random.default_rng(0), ["id,x,y,z,score" + ",earliest,latest" * windows]
    for number, (x, y) in enumerate(rng.uniform(-2000, 2000, (2000, 2))):
        opens = rng.uniform(0, 9000)
        window = f",{opens:.0f},{opens + 2000:.0f}" * windows
        rows.append(f"w{number},{x:.1f},{y:.1f},30,{rng.integers(1, 10)}{window}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "site.csv").write_text("\n".join(rows))
        options = ["--batteries", "10", "--battery", "1", "--export", "out.csv"]
        run = uav_op(Path(folder), "plan", "site.csv", *options)
        if run.status or len(list(Path(folder).glob("out-*.csv"))) != 10:
            raise SystemExit(f"{name}: not ten sorties. {run.last_line}")
    return [name, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one site of each kind")
    parser.add_argument("--sites", type=int, default=5, help="of each kind")
    parser.add_argument("--seconds", type=float, default=1.5, help="for each site and method")
    options = parser.parse_args()
    print(hardware(), "\n")
    count, kinds = (
        1 if options.quick else options.sites,
        (scattered, clustered, surveys, with_windows),
    )
    print_table(
        ["Sites", "Mean gain", "Range", "Packs for all, together", "One after another"],
        [gain(make, count, options.seconds) for make in kinds],
    )
    print_table(
        ["2,000 waypoints, 10 packs", "Whole command", "Peak memory"],
        [large_job("points", False), large_job("with windows", True)],
    )


if __name__ == "__main__":
    main()
