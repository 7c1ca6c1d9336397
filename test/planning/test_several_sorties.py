"""Fleets on random sites, checked sortie by sortie, and their closest approach by hand."""

import math
import random
from itertools import pairwise

import pytest

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.planner import Planner, plan_job
from uav_op_planner.planning.separation import closest_approach
from uav_op_planner.planning.sharing import shares
from uav_op_planner.settings import updated


def vehicle(home, budgets, payload=0.0):
    settings = {"mission.home": home, "vehicle.payload": payload, "solver.iterations": 3}
    config, packs = (
        updated(Config(), settings | {"solver.threads": 1}),
        [Budget(*b) for b in budgets],
    )
    return Vehicle(home, [home], packs, may_delay=True, turnaround=30.0, config=config)


def plan_sorties(site, fleet):
    return plan_job(Job(tuple(site)), fleet)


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
    schedule = plan_sorties(site, fleet)
    flown = [name for sortie in schedule.sorties for name in sortie.waypoint_ids]
    assert sorted(flown + [w.id for w, _ in schedule.skipped]) == sorted(w.id for w in site)
    assert len(schedule.sorties) > 2
    for plan in schedule.sorties:
        own = fleet[plan.vehicle]
        again = Planner(own.config).follow(
            Vehicle(own.start, own.goals, clock=plan.departure), plan.waypoints
        )
        assert not again.late and again.cost <= own.packs[plan.pack].t_max + 1
        assert plan.cost <= own.packs[plan.pack].t_max
    for number, share in enumerate(shares(site, fleet, schedule)):
        plans = [sortie for sortie in schedule.sorties if sortie.vehicle == number]
        assert all(
            b.departure >= a.departure + a.flight_time + 30 - 1e-6 for a, b in pairwise(plans)
        )
        assert {name for plan in plans for name in plan.waypoint_ids} <= {w.id for w in share}
    scores = [each.net_score for each in schedule.yields]
    assert scores == sorted(scores)
    assert scores[-1] == pytest.approx(sum(sortie.net_score for sortie in schedule.sorties))


def test_required_waypoints_come_before_any_score_or_are_refused():
    places = [(400.0, 0.0, 20.0), (-400.0, 0.0, 20.0), (0.0, 400.0, 20.0)]
    site = [
        Waypoint(str(n), place, 99.0 * (n == 2), required=n < 2) for n, place in enumerate(places)
    ]
    schedule = plan_sorties(site, [vehicle((0, 0, 0), [(140, 140)] * 2)])
    assert [w.id for w, _ in schedule.skipped] == ["2"]
    assert [each.has_required for each in schedule.yields] == [False, True]
    with pytest.raises(NoRouteError) as caught:
        plan_sorties(site, [vehicle((0, 0, 0), [(140, 140), (60, 60)])])
    assert caught.value.code is ErrorCode.REQUIRED_UNREACHABLE


def test_the_closest_approach_is_in_time_as_well_as_in_space():
    def crossing(number, path, departure):
        return Plan(path, arrival_times=(0.0, 20.0), departure=departure, vehicle=number)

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
    schedule = plan_sorties(site[::step], [vehicle((0, 0, 0), [(140, 140)] * 2)])
    assert [sortie.waypoint_ids for sortie in schedule.sorties] == [("any",), ("later",)]


def test_the_table_of_the_fewest_packs_has_what_fewer_would_score_if_they_were_all():
    rng = random.Random(4)
    places = [(rng.uniform(-500, 500), rng.uniform(-500, 500), 20.0) for _ in range(30)]
    job = Job(
        tuple(Waypoint(str(n), p, rng.choice((1.0, 1.0, 9.0)), 5.0) for n, p in enumerate(places))
    )

    def planned(packs, **options):
        return plan_job(job, [vehicle((0, 0, 0), [(170, 260)] * packs)], SearchOptions(**options))

    rows = planned(20, fewest=True).yields
    assert len(rows) > 3 and rows[-1].waypoints == 30
    for row in rows[:-1]:
        assert row.net_score >= 0.95 * planned(row.packs).net_score
