"""Seeded random missions against a leg model and a search written out here."""

import functools
import itertools
import math
import random

import pytest
from asking import task

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated
from uav_op_planner.solver.penalty import PENALTY_TYPES

GOAL = (0.0, 0.0, 0.0)


class Case:
    def __init__(self, seed, count):
        rng = random.Random(seed)

        def point():
            return rng.uniform(-200, 200), rng.uniform(-200, 200), rng.uniform(0, 50)

        self.acceleration, self.clearance = rng.choice([0, 2]), rng.choice([0, 15])
        self.wind = rng.uniform(-10, 10), rng.uniform(-10, 10)
        self.payload = seed % 2 / 10
        self.start = rng.choice([GOAL, point()])
        self.waypoints = [
            Waypoint(
                str(i), point(), rng.choice([0, rng.uniform(1, 9), 5]), rng.choice([0, 8]), is_due
            )
            for i, is_due in enumerate(rng.random() < 1.2 / count for _ in range(count))
        ]
        settings = {
            "vehicle.acceleration": self.acceleration,
            "vehicle.jerk": 0,
            "vehicle.corner_radius": 0,
            "vehicle.payload": self.payload,
            "mission.clearance_altitude": self.clearance,
            "penalty.type": PENALTY_TYPES[seed % 5],
            "penalty.table_times": (20, 40),
            "penalty.table_values": (1, 8),
            "solver.iterations": 10 if count < 10 else 2,
            "solver.threads": 1,
        }
        self.planner = Planner(updated(Config(), settings))
        self.leg = functools.cache(self._leg)

    def plan(self, t_max, **options):
        asked = task(
            self.waypoints, t_max, self.start, GOAL, t_safe=0.7 * t_max, wind=self.wind, **options
        )
        return self.planner.plan(*asked)

    def _leg(self, origin, target):
        east, north, up = (b - a for a, b in zip(origin, target, strict=True))
        if origin == target:
            return 0.0
        angle = math.atan2(north, east) - math.atan2(self.wind[1], self.wind[0])
        wind = math.hypot(*self.wind)
        over_ground = wind * math.cos(angle) + math.sqrt(18**2 - (wind * math.sin(angle)) ** 2)
        steady = max(math.hypot(east, north) / min(10, over_ground), up / 3, -up / 1.5)
        if not self.acceleration:
            return steady
        length = math.dist(origin, target)
        speed = length / steady
        acceleration = length / max(math.hypot(east, north) / self.acceleration, abs(up) / 1)
        if length < speed**2 / acceleration:
            return 2 * math.sqrt(length / acceleration)
        return steady + speed / acceleration

    def _path(self, order):
        above_start = (*self.start[:2], max(self.start[2], self.clearance))
        path = [self.start, above_start, *(w.position for w in order), (0, 0, self.clearance), GOAL]
        return [point for point, _ in itertools.groupby(path)]

    def time(self, order):
        if not order and self.start == GOAL:
            return 0.0
        path = self._path(order)
        legs = list(itertools.starmap(self.leg, itertools.pairwise(path)))
        if self.acceleration:
            height = path[-2][2]
            legs[0] += 4 * (self.start[2] <= 1.5)
            legs[-1] = height / 1.5 if self.clearance else legs[-1]
            legs[-1] += min(height, 10) * (1 / 0.5 - 1 / 1.5) + 2
        return sum(legs) + sum(waypoint.dwell_time for waypoint in order)

    def cost(self, order):
        if not order and self.start == GOAL:
            return 0.0
        climbs = sum(max(b[2] - a[2], 0) for a, b in itertools.pairwise(self._path(order)))
        return (self.time(order) + 0.13 * climbs) * (1 + 0.6 * self.payload)

    def value(self, order, t_max):
        """Required waypoints kept, then the net score."""
        penalty = self.planner.config.penalty(self.cost(order) - 0.7 * t_max)
        return sum(w.required for w in order), sum(w.score for w in order) - penalty

    def optimum(self, t_max):
        sizes = range(len(self.waypoints) + 1)
        orders = (o for size in sizes for o in itertools.permutations(self.waypoints, size))
        return max(self.value(order, t_max) for order in orders if self.cost(order) <= t_max)


@pytest.mark.parametrize("seed", range(25))
def test_every_route_is_valid_and_within_t_max(seed):
    case, t_max = Case(seed, 30), 140 + 17 * seed
    solution = case.plan(t_max, alternatives=2, drop_required=True)
    for plan in (solution.plan, *solution.alternatives):
        assert (plan.path[0], plan.path[-1]) == (case.start, GOAL)
        assert [plan.path[i] for i in plan.pose_indices] == [w.position for w in plan.waypoints]
        listed = [*plan.waypoint_ids, *(waypoint.id for waypoint, _ in plan.skipped)]
        assert sorted(listed) == sorted(waypoint.id for waypoint in case.waypoints)
        assert plan.flight_time == pytest.approx(case.time(plan.waypoints))
        assert plan.cost == pytest.approx(case.cost(plan.waypoints))
        assert plan.flight_time <= plan.cost <= t_max
        assert plan.net_score == pytest.approx(case.value(plan.waypoints, t_max)[1])


@pytest.mark.parametrize("seed", range(15))
def test_small_cases_reach_the_optimum_and_more_battery_never_lowers_it(seed):
    case, found = Case(seed, 6), []
    required = sum(waypoint.required for waypoint in case.waypoints)
    for t_max in (140, 180, 230, 330):
        kept, best = case.optimum(t_max)
        if kept == required:
            found.append(case.plan(t_max).plan.net_score)
            assert found[-1] == pytest.approx(best)
            continue
        with pytest.raises(NoRouteError) as caught:
            case.plan(t_max)
        assert caught.value.code == ErrorCode.REQUIRED_UNREACHABLE
        assert (
            sum(w.required for w, _ in case.plan(t_max, drop_required=True).skipped)
            == required - kept
        )
    assert found
    assert found == sorted(found)
