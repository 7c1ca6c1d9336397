"""Seeded random zones, checked with plain geometry on complex numbers that shares no code."""

import cmath
import itertools
import math
import random

import numpy as np
import pytest
import shapely
from asking import task

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.keep_out.graph import NO_WAY, Graph
from uav_op_planner.airspace.model import Airspace, SkipReason, Zone
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import ANY_BUDGET
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import PathTimer, positions
from uav_op_planner.vehicle.settings import VehicleSettings


def flat(point):
    return complex(*point[:2])


def sides(zone):
    rings = [[flat(corner) for corner in ring] for ring in (zone.corners, *zone.holes)]
    return [pair for ring in rings for pair in itertools.pairwise([*ring, ring[0]])]


def to_segment(point, a, b):
    share = ((point - a) / (b - a)).real if a != b else 0
    return abs(a + min(max(share, 0), 1) * (b - a) - point)


def cross_each_other(a, b, c, d):
    def splits(p, q, r, s):
        return ((q - p).conjugate() * (r - p)).imag * ((q - p).conjugate() * (s - p)).imag < 0

    return splits(a, b, c, d) and splits(c, d, a, b)


def clearance(zone, a, b):
    """How far the line from a to b stays from what the zone forbids; 0 or less if it enters."""
    if zone.radius:
        centre = flat(zone.corners[0])
        if zone.keep_in:
            return zone.radius - max(abs(a - centre), abs(b - centre))
        return to_segment(centre, a, b) - zone.radius
    if any(to_segment(a, *side) == 0 for side in sides(zone)):
        return 0
    inside = abs(sum(cmath.phase((d - a) / (c - a)) for c, d in sides(zone))) > math.pi
    if inside != zone.keep_in or any(cross_each_other(a, b, *side) for side in sides(zone)):
        return 0
    return min(
        min(to_segment(a, c, d), to_segment(b, c, d), to_segment(c, a, b)) for c, d in sides(zone)
    )


def least_clearance(zones, one, other):
    return min(clearance(zone, flat(one), flat(other)) for zone in zones)


def star(rng, centre, low, high, count):
    turns = [(i + rng.uniform(0, 0.8)) / count for i in range(count)]
    corners = [centre + cmath.rect(rng.uniform(low, high), math.tau * turn) for turn in turns]
    return tuple((corner.real, corner.imag) for corner in corners)


def random_zone(rng):
    centre = complex(rng.uniform(-200, 200), rng.uniform(-200, 200))
    x, y = 20 * round(centre.real / 20), 20 * round(centre.imag / 20)
    tangled, hole = star(rng, centre, 20, 70, 7), star(rng, centre, 15, 30, 5)[::-1]
    return rng.choice(
        [
            Zone("concave", star(rng, centre, 10, 90, rng.randint(3, 12))),
            Zone("circle", ((centre.real, centre.imag),), rng.uniform(1, 60)),
            Zone("holed", star(rng, centre, 60, 80, 8), holes=(hole,)),
            Zone("tangled", tuple(rng.sample(tangled, 7))),
            Zone("finely drawn", star(rng, centre, 39.5, 40, 40)),
            Zone("on a grid", ((x, y), (x + 40, y), (x + 40, y + 60), (x, y + 60))),
        ]
    )


def random_zones(rng):
    fences = [
        [],
        [Zone("fence", star(rng, 0, 180, 380, 12), keep_in=True)],
        [Zone("fence", ((0, 0),), 280, keep_in=True)],
    ]
    return [random_zone(rng) for _ in range(rng.randint(1, 8))] + rng.choice(fences)


def random_point(rng, zones=(), low=-math.inf, high=math.inf):
    """Half of them on a grid, where lines graze corners and run along edges."""
    while True:
        step = rng.choice([10, 1e-3])
        point = tuple(step * round(rng.uniform(*r) / step) for r in [(-260, 260)] * 2 + [(0, 40)])
        if not zones or low < least_clearance(zones, point, point) < high:
            return point


@pytest.mark.parametrize("seed", range(30))
def test_no_path_enters_a_zone_or_its_buffer(planner, seed):
    rng = random.Random(seed)
    zones, buffer = random_zones(rng), rng.choice([0, 2, 5, 15])
    waypoints = [Waypoint(str(i), random_point(rng), 1) for i in range(20)]
    start, goal = (random_point(rng, zones, 1.6 * buffer + 2) for _ in range(2))
    plan = planner(zones, buffer, 2, 10).plan(*task(waypoints, 1e4, start, goal)).plan
    assert min(least_clearance(zones, *leg) for leg in itertools.pairwise(plan.path)) > buffer
    for waypoint, reason in plan.skipped:
        assert reason in (SkipReason.IN_ZONE, SkipReason.NO_PATH)
        if reason == SkipReason.IN_ZONE:
            margin = least_clearance(zones, waypoint.position, waypoint.position)
            assert margin < 1.04 * buffer + 0.1


@pytest.mark.parametrize("seed", range(20))
def test_ways_out_of_a_buffer_and_into_one_never_enter_a_zone(planner, seed):
    rng = random.Random(seed)
    zones, flown = random_zones(rng), 0
    buffered = planner(zones, 10)
    for _ in range(8):
        start, goal = (random_point(rng, zones, 0.1, 10) for _ in range(2))
        try:
            path = buffered.follow(task((), 1e4, start, goal).vehicle).path
        except NoRouteError as error:
            assert error.code == ErrorCode.NO_PATH
            continue
        assert min(least_clearance(zones, *leg) for leg in itertools.pairwise(path)) > 0
        flown += 1
    assert flown


@pytest.mark.parametrize("seed", range(10))
def test_a_vehicle_in_a_zone_leaves_it_on_the_first_leg_and_enters_no_other(planner, seed):
    rng = random.Random(seed)
    centres = [complex(x, y) for x in (-170, 0, 170) for y in (-85, 85)]
    zones = [Zone("z", star(rng, centre, 20, 84, 9)) for centre in centres]
    buffered = planner(zones, 10)
    for _ in range(5):
        start = random_point(rng, zones, high=1e-9)
        path = buffered.follow(task((), 1e4, start, (400, 0, 0)).vehicle).path
        assert sum(clearance(zone, flat(start), flat(path[1])) <= 0 for zone in zones) == 1
        assert min(least_clearance(zones, *leg) for leg in itertools.pairwise(path[1:])) > 0


@pytest.mark.parametrize("seed", range(8))
def test_there_is_a_way_from_every_nook_of_a_connected_area(seed):
    rng = random.Random(seed)
    graph = Graph(shapes.obstacles([random_zone(rng) for _ in range(9)]), rng.choice([2, 5, 15]))
    largest = max(shapely.get_parts(graph.free), key=lambda part: part.area)
    rim = np.vstack([ring.coords for ring in largest.interiors])
    places = rim + np.random.default_rng(seed).normal(0, 0.1, rim.shape)
    places = places[shapely.contains_xy(largest, *places.T)]
    first, _ = graph.ways((400, 0), graph.targets(places))
    assert len(first) > 50
    assert NO_WAY not in first


def shortest_length(zones, start, goal):
    """Floyd and Warshall over every corner, each moved a hair's breadth off its polygon."""
    nodes = [flat(start), flat(goal)]
    for zone in zones:
        ring = [flat(corner) for corner in zone.corners]
        for before, corner, after in zip(np.roll(ring, 1), ring, np.roll(ring, -1), strict=True):
            outward = sum((corner - other) / abs(corner - other) for other in (before, after))
            nodes.append(complex(corner + 1e-5 * outward))
    lengths = np.full((len(nodes), len(nodes)), np.inf)
    for (i, a), (j, b) in itertools.combinations(enumerate(nodes), 2):
        if all(clearance(zone, a, b) > 0 for zone in zones):
            lengths[i, j] = lengths[j, i] = abs(a - b)
    for via in range(len(nodes)):
        lengths = np.minimum(lengths, lengths[:, via, None] + lengths[via])
    return lengths[0, 1]


@pytest.mark.parametrize("seed", range(12))
def test_a_detour_is_as_short_as_exhaustive_search_finds(planner, seed):
    rng = random.Random(seed)
    centres = [complex(x, rng.uniform(-60, 60)) for x in range(-200, 201, 100)]
    zones = [Zone("z", star(rng, centre, 20, 110, 7)) for centre in centres]
    start, goal = (-320, rng.uniform(-50, 50), 0), (320, rng.uniform(-50, 50), 0)
    plan = planner(zones, 0).follow(task((), 1e4, start, goal).vehicle)
    assert 10 * plan.flight_time == pytest.approx(shortest_length(zones, start, goal), abs=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_the_matrix_holds_the_times_of_the_paths(seed):
    rng, config = random.Random(seed), Config(vehicle=VehicleSettings(corner_radius=0, payload=1))
    zones = [Zone("z", star(rng, centre, 20, 90, 8)) for centre in (-150, 0, 150j, 150 - 99j)]
    start, goal = (random_point(rng, zones, 0.1, limit) for limit in rng.sample([5, 5, 99], 2))
    points = [random_point(rng, zones, 6) for _ in range(8)]
    waypoints = [Waypoint("", point, 1) for point in points]

    def course():
        vehicle = task(start=start, goal=goal, wind=(11, -6)).vehicle
        return PathTimer(
            config,
            Airways(Airspace.of(zones), config.rules, config.vehicle),
            vehicle,
            vehicle.goals[0],
            (),
        )

    times, unprepared = course().matrix(positions(waypoints), positions(())), course()
    for size in range(3):
        for order in itertools.permutations(range(1, 9), size):
            expected = unprepared.plan(
                [waypoints[node - 1] for node in order], ANY_BUDGET, 0.0
            ).cost
            legs = itertools.pairwise([0, *order, 9])
            assert sum(times[leg] for leg in legs) == pytest.approx(expected, rel=1e-12)
