"""Time and memory of `uav-op plan` below its limits, and of its refusals beyond them.

Each case is a process of its own with a cap on its address space, timed from start to exit.
The script fails if a plan is refused, or if a refusal is not exit status 2 with the right cause.
"""

import argparse
import io
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

MEMORY_CAP = 2**30
HOME = (47.5, 8.5)
PLAN = ["plan", "--home", "47.5,8.5", "--t-max", "1500", "--config", "config.yaml"]
MEGA = 10**6
# The child reads its own peak, since getrusage would count the parent's memory too.
CAPPED = f"""
import atexit, resource
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP}, {MEMORY_CAP}))
atexit.register(lambda: print(open("/proc/self/status").read()))
from uav_op_planner.cli.main import main
main()
"""


class Run(NamedTuple):
    status: int
    seconds: float
    megabytes: float
    last_line: str


def uav_op(folder: Path, *arguments: str) -> Run:
    # OpenBLAS reserves address space for every core, which says nothing about memory in use.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, *arguments]
    began = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - began
    kilobytes = int(done.stdout.rpartition("VmHWM:")[2].split()[0])
    return Run(done.returncode, seconds, kilobytes / 1024, ["", *done.stderr.splitlines()][-1])


def sites(count: int) -> str:
    rng = random.Random(count)
    rows = (
        f"p{n},{HOME[0] + rng.uniform(-0.01, 0.01):.7f},{HOME[1] + rng.uniform(-0.015, 0.015):.7f},"
        f"30,{rng.randint(1, 50)}\n"
        for n in range(count)
    )
    return "id,lat,lon,alt,score\n" + "".join(rows)


def circles(count: int) -> str:
    rows = (
        f"{HOME[0] - 0.0075 + n // 5 * 0.005:.6f},{HOME[1] - 0.012 + n % 5 * 0.006:.6f},60\n"
        for n in range(count)
    )
    return "lat,lon,radius\n" + "".join(rows)


def pile(count: int) -> str:
    return "x,y,radius\n" + "".join(f"{n},100,60\n" for n in range(count))


def archive(megabytes: int, declared: int | None = None, name: str = "doc.kml") -> bytes:
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as kmz:
        with kmz.open(name, "w") as member:
            for _ in range(megabytes):
                member.write(b" " * MEGA)
        kmz.filelist[0].file_size = declared or kmz.filelist[0].file_size
    return data.getvalue()


def workbook() -> bytes:
    return archive(100, name="xl/workbook.xml")


def entities() -> str:
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    return f'<!DOCTYPE kml [<!ENTITY e0 "ha">{levels}]><kml>&e9;</kml>'


def aliases() -> str:
    return "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(9))


def ring(corners: int) -> str:
    places = [[HOME[1] + n * 1e-8, HOME[0] + 1e-3 + n % 2 * 1e-4] for n in range(corners)]
    return json.dumps({"type": "Polygon", "coordinates": [places]})


def line_string(positions: str) -> str:
    shape = f"<LineString><coordinates>{positions}</coordinates></LineString>"
    return f"<kml><Placemark>{shape}</Placemark></kml>"


#: What is too much, the file's name (zones if it starts with z), its content, and the cause given.
REFUSALS: list[tuple[str, str, Callable[[], str | bytes], str]] = [
    ("10,001 waypoints", "a.csv", lambda: sites(10_001), "limit of 10000"),
    ("4 million rows", "a.csv", lambda: "x,y\n" + "1,2\n" * 4 * MEGA, "limit of"),
    ("A file of 17 MB", "a.csv", lambda: "x" * 17 * MEGA, "limit of 16 MB"),
    ("One line of 16 MB", "a.csv", lambda: "x,y\n" + "," * 16 * MEGA + "1", "limit of"),
    ("16 million empty rows", "a.csv", lambda: "x,y" + "\n" * 16 * MEGA + "1,2", "limit of"),
    (
        "WPL, 600,000 items",
        "a.txt",
        lambda: "QGC WPL 120\n" + "1 0 3 16 0 0 0 0 4 8 9 1\n" * 600_000,
        "limit of",
    ),
    ("JSON nested 100,000 deep", "a.json", lambda: "[" * 100_000, "limit of 64"),
    ("JSON, 5 million values", "a.json", lambda: "[" + "{}," * 5 * MEGA, "limit of"),
    ("XML nested 100,000 deep", "a.kml", lambda: "<a>" * 100_000, "limit of 64"),
    ("XML, 4 million elements", "a.kml", lambda: "<kml>" + "<a/>" * 4 * MEGA, "limit of"),
    ("KML, 4 million positions", "a.kml", lambda: line_string("8,4 " * 4 * MEGA), "limit of"),
    ("XML entities worth 2 GB", "a.kml", entities, "never expanded"),
    ("YAML nested 100,000 deep", "a.yaml", lambda: "[" * 100_000, "nest"),
    ("YAML aliases worth 10^9 values", "a.yaml", aliases, "counting aliases"),
    ("A workbook that expands to 100 MB", "a.xlsx", workbook, "limit of 32 MB"),
    ("GPX, 40,000 points", "a.gpx", lambda: f"<gpx>{'<wpt/>' * 40_000}</gpx>", "limit of 30000"),
    (
        "WPL, a jump repeated 10^9 times",
        "a.txt",
        lambda: "QGC WPL 120\n0 0 3 16 0 0 0 0 4 8 9 1\n1 0 2 177 0 1e9 0 0 0 0 0 1",
        "limit of 30000",
    ),
    ("KMZ that expands to 100 MB", "a.kmz", lambda: archive(100), "limit of 16 MB"),
    ("The same, declaring 1 kB", "a.kmz", lambda: archive(100, 1000), "damaged"),
    ("201 zones at home", "z.csv", lambda: pile(201), "at most 200"),
    ("A zone of 100,000 corners", "z.geojson", lambda: ring(100_000), "at most 5000"),
]


def prepare(folder: Path) -> None:
    (folder / "config.yaml").write_text("solver: {threads: 1}")
    (folder / "zones.csv").write_text(circles(20))
    for count in 1, 200, 2000:
        (folder / f"{count}.csv").write_text(sites(count))


def refusal(folder: Path, name: str, content: str | bytes) -> Run:
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return uav_op(folder, *PLAN, *(["1.csv", "--keep-out"] if name.startswith("z") else []), name)


def main() -> None:
    from common import hardware, print_table
    from tqdm import tqdm

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 waypoints and three refusals")
    quick = parser.parse_args().quick
    zones, outputs = ["--keep-out", "zones.csv"], ["--export", "m.plan", "--plot", "m.png"]
    extras = {"": [], ", 20 zones": zones, ", 20 zones, export and plot": zones + outputs}
    plans = {"Baseline: `uav-op plan --help`": ["--help"]} | {
        f"{count:,} waypoints{label}": [f"{count}.csv", *arguments]
        for count in ((200,) if quick else (200, 2000))
        for label, arguments in extras.items()
    }
    results = []
    with tempfile.TemporaryDirectory() as name:
        prepare(folder := Path(name))
        for label, arguments in tqdm(plans.items(), "plans"):
            run = uav_op(folder, *PLAN, *arguments)
            results.append((label, run, run.status == 0))
        for label, file, content, cause in tqdm(REFUSALS[:3] if quick else REFUSALS, "refusals"):
            run = refusal(folder, file, content())
            results.append((f"Refused: {label}", run, run.status == 2 and cause in run.last_line))
    print(f"{hardware()}; address space capped at {MEMORY_CAP // 2**20} MB\n")
    rows = [(label, f"{run.seconds:.2f}", f"{run.megabytes:.0f}") for label, run, _ in results]
    print_table(["Case", "Seconds", "Peak MB"], rows)
    if failed := [f"{label}: {run}" for label, run, is_right in results if not is_right]:
        sys.exit("\n".join(failed))


if __name__ == "__main__":
    main()
