"""Seeded sites as files, and `uav-op plan` run on them as a user would."""

import json
import math
import os
import random
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import ROOT

HOME = "47,8"
#: Metres in a degree of longitude and of latitude at HOME.
EAST, NORTH = 76056, 111171


def degrees(x: float, y: float) -> list[float]:
    return [round(8 + x / EAST, 7), round(47 + y / NORTH, 7)]


def collection(path: Path, features: list[tuple[dict, str, list]]) -> Path:
    entries = [
        {"type": "Feature", "properties": named, "geometry": {"type": kind, "coordinates": shape}}
        for named, kind, shape in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": entries}))
    return path


def site(folder: Path, count: int, kinds: str = "", half: float = 1500, seed: int = 1) -> Path:
    """A larger site holds every smaller one of its seed. `kinds` names what the waypoints have."""
    rng, features = random.Random(seed), []
    centres = [(rng.uniform(-half, half), rng.uniform(-half, half)) for _ in range(6)]
    for number in range(count):
        x, y = rng.uniform(-half, half), rng.uniform(-half, half)
        if "clusters" in kinds and number % 4:
            x, y = (rng.gauss(middle, half / 15) for middle in centres[number % 6])
        named = {"id": f"w{number}", "score": rng.randint(1, 20), "agl": rng.randint(30, 80)}
        if "windows" in kinds:
            named |= {"earliest": (opens := rng.randint(0, 1200)), "latest": opens + 400}
        if "holds" in kinds:
            named["dwell_time"] = rng.choice((0, 0, 5, 20))
        if "speeds" in kinds and number % 3 == 0:
            named["speed"] = rng.randint(4, 9)
        if "required" in kinds and number < 4:
            named["required"], x, y = True, x / 2, y / 2
        if "lines" in kinds and not ("mixed" in kinds and number % 2):
            features.append((named, "LineString", [degrees(x, y), degrees(x + 60, y + 3)]))
        else:
            features.append((named, "Point", degrees(x, y)))
    return collection(folder / f"site {count} {kinds} {half} {seed}.geojson", features)


def zones(folder: Path, count: int, heights: bool = False, half: float = 1500) -> list[str | Path]:
    """Of ten corners and 120 m across, on a grid. With `heights`, each has a floor or a ceiling."""
    rng, side = random.Random(2), math.ceil(math.sqrt(count + 4))
    centres = [
        [(cell + 0.5) * 2 * half / side - half + rng.uniform(-20, 20) for cell in divmod(n, side)]
        for n in range(side**2)
    ]
    features = []
    for number, (x, y) in enumerate([each for each in centres if math.hypot(*each) > 90][:count]):
        named = {"name": f"z{number}"}
        if heights:
            named["floor" if number % 2 else "ceiling"] = f"{rng.randint(35, 85)} m AGL"
        turns = [math.tau * (corner % 10) / 10 for corner in range(11)]
        ring = [degrees(x + 60 * math.cos(turn), y + 60 * math.sin(turn)) for turn in turns]
        features.append((named, "Polygon", [ring]))
    return ["--keep-out", collection(folder / f"zones {count} {heights} {half}.geojson", features)]


def hills(folder: Path) -> list[str | Path]:
    """Cells of 30 m, with 170 m from the valleys to the tops."""
    import rasterio

    x, y = np.meshgrid(*[(np.arange(481) - 240) * 30.0] * 2)
    ground = 500 + 60 * np.sin(x / 300) * np.cos(y / 410) + 25 * np.sin(x / 110 + y / 170)
    west, north = degrees(-240.5 * 30, 240.5 * 30)
    placing = rasterio.transform.from_origin(west, north, 30 / EAST, 30 / NORTH)
    shape = {"width": 481, "height": 481, "count": 1, "dtype": "float32"}
    path = folder / "hills.tif"
    with rasterio.open(path, "w", "GTiff", crs="EPSG:4326", transform=placing, **shape) as file:
        file.write(ground.astype("float32"), 1)
    return ["--terrain", path]


def settings(folder: Path, name: str, **sections: dict) -> list[str | Path]:
    (path := folder / f"{name}.yaml").write_text(json.dumps({"/**": {"ros__parameters": sections}}))
    return ["--config", path]


class Run(NamedTuple):
    #: What --json printed; None if there was no answer.
    result: dict | None
    cpu: float
    megabytes: float

    @property
    def score(self) -> float:
        return self.result["net_score"] if self.result else 0.0


def plan(*arguments: object, checkout: Path = ROOT, most_cpu: int = 40) -> Run:
    """With the package in `checkout`, which must have been built."""
    program = (
        f"import resource; resource.setrlimit(resource.RLIMIT_CPU, ({most_cpu}, {most_cpu}))\n"
        "import atexit, sys\n"
        "atexit.register(lambda: print(open('/proc/self/status').read(), file=sys.stderr))\n"
        "from uav_op_planner.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, "plan", "--home", HOME, "--json"]
    before = os.times()
    done = subprocess.run(
        [*command, *map(str, arguments)], cwd=checkout, capture_output=True, text=True, check=False
    )
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    if done.returncode > 0 and checkout == ROOT:
        raise RuntimeError(done.stderr.partition("Name:")[0])
    if done.returncode:
        return Run(None, cpu, math.nan)
    kilobytes = int(done.stderr.partition("VmHWM:")[2].split()[0])
    return Run(json.loads(done.stdout), cpu, kilobytes * 1024 / 1e6)
