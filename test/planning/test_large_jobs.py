"""Jobs with far more waypoints than a pack can visit."""

import random
from dataclasses import replace

import pytest
from asking import task

from uav_op_planner.airspace.model import SkipReason, Zone
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.job import Job
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning import costs, shortlist
from uav_op_planner.planning.planner import Planner, plan_job
from uav_op_planner.settings import updated

CONFIG = updated(Config(), {"solver.iterations": 2, "solver.threads": 1})


def scattered(count, kind="points", centre=(0, 0), half=700, prefix=""):
    rng = random.Random(1)
    for number in range(count):
        x, y = (rng.uniform(middle - half, middle + half) for middle in centre)
        waypoint, opens = (
            Waypoint(f"{prefix}{number}", (x, y, 20.0), rng.uniform(1, 20)),
            rng.random(),
        )
        if kind == "windows":
            waypoint = replace(waypoint, earliest=400 * opens, latest=400 * opens + 100)
        yield replace(waypoint, line=((x + 40, y, 20.0),)) if kind == "lines" else waypoint


@pytest.fixture
def priced(monkeypatch):
    """The number of stops in each matrix."""
    sizes, price = [], costs.LegCosts.price

    def spy(self, stops, *rest):
        sizes.append(len(stops))
        price(self, stops, *rest)

    monkeypatch.setattr(costs.LegCosts, "price", spy)
    return sizes


@pytest.mark.parametrize("kind", ["points", "windows", "lines"])
def test_more_waypoints_score_more_and_make_no_larger_matrix(priced, kind):
    waypoints = list(scattered(5000, kind))
    few, many = (
        Planner(CONFIG).plan(*task(some, 450)).plan for some in (waypoints[:500], waypoints)
    )
    assert many.score > 1.1 * few.score
    assert many.cost <= 450 and not many.late and len(many.waypoints) + len(many.skipped) == 5000
    assert max(priced) <= 1000


def test_a_shortlist_scores_as_well_as_the_whole_matrix(monkeypatch, priced):
    asked = task(list(scattered(1800)), 450)
    short = Planner(CONFIG).plan(*asked).net_score
    monkeypatch.setattr(shortlist, "_FEW", 10_000)
    assert short >= 0.98 * Planner(CONFIG).plan(*asked).net_score
    assert priced[0] < 1000 < priced[-1]


def test_a_crowd_of_small_scores_is_found_among_larger_ones_that_are_far_apart():
    crowd = [replace(w, score=8.0) for w in scattered(150, centre=(900, 0), half=15, prefix="c")]
    thin = [replace(w, score=10.0) for w in scattered(2500, half=2500)]
    plan = Planner(CONFIG).plan(*task(thin + crowd, 700)).plan
    assert sum(name.startswith("c") for name in plan.waypoint_ids) > 100


def test_a_worthless_required_waypoint_is_visited_and_one_in_a_zone_keeps_its_reason():
    must, shut = Waypoint("must", (0, 1200, 20), 0, required=True), Waypoint("z", (-900, 0, 20), 99)
    planner = Planner(CONFIG, [Zone("zone", ((-900, 0),), 30)])
    plan = planner.plan(*task([*scattered(2000), must, shut], 450)).plan
    assert "must" in plan.waypoint_ids and (shut, SkipReason.IN_ZONE) in plan.skipped


def test_a_replan_is_no_worse_than_the_route_that_is_flown():
    waypoints = list(scattered(3000))
    first = Planner(updated(CONFIG, {"solver.iterations": 8})).plan(*task(waypoints, 450)).plan
    hasty = Planner(CONFIG).plan(*task(waypoints, 450, route=first.waypoint_ids, time_limit=1e-3))
    assert hasty.net_score >= first.net_score


def test_a_vehicle_on_poor_ground_gets_its_share_of_the_shortlist():
    poor = [replace(w, score=1.0) for w in scattered(1500, centre=(5000, 0), prefix="p")]
    fleet = [
        Vehicle(home, [home], [Budget(300, 300)], may_delay=True)
        for home in ((0, 0, 0), (5000, 0, 0))
    ]
    schedule = plan_job(Job((*scattered(1500), *poor), CONFIG), fleet)
    assert [len(plan.waypoints) > 25 for plan in schedule.sorties] == [True, True]


def test_a_search_that_had_no_time_for_a_second_shortlist_says_so():
    waypoints = list(scattered(3000))
    (warning,) = Planner(CONFIG).plan(*task(waypoints, 450, time_limit=1e-6)).warnings
    assert "cut short" in warning
    assert Planner(CONFIG).plan(*task(waypoints[:10], 450, time_limit=1e-6)).warnings == ()
