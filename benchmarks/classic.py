"""The 89 classic instances with 10 seeds: the paper's experiment, or `fast` as it comes.

python benchmarks/classic.py paper|fast [--quick]
"""

import argparse
import multiprocessing
import statistics
import time

import instances
import numpy as np
from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner import Problem, solve
from uav_op_planner.formats.benchmarks.detection import read_instance

PAPER_ITERATIONS = (30, 50, 100, 200)


def run(job):
    """The share of the best known score, and the seconds taken."""
    instance, options = job
    began = time.monotonic()
    read = read_instance(instance.path)
    times, t_max = read.times, read.t_max
    if instance.rounded:
        times, t_max = np.floor(10 * times + 0.5), 10 * t_max
    route = solve(Problem(times, read.scores, t_max, end=1), **options).best.nodes
    seconds = time.monotonic() - began
    return instance.score(route) / instance.best_known, seconds


def row(label, rounded, options, quick, mapper):
    chosen = instances.classic(rounded)[:: 9 if quick else 1]
    jobs = [
        (one, {**options, "seed": seed}) for one in chosen for seed in range(2 if quick else 10)
    ]
    shares, seconds = zip(*tqdm(mapper(run, jobs), label, len(jobs)), strict=True)
    return [
        label,
        "rounded" if rounded else "exact",
        f"{100 * statistics.mean(shares):.2f}%",
        f"{100 * min(shares):.1f}%",
        f"{sum(share >= 1 for share in shares)} of {len(shares)}",
        f"{1000 * statistics.median(seconds):.0f} ms",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("preset", choices=["paper", "fast"])
    parser.add_argument("--quick", action="store_true", help="10 instances, 2 seeds")
    options = parser.parse_args()
    if options.preset == "fast":
        rows = [row("fast", rounded, {}, options.quick, map) for rounded in (False, True)]
    else:
        with multiprocessing.Pool() as pool:
            rows = [
                row(
                    f"{count} iterations",
                    True,
                    {"preset": "paper", "iterations": count, "threads": 1},
                    options.quick,
                    pool.imap,
                )
                for count in PAPER_ITERATIONS
            ]
    print(hardware(), end="\n\n")
    header = ["Run", "Legs", "Mean share of best", "Least", "Runs at best known", "Median time"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
