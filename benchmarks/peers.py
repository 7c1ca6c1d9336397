"""Our solver beside PyVRP, OR-Tools and EA4OP: the same instances, one thread each.

python benchmarks/peers.py [--ea4op BINARY] [--plot FILE] [--quick]
"""

import argparse
import functools
import multiprocessing
import statistics
import time
from collections import defaultdict

import instances
import solvers
from common import hardware, print_table
from tqdm import tqdm

#: For each size: take every n-th instance, and run it with these time limits.
FULL = {"small": (5, (0.1, 0.3, 1, 3)), "medium": (5, (1, 3, 10))}
QUICK = {"small": (21, (0.1, 1))}
#: On larger instances, EA4OP takes too long to reach its own stop.
MOST_NODES = 1100
#: Where the logarithmic axis of the plot turns linear, so that it can show a gap of 0 or less.
LINEAR_BELOW = 0.1


def sample(size, every):
    """Without the upper triangular matrices on which EA4OP crashes."""
    return [
        one
        for one in instances.oplib(size, every)
        if one.nodes <= MOST_NODES and "UPPER_ROW" not in one.path.read_text()
    ]


def run(job):
    key, solver, instance = job
    began = time.monotonic()
    route = solver(instance.path, key[2])
    return key, time.monotonic() - began, instance.gap(instance.score(route))


def measure(plan, ea4op, processes):
    """Mean seconds and mean gap for each (size, solver, time limit)."""
    timed = {"uav_op_planner": solvers.ours, "PyVRP": solvers.pyvrp, "OR-Tools": solvers.ortools}
    jobs = []
    for size, (every, limits) in plan.items():
        for instance in sample(size, every):
            if ea4op:
                jobs.append(
                    ((size, "EA4OP", None), functools.partial(solvers.ea4op, ea4op), instance)
                )
            for name, solver in timed.items():
                jobs += [((size, name, seconds), solver, instance) for seconds in limits]
    runs = defaultdict(list)
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        for key, *figures in tqdm(pool.imap(run, jobs), total=len(jobs)):
            runs[key].append(figures)
    return {key: tuple(map(statistics.mean, zip(*rows, strict=True))) for key, rows in runs.items()}


def series(means, size):
    """For each solver, its (seconds, gap) points."""
    points = defaultdict(list)
    for (of_size, name, limit), (seconds, gap) in means.items():
        if of_size == size:
            points[name].append((limit or seconds, gap))
    return points


def title(size, every):
    nodes = [instance.nodes for instance in sample(size, every)]
    return f"{len(nodes)} OPLib instances, {min(nodes)} to {max(nodes)} nodes"


def plot(plan, means, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.8 * len(plan), 3.8), layout="constrained")
    panels = figure.subplots(1, len(plan), sharey=True, squeeze=False)[0]
    for axes, (size, (every, _)) in zip(panels, plan.items(), strict=True):
        for name, points in sorted(series(means, size).items(), reverse=True):
            axes.plot(*zip(*points, strict=True), marker="o", label=name)
        axes.set(title=title(size, every), xlabel="Seconds on one thread", xscale="log")
        axes.set_yscale("symlog", linthresh=LINEAR_BELOW)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Mean gap to the best known score, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ea4op", help="the path of op-solver's binary")
    parser.add_argument("--plot", help="write gap against time to this picture")
    parser.add_argument("--processes", type=int, default=2, help="runs side by side")
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    plan = QUICK if options.quick else FULL
    means = measure(plan, options.ea4op, options.processes)
    print(hardware(), end="\n\n")
    for size, (every, limits) in plan.items():
        points = series(means, size)
        own_stop = points.pop("EA4OP", [])
        print_table(
            [title(size, every), *(f"{seconds:g} s" for seconds in limits)],
            [[name, *(f"{gap:.2f}%" for _, gap in row)] for name, row in points.items()],
        )
        for seconds, gap in own_stop:
            print(f"EA4OP, to its own stop: {gap:.2f}% in {seconds:.1f} s\n")
    if options.plot:
        plot(plan, means, options.plot)


if __name__ == "__main__":
    main()
