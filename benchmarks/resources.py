"""What a solve costs and how promptly it stops: threads, Python's share, deadlines, memory.

python benchmarks/resources.py
"""

import multiprocessing
import statistics
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import solvers
from common import hardware, peak_megabytes, print_table
from tqdm import tqdm

from uav_op_planner import Problem, solve
from uav_op_planner.formats.benchmarks.instance import euclidean, pairwise_matrix

SIDE = 10_000


def random_field(size):
    """Points, scores, and a budget for about half of them."""
    rng = np.random.default_rng(size)
    return (
        rng.integers(0, SIDE, (size, 2)),
        rng.integers(1, 100, size),
        int(0.35 * SIDE * size**0.5),
    )


def problem(size, windy=False):
    points, scores, t_max = random_field(size)
    times = pairwise_matrix(points.astype(float), euclidean)
    if windy:
        times += 0.3 * np.maximum(points[:, 0] - points[:, :1], 0)
    return Problem(times, scores, t_max)


def scaling(size):
    """The same iterations, and so the same work and the same route, on one and two threads."""
    one, seconds, shares = problem(size), {1: [], 2: []}, []
    for seed in range(3):
        for threads, runs in seconds.items():
            calling = time.thread_time()
            runs.append(solve(one, iterations=100, threads=threads, seed=seed).runtime)
        # The search runs on other threads, so this is Python, the screening and the checks.
        shares.append((time.thread_time() - calling) / runs[-1])
    first, second = map(sum, seconds.values())
    return [size, f"{first / 3:.2f} s", f"{first / second:.2f}", f"{statistics.mean(shares):.1%}"]


def cancel_delay(one, preset, after):
    cancel, moments = threading.Event(), []
    timer = threading.Timer(after, lambda: (moments.append(time.monotonic()), cancel.set()))
    timer.start()
    solve(one, preset=preset, time_limit=600, threads=2, cancel=cancel)
    ended = time.monotonic()
    timer.join()
    return ended - moments[0]


def promptness(preset, windy):
    one, row = problem(1000, windy), [preset, "asymmetric" if windy else "symmetric"]
    for limit in (0.01, 0.1, 0.5):
        runs = [solve(one, preset=preset, time_limit=limit, threads=2, seed=s) for s in range(8)]
        row.append(max(run.runtime for run in runs) - limit)
    row.append(max(cancel_delay(one, preset, after) for after in np.geomspace(0.001, 0.5, 12)))
    return [*row[:2], *(f"{1000 * seconds:.0f} ms" for seconds in row[2:])]


def solving_peak(solver, path, options):
    solver(path, 3, **options)
    return peak_megabytes()


def memory(size):
    """Each solver in a fresh process, from the file to the route."""
    points, scores, t_max = random_field(size)
    lines = [f"DIMENSION: {size}", f"COST_LIMIT: {t_max}", "EDGE_WEIGHT_TYPE: EUC_2D"]
    lines += ["NODE_COORD_SECTION", *(f"{i} {x} {y}" for i, (x, y) in enumerate(points, 1))]
    lines += ["NODE_SCORE_SECTION", *(f"{i} {score}" for i, score in enumerate(scores, 1))]
    row = [size, f"{150 + 12 * size**2 / 1e6:.0f} MB"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "field.oplib")
        path.write_text("\n".join(lines))
        for solver, options in ((solvers.ours, {"threads": 2}), (solvers.pyvrp, {})):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                row.append(f"{pool.apply(solving_peak, (solver, path, options)):.0f} MB")
    return row


def main():
    print(hardware(), end="\n\n")
    # First, because a child process starts with its parent's peak.
    print_table(
        ["Nodes", "150 MB + 12 n²", "Our peak", "PyVRP's peak"], [memory(500), memory(5000)]
    )
    print_table(
        ["Nodes", "One thread", "Speed-up on two", "Calling thread's share of the run"],
        [scaling(size) for size in tqdm((100, 400, 1000))],
    )
    cases = [(preset, windy) for preset in ("fast", "paper") for windy in (False, True)]
    print_table(
        ["Preset", "1,000 nodes", "Past 10 ms", "Past 0.1 s", "Past 0.5 s", "After a cancel"],
        [promptness(*case) for case in tqdm(cases)],
    )


if __name__ == "__main__":
    main()
