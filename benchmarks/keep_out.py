"""Time and memory of the leg time matrix, with and without no-fly zones, beside plain baselines.

python benchmarks/keep_out.py [--quick]
"""

import argparse
import math
import statistics
import time
import tracemalloc
from unittest import mock

import numpy as np
import shapely
from asking import task
from common import hardware, print_table
from scipy.sparse.csgraph import dijkstra
from tqdm import tqdm

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning import engines as planning
from uav_op_planner.planning.paths import PathTimer, positions
from uav_op_planner.planning.planner import Planner
from uav_op_planner.vehicle.legs import times_between

CONFIG = Config()
HOME = (0.0, 0.0, 0.0)
#: Enough to put every waypoint in range, so that none is left out of the matrix.
T_MAX = 1500.0
#: Strong enough for the airspeed limit to bind.
WIND = (10.0, 0.0)


def site(count, seed=0):
    """20 star-shaped zones of 10 corners on 2 x 2 km, and `count` waypoints clear of them."""
    rng = np.random.default_rng(seed)
    zones = []
    while len(zones) < 20:
        centre = rng.uniform(-1000, 1000, 2)
        angles = (np.arange(10) + rng.uniform(0, 0.8, 10)) * math.tau / 10
        spokes = rng.uniform(60, 130, (10, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        if np.hypot(*centre) > 200:
            zones.append(Zone(f"zone {len(zones)}", tuple(map(tuple, (centre + spokes).tolist()))))
    forbidden = grown(zones, 2 * CONFIG.keep_out.buffer)
    points = rng.uniform((-1000, -1000, 20), (1000, 1000, 80), (3 * count, 3))
    points = points[~shapely.intersects_xy(forbidden, points[:, 0], points[:, 1])][:count]
    scores = rng.uniform(1, 10, count).tolist()
    return zones, [Waypoint(str(i), tuple(p), scores[i]) for i, p in enumerate(points.tolist())]


def grown(zones, buffer):
    polygons = [shapely.Polygon(zone.corners).buffer(buffer, join_style="mitre") for zone in zones]
    area = shapely.union_all(polygons)
    shapely.prepare(area)
    return area


def textbook_lengths(zones, points):
    """The baseline: shapely tests each pair of points and corners, then Dijkstra. Lengths only."""
    buffer = CONFIG.keep_out.buffer
    forbidden = grown(zones, buffer)
    nodes = np.vstack([points[:, :2], shapely.get_coordinates(grown(zones, buffer + 0.01))])
    lengths = np.zeros((len(nodes), len(nodes)))
    for row, node in enumerate(nodes[:-1]):
        later = nodes[row + 1 :]
        lines = shapely.linestrings(np.stack([np.broadcast_to(node, later.shape), later], axis=1))
        lengths[row, row + 1 :] = np.hypot(*(later - node).T) * ~forbidden.intersects(lines)
    return dijkstra(lengths, directed=False, indices=range(len(points)))[:, : len(points)]


def milliseconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return 1000 * (time.perf_counter() - began)


def matrix(airways, points, start=HOME, wind=WIND):
    airways = airways or Planner(CONFIG).airways
    return PathTimer(CONFIG, airways, task((), T_MAX, start, wind=wind).vehicle, HOME, ()).matrix(
        points, points
    )


def zone_timings(zones, waypoints):
    points, kept = positions(waypoints), []

    def from_nothing():
        kept.append(Airways(Airspace.of(zones), CONFIG.rules, CONFIG.vehicle))
        matrix(kept[0], points)

    timings = {"Zones prepared and matrix built": milliseconds(from_nothing)}
    moved = (60.0, -40.0, 30.0)
    for name, arguments in {
        "The start has moved": (points, moved),
        "The same, a tenth of the waypoints visited": (points[len(points) // 10 :], moved),
        "The same, the wind changed by 0.2 m/s": (points, moved, (10.0, 0.2)),
        "The same, the wind changed by 3 m/s": (points, moved, (10.0, 3.0)),
    }.items():
        timings[name] = milliseconds(matrix, kept[0], *arguments)

    planner = Planner(CONFIG, zones)
    asked = task(waypoints, T_MAX, t_safe=0.8 * T_MAX, wind=WIND, time_limit=1.0)
    timings["First plan, time limit 1 s"] = milliseconds(planner.plan, *asked)
    asked = task(waypoints, T_MAX, moved, t_safe=0.8 * T_MAX, wind=WIND, time_limit=0.1)
    timings["Replan, time limit 0.1 s"] = milliseconds(lambda: kept.append(planner.plan(*asked)))
    asked = task((), T_MAX, (70.0, -45.0, 30.0), t_safe=0.8 * T_MAX, wind=WIND)
    route = kept[-1].plan.waypoints
    timings["The route timed from a new position"] = milliseconds(
        planner.follow, asked.vehicle, route
    )
    timings["Baseline: shapely and Dijkstra"] = milliseconds(textbook_lengths, zones, points)
    return timings


def cost(function, *arguments):
    """Time, and in a second run peak memory, since tracing slows it down."""
    elapsed = milliseconds(function, *arguments)
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{elapsed:.0f} ms, {peak / 1e6:.0f} MB"


def outside_the_solver(waypoints):
    """Milliseconds that a whole call spends on checks, the matrix and the answer."""
    inside, solve = [], planning.solve

    def timed_solve(problem, **options):
        began = time.perf_counter()
        result = solve(problem, **options | {"time_limit": 0.1})
        inside.append(1000 * (time.perf_counter() - began))
        return result

    asked = task(waypoints, T_MAX, t_safe=0.8 * T_MAX, wind=WIND)
    with mock.patch.object(planning, "solve", timed_solve):
        return milliseconds(Planner(CONFIG).plan, *asked) - sum(inside)


def open_sky_row(count):
    waypoints = site(count)[1]
    points = positions(waypoints)
    at_once = "not run"
    if count <= 2000:
        at_once = cost(times_between, CONFIG.vehicle, points[:, None], points, WIND)
    return count, f"{outside_the_solver(waypoints):.0f} ms", cost(matrix, None, points), at_once


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="200 waypoints and one site")
    quick = parser.parse_args().quick
    count, sites, sizes = (200, 1, (200, 1000)) if quick else (1000, 5, (200, 1000, 2000, 10000))

    runs = [zone_timings(*site(count, seed)) for seed in tqdm(range(sites), "zones", leave=False)]
    rows = [open_sky_row(size) for size in tqdm(sizes, "no zones", leave=False)]
    print(hardware(), end="\n\n")
    columns = {name: [run[name] for run in runs] for name in runs[0]}
    print_table(
        [f"{count} waypoints, 20 zones of 10 corners", f"Median of {sites} sites", "Worst"],
        [(n, f"{statistics.median(t):.1f} ms", f"{max(t):.1f} ms") for n, t in columns.items()],
    )
    print_table(
        ["Waypoints, no zones", "Call less search", "Matrix", "Baseline: in one piece"], rows
    )


if __name__ == "__main__":
    main()
