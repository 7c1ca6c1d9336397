"""The `fast` preset on OPLib, beside the routes that EA4OP's authors published.

python benchmarks/oplib.py small --seconds 0.1 1 [--quick]
"""

import argparse
import statistics
import time

import instances
import solvers
from common import hardware, print_table
from tqdm import tqdm


def summary(chosen, seconds, options):
    gaps, longest = [], 0.0
    for instance in tqdm(chosen, desc=f"{seconds:g} s"):
        began = time.monotonic()
        route = solvers.ours(instance.path, seconds, options.seed, options.threads)
        longest = max(longest, time.monotonic() - began)
        gaps.append(instance.gap(instance.score(route)))
        if options.each:
            tqdm.write(f"{instance.name}: {gaps[-1]:.3f}%")
    return [
        f"{len(chosen)} {options.size}",
        f"{seconds:g} s",
        f"{longest:.3f} s",
        f"{statistics.mean(gaps):.3f}%",
        f"{max(gaps):.2f}%",
        sum(gap == 0 for gap in gaps),
        sum(gap < 0 for gap in gaps),
        f"{statistics.mean(one.gap(one.ea4op_published) for one in chosen):.2f}%",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("size", choices=instances.SIZES)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="every 11th instance")
    parser.add_argument("--each", action="store_true", help="print each instance's gap")
    options = parser.parse_args()
    chosen = instances.oplib(options.size, 11 if options.quick else 1)
    rows = [summary(chosen, seconds, options) for seconds in options.seconds]
    print(hardware(), end="\n\n")
    header = "Instances,Limit,Longest run,Mean gap,Worst,Best known,Better,EA4OP as published"
    print_table(header.split(","), rows)


if __name__ == "__main__":
    main()
