"""The search against corners, payload and speeds that its matrix knows only roughly."""

import itertools

import numpy as np
import pytest
from asking import task

from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated

HOME = (0, 0, 0)


def planner(**vehicle):
    settings = {f"vehicle.{name}": value for name, value in vehicle.items()}
    return Planner(updated(Config(), settings | {"solver.iterations": 5, "solver.threads": 1}))


def test_a_waypoints_speeds_hold_on_the_way_to_it_and_from_it():
    slow = Waypoint("slow", (100, 0, 10), 5, speed=2, onward_speed=4)
    fast = Waypoint("fast", (-450, 0, 10), 4, speed=18, onward_speed=18)
    ideal, ends = planner(acceleration=0, climb_cost=0), 10 / 3 + 10 / 1.5
    assert ideal.plan(*task([slow], 99)).plan.flight_time == pytest.approx(ends + 50 + 25)
    # At the cruise speed only the other one would fit.
    plan = ideal.plan(*task([slow, fast], 61)).plan
    assert (plan.waypoint_ids, plan.flight_time) == (("fast",), pytest.approx(ends + 50))


def test_a_climb_is_not_flown_where_a_level_leg_scores_as_much():
    high, low = Waypoint("high", (300, 0, 50), 1.01), Waypoint("low", (-300, 0, 10), 1)
    chosen = [
        planner(acceleration=0, climb_cost=cost).plan(*task([high, low], 72)).plan.waypoint_ids
        for cost in (0, 0.13)
    ]
    assert chosen == [("high",), ("low",)]


@pytest.mark.parametrize("drop_required", [False, True])
def test_required_waypoints_that_fit_only_by_their_gentle_corners_are_flown(drop_required):
    row = [Waypoint(str(x), (x, 0, 10), 1, required=True) for x in range(100, 1100, 100)]
    t_max = planner().follow(task((), 1e4).vehicle, row).cost + 0.1
    plan = planner().plan(*task(row, t_max, drop_required=drop_required)).plan
    assert (len(plan.waypoints), plan.cost <= t_max) == (10, True)


def test_rounded_corners_lose_the_search_little_against_brute_force():
    found = best = 0.0
    rounding = planner(corner_radius=2, payload=0.2)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        points = rng.uniform((-150, -150, 10), (150, 150, 25), (5, 3)).tolist()
        waypoints = [
            Waypoint(str(i), tuple(p), 1.0 + i, 3.0 * (i == 2)) for i, p in enumerate(points)
        ]
        asked = task(waypoints, t_max := 110 + 10 * seed)
        orders = (o for size in range(6) for o in itertools.permutations(waypoints, size))
        plans = [rounding.follow(asked.vehicle, order) for order in orders]
        plan = rounding.plan(*asked).plan
        assert plan.flight_time < plan.cost <= t_max
        found += plan.score
        best += max(each.score for each in plans if each.cost <= t_max)
    assert found >= 0.97 * best > 0
