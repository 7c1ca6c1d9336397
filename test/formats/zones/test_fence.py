import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from asking import task

from uav_op_planner.airspace.model import Airspace, Limit, Zone
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.formats.zones.fence import fence_for, fence_items
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner

HOME = (0, 0, 0)
ROUTE = [Waypoint("a", (480, 30, 40), 1), Waypoint("b", (0, 480, 40), 1)]


def flight(zones, planned_with=None):
    planner = Planner(Config(), zones if planned_with is None else planned_with)
    plan = planner.follow(task((), 1e4).vehicle, ROUTE)
    return PlacedPlan(plan, Config(), Airspace(tuple(zones)), LocalFrame(47.5, 8.5))


def star(rng, centre, low, high, count, **options):
    turns = (np.arange(count) + rng.uniform(0, 0.8, count)) * math.tau / count
    spokes = rng.uniform(low, high, (count, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
    corners = (spokes + centre)[:: rng.choice([1, -1])]
    return Zone("star", tuple(map(tuple, corners.tolist())), **options)


def forbidden(zones, places):
    found = np.zeros(len(places), bool)
    for zone in zones:
        if zone.radius:
            inside = np.hypot(*(places - zone.corners[0]).T) <= zone.radius
        else:
            assert shapely.Polygon(zone.corners).is_valid
            inside = shapely.intersects_xy(shapely.Polygon(zone.corners), *places.T)
        found |= inside != zone.keep_in
    return found


@pytest.mark.parametrize(("seed", "capacity"), [(0, 64), (1, 64), (2, 40), (3, 30)])
def test_a_simplified_fence_forbids_no_less_and_leaves_the_route_clear(seed, capacity):
    rng, said = np.random.default_rng(seed), []
    centres = [(240, 0), (240, 250), (0, 240), (-200, -100), (600, 400)]
    zones = [star(rng, centre, 40, 80, 25) for centre in centres]
    zones.append(star(rng, (200, 200), 600, 800, 60, keep_in=True))
    planned = flight(zones)
    fence = fence_for(planned, capacity, said.append)
    assert fence.fits
    assert len(fence_items(fence, planned)) <= capacity
    assert "has 185 items" in said[0]
    places = np.vstack([rng.uniform(-700, 1100, (20_000, 2)), *(zone.corners for zone in zones)])
    assert not (forbidden(zones, places) & ~forbidden(fence.zones, places)).any()
    band = shapely.LineString(planned.plan.path).buffer(2).segmentize(1)
    assert not forbidden(fence.zones, shapely.get_coordinates(band)).any()
    replanned = flight(zones, fence.airspace).plan.path
    assert not forbidden(
        fence.zones, shapely.get_coordinates(shapely.LineString(replanned).segmentize(1))
    ).any()


def test_a_circle_to_stay_inside_stands_for_the_zones_beyond_it():
    zones, said = [Zone("z", ((300 * n, -200),), 50) for n in range(100)], []
    *kept, circle = fence_for(flight(zones), 64, said.append).zones
    assert circle.keep_in
    assert kept == zones[:4]
    assert forbidden([circle], np.array([(300 * 4 - 50, -200), (480, 30)])).tolist() == [
        True,
        False,
    ]
    assert "circle around the flight" in said[0]


def test_circles_that_overflow_ardupilots_store_are_said_not_to_fit():
    zones, said = (
        [Zone("z", ((100 + 20 * (n % 7), 100 + 20 * (n // 7)),), 2) for n in range(49)],
        [],
    )
    fence = fence_for(flight(zones, ()), 64, said.append)
    assert (fence.fits, fence.zones) == (False, tuple(zones))
    assert "cannot be simplified" in said[0]
    assert fence_for(flight(zones, ()), 200, pytest.fail).fits


def test_a_zone_with_a_ceiling_is_fenced_off_only_if_the_route_goes_round_it():
    low = Zone("low", ((240, 255),), 50, ceiling=Limit(20))
    tall = replace(low, name="tall", corners=((300, 20),), ceiling=Limit(90))
    planned, said = flight([low, tall]), []
    (item,) = fence_items(fence_for(planned, 64, said.append), planned)
    assert (item.command, item.params[0]) == (5004, 50)
    assert item.params[4:6] == pytest.approx((47.50018, 8.50398), abs=1e-5)
    assert said[0].endswith("over or under: 'low'.")
