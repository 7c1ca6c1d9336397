"""Many zones with floors and ceilings, against one graph of all those that a leg must go round."""

import math
import random

import pytest
from asking import task

from uav_op_planner.airspace.keep_out import volumes
from uav_op_planner.airspace.model import Limit, Zone
from uav_op_planner.model.waypoint import Waypoint


def site(seed):
    """Some zones overlap, and some are walls."""
    rng, zones = random.Random(seed), []
    while len(zones) < 30:
        x, y, size = rng.uniform(-500, 500), rng.uniform(-500, 500), rng.uniform(15, 70)
        if math.hypot(x, y) > 150:
            limit = {rng.choice(("floor", "ceiling")): Limit(rng.uniform(30, 70))}
            corners = ((x - size, y - 20), (x + size, y - size), (x + 10, y + size))
            zones.append(Zone(str(len(zones)), corners, **limit if len(zones) % 5 else {}))
    places = [
        (rng.uniform(-550, 550), rng.uniform(-550, 550), rng.uniform(15, 85)) for _ in range(25)
    ]
    return zones, [Waypoint(str(n), place, rng.uniform(1, 9)) for n, place in enumerate(places)]


@pytest.mark.parametrize("seed", range(3))
def test_routes_are_clear_and_as_good_as_with_a_graph_for_each_set(planner, monkeypatch, seed):
    zones, waypoints = site(seed)
    crowded, asked = planner(zones, clearance=10), task(waypoints, 350)
    plan = crowded.plan(*asked).plan
    monkeypatch.setattr(volumes, "_FEW_LAYERS", 100)
    exact = planner(zones, clearance=10)
    assert crowded.is_clear(plan.path) and plan.cost <= 350
    assert plan.cost == pytest.approx(exact.follow(asked.vehicle, plan.waypoints).cost, rel=0.002)
    best = exact.plan(*asked).plan
    assert plan.score >= 0.97 * best.score
    whole = best.waypoints[::2] + best.waypoints[1::2]
    assert crowded.is_clear(crowded.follow(asked.vehicle, whole).path)
