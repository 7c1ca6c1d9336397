"""Areas, reach and search maps against published routes, a spiral and a peer.

Every figure is worked out from the path in `plan`'s JSON alone.
"""

import argparse
import csv
import importlib
import json
import math
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from common import data_folder, hardware, peak_megabytes, print_table

from uav_op_planner import Job

#: The areas' vehicle stops at every corner, and its sensor sees a square of this many metres.
_SENSOR = 3.0
_STOPPING = {"cruise_speed": 3, "acceleration": 1, "jerk": 0, "corner_radius": 0}
#: Flights on which only the distance counts: 10 m/s, and no time to climb.
_IDEAL = {"acceleration": 0, "climb_speed": 100, "descent_speed": 100, "climb_cost": 0}
_LEVEL = {"mission": {"clearance_altitude": 0}, "penalty": {"type": "none"}}
_CENTRE, _SEARCH_METRES, _SEARCH_WIDTH, _GRID = (49.65254292, 9.0), 30_000.0, 66.0, 6.0
_HILLS = (36.59, -84.25)


def _quiet(_: str) -> None:
    pass


def _rows(name: str) -> list[dict[str, str]]:
    with (data_folder() / name).open() as file:
        return list(csv.DictReader(file))


def _planned(file: Path, seconds: float, t_max: float, **loading: object) -> dict:
    """Reading the file and laying out its passes count against the time."""
    began = time.perf_counter()
    job = Job.load(file, warn=_quiet, **loading)
    left = max(seconds - (time.perf_counter() - began), 0.1)
    return job.plan(t_max=t_max, time_limit=left).to_dict()


def _stopping_time(path: np.ndarray) -> float:
    legs = np.hypot(*np.diff(path[:, :2], axis=0).T)
    return float(np.where(legs < 9, 2 * np.sqrt(legs), legs / 3 + 3).sum())


def _seen(site: shapely.Polygon, passes: list[np.ndarray]) -> float:
    legs = [shapely.LineString(leg) for each in passes for leg in pairwise(each[:, :2])]
    swaths = shapely.buffer(legs, _SENSOR / 2, cap_style="square")
    return site.intersection(shapely.union_all(swaths)).area / site.area


def _our_area(site: shapely.Polygon, start: tuple, folder: Path, seconds: float) -> tuple:
    holes = [list(ring.coords) for ring in site.interiors]
    area = {"corners": list(site.exterior.coords), "holes": holes, "spacing": _SENSOR, "z": 0}
    (file := folder / "site.json").write_text(json.dumps({"areas": [area]}))
    config = _LEVEL | {"vehicle": _STOPPING, "keep_out": {"buffer": 0}}
    plan = _planned(file, seconds, 5000, home=start, config=config)
    path = np.array(plan["path"])
    return path, [path[each["first"] : each["last"] + 1] for each in plan["passes"]]


def _peer_cells(site: shapely.Polygon) -> list[np.ndarray]:
    from trajgenpy import Geometries

    holes = shapely.MultiPolygon(list(map(shapely.Polygon, site.interiors)))
    cells = []
    for cell in Geometries.decompose_polygon(shapely.Polygon(site.exterior), holes):
        with suppress(ValueError):
            (line,) = Geometries.generate_sweep_pattern(cell, _SENSOR, connect_sweeps=True)
            cells += [np.array(line.coords)] * (line.length > 0)
    return cells


def _peer_area(site: shapely.Polygon, start: tuple) -> tuple | None:
    """trajgenpy's cells, the nearest next. It gives no way between them, so that is straight."""
    try:
        # Its C++ may crash.
        with ProcessPoolExecutor(1) as pool:
            left = pool.submit(_peer_cells, site).result()
    except (RuntimeError, ValueError):
        return None
    flown = [np.array([start])]
    while left:
        ways = [(cell[::step], at) for at, cell in enumerate(left) for step in (1, -1)]
        cell, at = min(ways, key=lambda way: math.dist(way[0][0], flown[-1][-1]))
        flown.append(cell)
        del left[at]
    return np.vstack([*flown, start]), flown[1:]


def areas(options: argparse.Namespace, folder: Path) -> None:
    rows = _rows("areas/ac300.csv")[:: options.every]
    planners = {"uav_op_planner": lambda *given: _our_area(*given, folder, 3.0)}
    if options.peer:
        importlib.import_module("trajgenpy")
        planners["trajgenpy"] = _peer_area
    table = [["Published", f"{np.mean([float(row['seconds']) for row in rows]):.0f}", *["-"] * 4]]
    for name, planner in planners.items():
        found = []
        for row in rows:
            site, start = (
                shapely.from_wkt(row["wkt"]),
                (float(row["start_x"]), float(row["start_y"])),
            )
            if (answer := planner(site, start)) is None:
                continue
            path, passes = answer
            outside = shapely.LineString(path[:, :2]).difference(site.buffer(0.01)).length
            found.append(
                (_stopping_time(path), float(row["seconds"]), _seen(site, passes), outside)
            )
        ours, published, seen, outside = np.transpose(found)
        ratios = [
            f"{ours.sum() / published.sum() - 1:+.1%}",
            f"{(ours / published).max() - 1:+.1%}",
        ]
        table.append(
            [
                f"{name}, {len(found)} sites",
                f"{ours.mean():.0f}",
                *ratios,
                f"{seen.min():.2%}",
                sum(outside > 0),
            ]
        )
    header = ["Seconds", "Against published", "Worst site", "Least covered", "Sites left or hit"]
    print_table([f"{len(rows)} areas", *header], table)


def reach(options: argparse.Namespace, folder: Path) -> None:
    table, ratios = [], []
    for row in _rows("reach_best.csv")[:: options.every]:
        discs, budget = _rows(f"reach/{row['instance']}.csv"), float(row["budget"])
        lines = ["x,y,reach,score,z", *(",".join([*disc.values(), "0"]) for disc in discs)]
        (file := folder / "discs.csv").write_text("\n".join(lines))
        home, config = (float(row["start_x"]), float(row["start_y"])), _LEVEL | {"vehicle": _IDEAL}
        path = shapely.LineString(
            _planned(file, 3.0, budget / 10, home=home, config=config)["path"]
        )
        assert path.length <= budget + 1e-6
        x, y, radii, scores = np.array([list(disc.values()) for disc in discs], float).T
        score = scores[shapely.distance(path, shapely.points(x, y)) <= radii].sum()
        ratios.append(score / float(row["best_known"]) - 1)
        table.append(
            [row["instance"], row["budget"], row["best_known"], f"{score:g}", f"{ratios[-1]:+.1%}"]
        )
    table.append(["Mean, least", "", "", "", f"{np.mean(ratios):+.1%}, {min(ratios):+.1%}"])
    print_table(["Circles", "Budget", "Best published", "Ours", "Gain"], table)


def _spiral() -> np.ndarray:
    """From the centre, with turns one sensor's width apart, and straight back."""
    angles = np.arange(0, 200, 0.02)
    path = (_SEARCH_WIDTH / math.tau * angles)[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    flown = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    return np.vstack([path[flown + np.hypot(*path.T) <= _SEARCH_METRES], (0, 0)])


def _chance(file: Path, path: np.ndarray) -> float:
    import rasterio

    with rasterio.open(file) as dataset:
        values, finer = dataset.read(1), round(dataset.res[0] / _GRID)
    values = np.kron(values, np.ones((finer, finer)))
    steps = (np.arange(len(values)) + 0.5 - len(values) / 2) * _GRID
    legs = shapely.linestrings(np.stack([path[:-1, :2], path[1:, :2]], axis=1))
    seen = shapely.union_all(shapely.buffer(legs, _SEARCH_WIDTH / 2))
    shapely.prepare(seen)
    return float(
        values[shapely.contains_xy(seen, *np.meshgrid(steps, -steps))].sum() / values.sum()
    )


def search(options: argparse.Namespace, _: Path) -> None:
    table, gains, config = [], [], _LEVEL | {"vehicle": _IDEAL}
    for file in sorted((data_folder() / "search").glob("*.tif"))[:: options.every]:
        plan = _planned(
            file, 5.0, _SEARCH_METRES / 10, home=_CENTRE, spacing=_SEARCH_WIDTH, config=config
        )
        spiral, ours = _chance(file, _spiral()), _chance(file, np.array(plan["path"]))
        gains.append(ours / spiral - 1)
        table.append([file.stem, f"{spiral:.1%}", f"{ours:.1%}", f"{gains[-1]:+.1%}"])
    table.append(["Mean, least", "", "", f"{np.mean(gains):+.1%}, {min(gains):+.1%}"])
    print_table(["Map", "Spiral", "Ours", "Gain"], table)


def large(options: argparse.Namespace, folder: Path) -> None:
    """In a process of its own, so that the memory is its own."""
    if options.parts != ["large"]:
        subprocess.run([sys.executable, __file__, "large"], check=True)
        return
    half = math.sqrt(5e6) / 2
    corners = [[-half, -half], [half, -half], [half, half], [-half, half]]
    file = folder / "large.json"
    file.write_text(json.dumps({"areas": [{"id": "hills", "corners": corners, "agl": 60}]}))
    terrain, began = data_folder() / "terrain" / "jacksboro.tif", time.perf_counter()
    job = Job.load(file, spacing=20, terrain=terrain, config={"origin": _HILLS}, warn=_quiet)
    schedule = job.plan(t_max=1500, batteries="all")
    covered, seconds = schedule.to_dict()["covered"]["hills"], time.perf_counter() - began
    row = [len(schedule.sorties), f"{covered:.2%}", f"{seconds:.1f}", f"{peak_megabytes():.0f}"]
    print_table(["5 km² over hills: packs of 25 min", "Covered", "Seconds", "MB"], [row])


def main() -> None:
    parts = {part.__name__: part for part in (areas, reach, search, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), default=list(parts))
    parser.add_argument("--every", type=int, default=1, help="take every so many cases")
    parser.add_argument("--peer", action="store_true", help="needs: pip install trajgenpy")
    options = parser.parse_args()
    print(hardware(), end="\n\n", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts:
            parts[name](options, Path(folder))


if __name__ == "__main__":
    main()
