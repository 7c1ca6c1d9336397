"""Seeded missions, whose finished paths are held against ground and zones at every metre."""

import math
from dataclasses import replace

import numpy as np
import pytest
from asking import task
from matplotlib.path import Path

from uav_op_planner.airspace import table
from uav_op_planner.airspace.model import NO_CEILING, NO_FLOOR, Limit, SkipReason, Zone
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.refusals import InsufficientBatteryError

HOME, BUFFER = (0.0, 0.0, 0.0), 5
#: Metres, for the two readers' projections and for float32.
SLACK = 0.02


def hills(rng, rough=0.0, holes=0):
    waves = rng.uniform((-1 / 170, -1 / 170, 0, 8), (1 / 170, 1 / 170, 7, 45), (6, 4))
    spots = [spot for spot in rng.uniform(-900, 900, (holes, 2)) if np.hypot(*spot) > 350]

    def function(x, y):
        heights = sum(size * np.sin(a * x + b * y + phase) for a, b, phase, size in waves)
        heights += rng.uniform(0, rough, x.shape)
        for east, north in spots:
            heights[np.hypot(x - east, y - north) < 110] = np.nan
        return heights

    return function


def random_zones(rng, ground):
    zones = []
    for x, y in rng.uniform(-800, 800, (7, 2)).tolist():
        turns = (np.arange(6) + rng.uniform(0, 0.8, 6)) * math.tau / 6
        spokes = rng.uniform(50, 220, (6, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
        zone = Zone("star", tuple(map(tuple, (spokes + np.array([x, y])).tolist())))
        if rng.random() < 0.4:
            zone = Zone("circle", ((x, y),), float(rng.uniform(40, 220)))
        is_agl = bool(rng.random() < 0.6)
        base = 0 if is_agl or ground is None else ground.above(x, y, 0)[2]
        low, high = (Limit(base + h, is_agl) for h in sorted(rng.uniform(25, 130, 2).tolist()))
        limits = [(NO_FLOOR, NO_CEILING), (NO_FLOOR, low), (high, NO_CEILING), (low, high)]
        floor, ceiling = limits[rng.integers(4)]
        zones += [replace(zone, floor=floor, ceiling=ceiling)] * (math.hypot(x, y) > 240)
    return zones


def distances(zone, points, under):
    """How far each point is from the zone, sideways or in height, whichever is more."""
    places, corners = points[:, :2], np.array(zone.corners)
    if zone.radius:
        sideways = np.hypot(*(places - corners[0]).T) - zone.radius
    else:
        edges, offsets = np.roll(corners, -1, axis=0) - corners, places[:, None] - corners
        shares = np.clip((offsets * edges).sum(axis=2) / (edges**2).sum(axis=1), 0, 1)
        sideways = np.linalg.norm(offsets - shares[..., None] * edges, axis=2).min(axis=1)
        sideways[Path(corners).contains_points(places)] = 0
    floor, ceiling = (end.height + under * end.above_ground for end in (zone.floor, zone.ceiling))
    return np.max([sideways, floor - points[:, 2], points[:, 2] - ceiling], axis=0)


def check_mission(rng, planner, every_metre, ground, half=900, count=25, t_max=1500):
    """A plan, a replan from the middle of one of its legs, and the emergency routes from four."""
    least, most = [(20, 120), (30, 60), (10, 0)][rng.integers(3)]
    zones = random_zones(rng, ground)
    settings = {"terrain__clearance": least, "terrain__max_height": most}
    flier = planner(ground.airspace(zones) if ground else zones, BUFFER, 2, 10, **settings)
    most = most or math.inf
    spots = rng.uniform((-half, -half, least - 3), (half, half, min(most, 120) + 3), (count, 3))
    points = [ground.above(*spot) if ground else tuple(spot) for spot in spots.tolist()]
    waypoints = [Waypoint(str(number), point, 1) for number, point in enumerate(points)]
    first = flier.plan(*task(waypoints, t_max)).plan
    assert len(first.waypoints) > 5
    assert len(first.path) <= 400

    plans, flown = [first], every_metre(first.path)
    starts = [tuple(point) for point in flown[rng.integers(len(flown), size=4)].tolist()]
    plans.append(flier.plan(*task(waypoints, t_max / 2, starts[0])).plan)
    for start in starts:
        with pytest.raises(InsufficientBatteryError) as caught:
            flier.plan(*task(waypoints, 1, start))
        plans.append(caught.value.direct)
    for plan in plans:
        samples = every_metre(plan.path)
        under = ground.z(samples) if ground else np.zeros(len(samples))
        if ground:
            assert least - SLACK <= (samples[:, 2] - under).min()
            assert (samples[:, 2] - under).max() <= most + SLACK
        for zone in zones:
            assert distances(zone, samples, under).min() >= BUFFER - SLACK
    return first, zones, (least, most)


@pytest.mark.parametrize("seed", range(4))
def test_over_hills_with_holes(planner, ground, every_metre, seed):
    rng = np.random.default_rng(seed)
    model = ground(hills(rng, rough=4, holes=3), cell=[30, 90][seed % 2], degrees=seed % 3 == 0)
    plan, zones, (least, most) = check_mission(rng, planner, every_metre, model)
    for waypoint, reason in plan.skipped:
        point = np.array([waypoint.position])
        height = (point[:, 2] - model.z(point))[0]
        if reason is SkipReason.IN_ZONE:
            assert min(distances(z, point, model.z(point))[0] for z in zones) < 1.05 * BUFFER
        elif reason is not SkipReason.UNKNOWN_GROUND:
            assert (reason is SkipReason.TOO_LOW) == (height < least)
            assert (reason is SkipReason.TOO_HIGH) == (height > most)
            assert math.isfinite(height)


def test_over_a_fine_model_that_is_thinned(planner, ground, every_metre, monkeypatch):
    monkeypatch.setattr("uav_op_planner.formats.terrain.model._FINE", 30)
    monkeypatch.setattr("uav_op_planner.formats.terrain.model._NODES", 80)
    rng = np.random.default_rng(10)
    model = ground(hills(rng, rough=6, holes=2), cell=7.0, half=1200.0)
    check_mission(rng, planner, every_metre, model, count=20)


def test_where_far_legs_are_estimated(planner, ground, every_metre, monkeypatch):
    monkeypatch.setattr(table, "_EXACT_WORK", 0)
    monkeypatch.setattr(table, "_HUB_WORK", 0)
    monkeypatch.setattr(table, "_MOST_NEIGHBOURS", 3)
    rng = np.random.default_rng(20)
    plan, *_ = check_mission(rng, planner, every_metre, ground(hills(rng)), count=60, t_max=700)
    assert 630 < plan.cost <= 700


@pytest.mark.parametrize("seed", range(4))
def test_over_level_ground(planner, every_metre, seed):
    check_mission(np.random.default_rng(seed), planner, every_metre, None)


@pytest.mark.parametrize(
    ("name", "origin"),
    [("jacksboro.tif", (36.6058, -84.2392)), ("jacksboro_utm.tif", (36.55, -84.3))],
)
def test_over_real_hills(planner, read_ground, every_metre, data, name, origin):
    model = read_ground(data / "terrain" / name, origin)
    check_mission(np.random.default_rng(30), planner, every_metre, model, half=1500)
