"""Plans varied jobs at fixed iterations, and compares their net scores with jobs.json.

No figure depends on the machine's speed. Exits 1 if the scores are worse on average, or one is
worse by more than another seed would explain.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import sites
from common import ROOT, print_table

RECORD = Path(__file__).with_name("jobs.json")
#: The share of a recorded score that one job may lose.
SCATTER = 0.02


def jobs(folder: Path) -> Iterator[tuple[str, list]]:
    def config(name: str, iterations: int = 20, preset: str = "fast", **sections: dict) -> list:
        solver = {"iterations": iterations, "preset": preset}
        return sites.settings(folder, name, solver=solver, **sections)

    def site(*arguments: object, **options: object) -> Path:
        return sites.site(folder, *arguments, **options)

    usual, hills = config("usual"), sites.hills(folder)
    seconds, full = ["--t-max", 900, "--t-safe", 800], ["--battery", 1]
    fleet = folder / "fleet.yaml"
    homes = ["47,8", "47.004,8.006"]
    fleet.write_text(json.dumps({"vehicles": [{"home": home} for home in homes]}))
    for seed in (1, 2):
        for kinds in ("", "holds clusters", "required speeds", "windows", "lines", "mixed lines"):
            name = f"150 {kinds or 'points'}, site {seed}"
            yield f"{name}, 900 s", [site(150, kinds, seed=seed), *seconds, *usual]
            yield f"{name}, a pack", [site(150, kinds, 800, seed), *full, *usual]
    points, near = site(200), site(120, "holds", 800)
    yield "The paper's preset", [site(40), *seconds, *config("paper", preset="paper")]
    yield "1,000 points", [site(1000), *seconds, *usual]
    yield "Wind", [points, *seconds, *usual, "--wind", "250,11"]
    yield "Wind, a pack", [near, *full, *usual, "--wind", "100,6"]
    yield "A payload", [near, *full, *usual, "--payload", 0.4]
    yield "A far goal", [points, *seconds, *usual, "--goal", "47.01,8.01"]
    yield "Two goals", [points, *seconds, *usual, "--goal", "47.01,8.01", "--goal", "46.99,8"]
    yield "20 zones", [points, *seconds, *usual, *sites.zones(folder, 20)]
    yield "20 zones, a pack", [near, *full, *usual, *sites.zones(folder, 20, half=800)]
    yield "25 zones with heights", [points, *seconds, *usual, *sites.zones(folder, 25, True)]
    yield "Hills", [points, *seconds, *usual, *hills]
    yield "Hills and lines", [site(100, "lines"), *seconds, *usual, *hills]
    yield "Hills, zones, a pack", [near, *full, *usual, *hills, *sites.zones(folder, 4, True, 800)]
    yield "3 packs", [points, *seconds, *usual, "--batteries", 3]
    yield "3 levels", [near, "--battery", "1,0.8,0.5", *usual]
    yield "3 packs, windows", [site(120, "windows"), "--t-max", 500, *usual, "--batteries", 3]
    yield "2 packs, required lines", [site(80, "required lines"), *seconds, *usual, "--batteries=2"]
    yield "Two vehicles", [points, *seconds, *usual, "--fleet", fleet]
    yield "All packs", [site(50, "", 800), *full, *usual, "--batteries", "all"]
    few = config("few", iterations=5)
    yield "3,000 points", [site(3000), *seconds, *few]
    yield "3,000 clusters", [site(3000, "clusters holds"), *seconds, *few]
    yield "2,000 windows", [site(2000, "windows"), *seconds, *few]
    yield "1,500 lines", [site(1500, "lines"), *seconds, *few]
    yield "2,000 points, 3 packs", [site(2000), *seconds, *few, "--batteries", 3]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the jobs with this in their names")
    parser.add_argument("--record", type=Path, metavar="CHECKOUT", help="write jobs.json with it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scores = {
            name: sites.plan(*arguments, checkout=options.record or ROOT).score
            for name, arguments in jobs(Path(folder))
            if options.only in name
        }
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    if options.record:
        RECORD.write_text(json.dumps(recorded | scores, indent=0) + "\n")
        return 0
    ratios = {name: score / recorded[name] for name, score in scores.items()}
    rows = [
        [name, f"{recorded[name]:g}", f"{scores[name]:g}", f"{r:.1%}"] for name, r in ratios.items()
    ]
    mean = fmean(ratios.values())
    print_table(["Job", "Recorded", "Now", "Share"], [*rows, ["Mean", "", "", f"{mean:.1%}"]])
    return int(mean < 1 or min(ratios.values()) < 1 - SCATTER)


if __name__ == "__main__":
    sys.exit(main())
