"""What each operator of the `fast` preset is worth: the mean gap with it switched off.

python benchmarks/ablation.py [--quick]
"""

import argparse
import dataclasses
import functools
import multiprocessing
import statistics

import instances
import solvers
from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner.solver import fast, paper, solving

#: Size, every n-th instance, seconds on one thread.
SETS = (("small", 1, 0.1), ("medium", 3, 1.0))
VARIANTS = {
    "nothing": fast.FastPreset,
    **{
        field.name.replace("_", " "): functools.partial(
            fast.FastPreset, operators=fast.Operators(**{field.name: False})
        )
        for field in dataclasses.fields(fast.Operators)
    },
    "all of them (`paper`)": paper.PaperPreset,
}


def run(job):
    variant, instance, seconds = job
    solving.PRESET_TYPES["fast"] = VARIANTS[variant]
    return instance.gap(instance.score(solvers.ours(instance.path, seconds)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--processes", type=int, default=2, help="runs side by side")
    parser.add_argument("--quick", action="store_true", help="every 7th of the instances")
    options = parser.parse_args()
    sets = [
        (size, instances.oplib(size, every)[:: 7 if options.quick else 1], seconds)
        for size, every, seconds in SETS
    ]
    rows = []
    with multiprocessing.Pool(options.processes) as pool:
        for variant in tqdm(VARIANTS):
            gaps = [
                pool.map(run, [(variant, one, seconds) for one in chosen], chunksize=1)
                for _, chosen, seconds in sets
            ]
            rows.append([variant, *(f"{statistics.mean(each):.2f}%" for each in gaps)])
    print(hardware(), end="\n\n")
    columns = [f"{len(chosen)} {size}, {seconds:g} s" for size, chosen, seconds in sets]
    print_table(["Switched off", *columns], rows)


if __name__ == "__main__":
    main()
