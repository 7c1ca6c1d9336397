"""Fleets on random sites, checked sortie by sortie, and their closest approach by hand."""

import math
import random
from itertools import pairwise

import pytest

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import Planner, Task
from uav_op_planner.planning.separation import closest_approach
from uav_op_planner.planning.sorties import PlannedSortie, Vehicle, plan_sorties, shares
from uav_op_planner.settings import updated


def vehicle(home, budgets, payload=0.0):
    settings = {"mission.home": home, "vehicle.payload": payload, "solver.iterations": 3}
    planner = Planner(updated(Config(), settings | {"solver.threads": 1}))
    return Vehicle("", planner, home, [home], budgets, turnaround=30.0)


def random_site(rng):
    for number in range(14):
        x, y, opens = rng.uniform(-300, 600), rng.uniform(-300, 300), rng.uniform(0, 400)
        window = (opens, opens + 60) if number % 2 else ()
        line = () if number % 3 else ((x + 80, y, 25.0),)
        yield Waypoint(str(number), (x, y, 20.0), rng.uniform(1, 9), 2.0, False, line, *window)


@pytest.mark.parametrize("seed", range(3))
def test_every_sortie_fits_its_own_pack_and_follows_the_one_before(seed):
    site = list(random_site(random.Random(seed)))
    fleet = [
        vehicle((0, 0, 0), [(150, 180), (100, 120)]),
        vehicle((300, 0, 0), [(200, 200)] * 2, 0.4),
    ]
    campaign = plan_sorties(site, fleet)
    flown = [name for sortie in campaign.sorties for name in sortie.plan.waypoint_ids]
    assert sorted(flown + [w.id for w, _ in campaign.skipped]) == sorted(w.id for w in site)
    assert len(campaign.sorties) > 2
    for number, pack, plan in campaign.sorties:
        own = fleet[number]
        task = Task((), own.start, own.start, *own.budgets[pack], clock=plan.departure)
        again = own.planner.follow(task, plan.waypoints)
        assert not again.late and again.cost <= own.budgets[pack][1] + 1
        assert plan.cost <= own.budgets[pack][1]
    for number, share in enumerate(shares(site, fleet, campaign)):
        plans = [sortie.plan for sortie in campaign.sorties if sortie.vehicle == number]
        assert all(
            b.departure >= a.departure + a.flight_time + 30 - 1e-6 for a, b in pairwise(plans)
        )
        assert {name for plan in plans for name in plan.waypoint_ids} <= {w.id for w in share}
    scores = [each.net_score for each in campaign.yields]
    assert scores == sorted(scores)
    assert scores[-1] == pytest.approx(sum(sortie.plan.net_score for sortie in campaign.sorties))


def test_required_waypoints_come_before_any_score_or_are_refused():
    places = [(400.0, 0.0, 20.0), (-400.0, 0.0, 20.0), (0.0, 400.0, 20.0)]
    site = [
        Waypoint(str(n), place, 99.0 * (n == 2), required=n < 2) for n, place in enumerate(places)
    ]
    campaign = plan_sorties(site, [vehicle((0, 0, 0), [(140, 140)] * 2)])
    assert [w.id for w, _ in campaign.skipped] == ["2"]
    assert [each.has_required for each in campaign.yields] == [False, True]
    with pytest.raises(NoRouteError) as caught:
        plan_sorties(site, [vehicle((0, 0, 0), [(140, 140), (60, 60)])])
    assert caught.value.code is ErrorCode.REQUIRED_UNREACHABLE


def test_the_closest_approach_is_in_time_as_well_as_in_space():
    def crossing(number, path, departure):
        plan = Plan(path, (0.0, 20.0), (), (), 0, 0, 20.0, 99, 99, departure=departure)
        return PlannedSortie(number, 0, plan)

    east, north = ((-100, 0, 20), (100, 0, 20)), ((0, -100, 20), (0, 100, 20))
    # At 10 m/s and 4 s apart: half-way between the two crossings each is 20 m from the spot.
    found = closest_approach([crossing(0, east, 0.0), crossing(1, north, 4.0)])
    assert found == (pytest.approx(math.hypot(20, 20)), pytest.approx(12), (0, 1))
    assert closest_approach([crossing(0, east, 0.0), crossing(1, north, 25.0)]) is None


@pytest.mark.parametrize("step", [1, -1])
def test_a_sortie_without_windows_does_not_wait_for_one_with(step):
    site = [
        Waypoint("later", (400.0, 0.0, 20.0), 9.0, earliest=900.0),
        Waypoint("any", (-400.0, 0.0, 20.0), 1.0),
    ]
    campaign = plan_sorties(site[::step], [vehicle((0, 0, 0), [(140, 140)] * 2)])
    assert [sortie.plan.waypoint_ids for sortie in campaign.sorties] == [("any",), ("later",)]
