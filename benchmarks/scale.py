"""What `uav-op plan` costs and finds as a job grows: whole processes, at the default time limit.

The peer is another built checkout, such as the last release's. Exits 1 if a goal is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import sites
from common import ROOT, hardware, print_table

MOST_CPU_RATIO, MOST_MEGABYTES = 2.5, 300
WINDOWS = (1000, 2000, 3000, 5000, 10000)


def jobs(folder: Path) -> dict[str, list]:
    site, zones = sites.site, sites.zones
    return {
        "1,000 points, 20 zones": [site(folder, 1000), *zones(folder, 20)],
        "10,000 points, 20 zones": [site(folder, 10000), *zones(folder, 20)],
        "10,000 points in clusters": [site(folder, 10000, "clusters holds")],
        "10,000 points over hills": [site(folder, 10000), *sites.hills(folder)],
        "10,000 points, 3 packs": [site(folder, 10000), "--batteries", 3],
        "10,000 points, 10 s": [site(folder, 10000), "--time-limit", 10],
        "2,000 lines": [site(folder, 2000, "lines")],
        "10,000 lines": [site(folder, 10000, "lines")],
        **{f"{count:,} windows": [site(folder, count, "windows")] for count in WINDOWS},
        "200 points, 100 zones": [site(folder, 200), *zones(folder, 100)],
        "The same with floors or ceilings": [site(folder, 200), *zones(folder, 100, True)],
    }


def cells(run: sites.Run) -> list[str]:
    if run.result is None:
        return [f"{run.cpu:.1f}", "", "no answer"]
    return [f"{run.cpu:.1f}", f"{run.megabytes:.0f}", f"{run.score:g}"]


def misses(runs: dict[str, sites.Run]) -> list[str]:
    found = [f"{name}: memory" for name, run in runs.items() if not run.megabytes <= MOST_MEGABYTES]
    for large, small in (
        ("10,000 points, 20 zones", "1,000 points, 20 zones"),
        ("The same with floors or ceilings", "200 points, 100 zones"),
    ):
        ratio = runs[large].cpu / runs[small].cpu
        print(f"{large}: {ratio:.1f} times the CPU of {small}")
        found += [f"{large}: CPU"] * (ratio > MOST_CPU_RATIO)
    scores = [runs[f"{count:,} windows"].score for count in WINDOWS]
    return found + ["More windows scored less"] * (scores != sorted(scores))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, metavar="CHECKOUT")
    parser.add_argument("--only", default="", help="the jobs with this in their names")
    options = parser.parse_args()
    checkouts = [ROOT, *filter(None, [options.peer])]
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            name: [sites.plan(*job, "--t-max", 1200, checkout=each) for each in checkouts]
            for name, job in jobs(Path(folder)).items()
            if options.only in name
        }
    print(f"{hardware()}\n")
    header = ["Job", "CPU, s", "MB", "Score", "Peer: CPU, s", "MB", "Score"]
    rows = [[name, *(cell for run in both for cell in cells(run))] for name, both in runs.items()]
    print_table(header[: len(rows[0])], rows)
    missed = [] if options.only else misses({name: both[0] for name, both in runs.items()})
    print(*missed, sep="\n", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
