"""Plans over real hills with zones: time, memory, and what the estimated legs cost in score.

python benchmarks/terrain.py [--quick] [--only plans|estimates|model|national]

Each timed case runs in a process of its own. The large files take 2.3 GB in the temporary folder.
"""

import argparse
import json
import math
import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from asking import task
from common import data_folder, hardware, peak_megabytes, print_table

from uav_op_planner.airspace import table
from uav_op_planner.airspace.model import Airspace, Limit, Zone
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.surroundings import load_airspace, terrain_of
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated

ORIGIN, HOME = (36.6058333, -84.2391667), (0.0, 0.0, 0.0)
#: A flight of 25 minutes, over a square with this half side in metres.
T_MAX, HALF = 1500.0, 1500.0


def zones_of(rng, limits):
    """20 stars of 10 corners. With `limits` each has its own ceiling, or one in five a floor."""
    zones = []
    while len(zones) < 20:
        centre = rng.uniform(-HALF, HALF, 2)
        angles = (np.arange(10) + rng.uniform(0, 0.8, 10)) * math.tau / 10
        spokes = rng.uniform(60, 160, (10, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        zone = Zone(f"zone {len(zones)}", tuple(map(tuple, (centre + spokes).tolist())))
        if limits:
            end = "ceiling" if len(zones) % 5 else "floor"
            zone = replace(zone, **{end: Limit(rng.uniform(30, 130), above_ground=True)})
        zones += [zone] * bool(np.hypot(*centre) > 250)
    return tuple(zones)


def mission(model, count, seed=0, zones="walls"):
    """Waypoints 30 to 80 m above the ground, or above home without a model."""
    rng = np.random.default_rng(seed)
    config = updated(Config(), {"terrain.file": str(model or ""), "solver.threads": 1})
    terrain = terrain_of(config, LocalFrame(*ORIGIN), HOME, print)
    points = rng.uniform((-HALF, -HALF, 30), (HALF, HALF, 80), (count, 3))
    points[:, 2] += terrain.heights(points) if terrain else 0
    scores = rng.uniform(1, 10, count).tolist()
    waypoints = [Waypoint(str(i), tuple(p), scores[i]) for i, p in enumerate(points.tolist())]
    airspace = Airspace(zones_of(rng, zones == "limits") if zones else (), terrain)
    return config, airspace, task(waypoints, T_MAX, time_limit=1.0)


def timed_plans(model, count, zones):
    """Seconds to the first plan, with the reading of the model, and of a replan; points; MB."""
    began = time.perf_counter()
    config, airspace, asked = mission(model, count, zones=zones)
    planner = Planner(config, airspace)
    plan = planner.plan(*asked).plan
    first = time.perf_counter() - began
    here, left = plan.pose_indices[2], T_MAX - plan.arrival_costs[plan.pose_indices[2]]
    start = tuple((np.array(plan.path[here]) + plan.path[here + 1]) / 2)
    rest = [w for w in asked.waypoints if w.id not in plan.waypoint_ids[:3]]
    asked = task(rest, 0.9 * left, start, time_limit=1.0, route=plan.waypoint_ids)
    began = time.perf_counter()
    planner.plan(*asked)
    return f"{first:.2f}", f"{time.perf_counter() - began:.2f}", len(plan.path), peak()


def peak():
    return round(peak_megabytes())


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def plans(hills, quick):
    cases = {
        "Baseline: level ground, no zones": (None, ""),
        "20 zones": (None, "walls"),
        "Hills, 20 zones": (hills, "walls"),
        "Hills, 20 zones with floors and ceilings": (hills, "limits"),
    }
    rows = [
        (f"{count:,}", name, *alone(timed_plans, model, count, zones))
        for count in ((1000,) if quick else (1000, 10000))
        for name, (model, zones) in cases.items()
    ]
    print_table(["Waypoints", "Site", "First plan, s", "Replan, s", "Path points", "MB"], rows)


def estimates(hills, quick):
    """The same number of iterations on the usual matrix and on one with every leg worked out."""
    rows = []
    for name, model in ("20 zones", None), ("Hills, 20 zones", hills):
        ratios = []
        for seed in range(1 if quick else 6):
            config, airspace, asked = mission(model, 800, seed)
            config = updated(config, {"solver.iterations": 8})
            asked = asked._replace(options=replace(asked.options, time_limit=None))
            usual = Planner(config, airspace).plan(*asked).plan.score
            with mock.patch.object(table, "_EXACT_WORK", math.inf):
                ratios.append(usual / Planner(config, airspace).plan(*asked).plan.score - 1)
        rows.append((name, *(f"{f(ratios):+.1%}" for f in (statistics.mean, min, max))))
    print_table(["800 waypoints: score against exact legs", "Mean", "Worst", "Best"], rows)


def write_model(path, hills, side):
    """The hills around home at 1 m, `side` pixels across."""
    import rasterio
    from pyproj import Transformer
    from rasterio.enums import Resampling
    from rasterio.vrt import WarpedVRT

    x, y = Transformer.from_crs(4326, 32616).transform(*ORIGIN)
    corner = rasterio.Affine(1, 0, round(x) - side // 2, 0, -1, round(y) + side // 2)
    grid = {"crs": "EPSG:32616", "transform": corner, "width": side, "height": side}
    with (
        rasterio.open(hills) as source,
        WarpedVRT(source, resampling=Resampling.bilinear, dtype="float32", **grid) as fine,
        rasterio.open(path, "w", "GTiff", count=1, dtype="float32", tiled=True, **grid) as file,
    ):
        for row in range(0, side, 512):
            window = ((row, min(row + 512, side)), (0, side))
            file.write(fine.read(1, window=window), 1, window=window)


def model(hills, quick):
    rows = []
    for side in (5000, 7000 if quick else 23200):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "model.tif"
            alone(write_model, path, hills, side)
            size = f"{side / 1000:g} km across, {path.stat().st_size / 2**20:,.0f} MB"
            rows.append((size, *alone(timed_plans, path, 200, "walls")))
    print_table(["Model at 1 m", "First plan, s", "Replan, s", "Path points", "MB"], rows)


def write_national(path, count):
    """ED-318 polygons of 160 corners over 300 x 300 km, none at home."""
    rng, turns = np.random.default_rng(0), np.linspace(0, math.tau, 161)
    layer = {"lower": 0, "lowerReference": "AGL", "upper": 120, "upperReference": "AGL"}
    with path.open("w") as file:
        file.write('{"type": "FeatureCollection", "features": [\n')
        for number in range(count):
            offset = rng.uniform(-1, 1, 2) * (1.7, 1.35)
            offset += 0.01 * (np.hypot(*offset) < 0.004)
            ring = np.column_stack([np.cos(turns), 0.8 * np.sin(turns)]) * rng.uniform(5e-4, 2e-3)
            ring = (ring + offset + ORIGIN[::-1]).round(7).tolist()
            geometry = {"type": "Polygon", "coordinates": [ring], "layer": layer}
            properties = {"identifier": str(number), "type": "PROHIBITED", "zoneAuthority": []}
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write(",\n" * bool(number) + json.dumps(feature))
        file.write("\n]}\n")


def timed_national(path):
    config, _, asked = mission(None, 200, zones="")
    began, points = time.perf_counter(), [w.position for w in asked.waypoints]
    frame, said = LocalFrame(*ORIGIN), []
    airspace = load_airspace([path], None, config, frame, HOME, said.append, points=points)
    read = time.perf_counter() - began
    Planner(config, airspace).plan(*asked)
    return len(airspace.zones), f"{read:.1f}", f"{time.perf_counter() - began:.1f}", peak()


def timed_json(path):
    began = time.perf_counter()
    count = len(json.loads(path.read_text())["features"])
    return f"{count:,}", f"{time.perf_counter() - began:.1f}", "", peak()


def national(_, quick):
    with tempfile.TemporaryDirectory() as folder:
        write_national(path := Path(folder) / "zones.geojson", 5000 if quick else 50000)
        rows = [("Ours", *alone(timed_national, path))]
        rows.append(("Baseline: json.loads", *alone(timed_json, path)))
        size = f"ED-318, {path.stat().st_size / 2**20:.0f} MB"
    print_table([size, "Zones kept", "Read, s", "Read and planned, s", "MB"], rows)


def main():
    parts = {part.__name__: part for part in (plans, estimates, model, national)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small sizes, under a minute")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    print(hardware(), end="\n\n")
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(data_folder() / "terrain" / "jacksboro.tif", arguments.quick)


if __name__ == "__main__":
    main()
