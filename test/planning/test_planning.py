import itertools
import math
import threading

import numpy as np
import pytest
from asking import task

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import ErrorCode, NoRouteError, PlannerError
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning import engines as planning
from uav_op_planner.planning.planner import Planner
from uav_op_planner.planning.refusals import InsufficientBatteryError
from uav_op_planner.settings import updated
from uav_op_planner.solver import Problem, solve

HOME = (0, 0, 0)


def planner(clearance=0, **changes):
    """10 m/s level, 3 up and 1.5 down, with no acceleration: times can be worked by hand."""
    settings = {
        "vehicle.acceleration": 0,
        "mission.clearance_altitude": clearance,
        "solver.iterations": 10,
        "solver.threads": 1,
    }
    return Planner(updated(Config(), settings | changes))


def reasons(plan):
    return {waypoint.id: reason for waypoint, reason in plan.skipped}


def test_a_route_climbs_first_dwells_and_descends_last():
    plan = planner(12).plan(*task([Waypoint("a", (100, 0, 12), 7, dwell_time=5)], 100)).plan
    assert plan.path == (HOME, (0, 0, 12), (100, 0, 12), (0, 0, 12), HOME)
    assert plan.arrival_times == (0, 4, 14, 29, 37)
    assert (plan.pose_indices, plan.score, plan.flight_time) == ((2,), 7, 37)


def test_the_clearance_altitude_counts_from_home():
    high = planner(12, **{"mission.home": (0, 0, 500)})
    plan = high.follow(task((), 100, (90, 0, 506), (0, 0, 500)).vehicle)
    assert plan.path == ((90, 0, 506), (90, 0, 512), (0, 0, 512), (0, 0, 500))


def test_a_vehicle_above_the_clearance_altitude_flies_off_at_once():
    plan = planner(12).follow(task((), 100, (90, 0, 20)).vehicle)
    assert plan.path == ((90, 0, 20), (0, 0, 12), HOME)


def test_a_vehicle_on_its_final_descent_does_not_climb_again():
    plan = planner(12).plan(*task([Waypoint("a", (50, 0, 12), 1)], 5, (1, 0, 6))).plan
    assert (plan.path, plan.flight_time) == (((1, 0, 6), HOME), 4)


def test_a_vehicle_at_a_low_waypoint_finishes_it_without_climbing():
    low = Waypoint("low", (100, 0, 3), 1, dwell_time=2)
    plan = planner(12).plan(*task([low], 23, (99, 0, 3))).plan
    assert plan.path == ((99, 0, 3), (100, 0, 3), (0, 0, 12), HOME)
    assert plan.flight_time == pytest.approx(20.1)


@pytest.mark.parametrize(("t_max", "expected"), [(20, ("a",)), (20 - 1e-12, ())])
def test_t_max_is_exact(t_max, expected):
    plan = planner().plan(*task([Waypoint("a", (100, 0, 0), 1)], t_max)).plan
    assert plan.waypoint_ids == expected


@pytest.mark.parametrize(("score", "net_score"), [(5, 2), (2, 0)])
def test_t_safe_is_overrun_only_when_it_pays(score, net_score):
    plan = planner().plan(*task([Waypoint("a", (400, 0, 0), score)], 100, t_safe=20)).plan
    assert plan.net_score == net_score  # a minute over costs 3


def test_each_skipped_waypoint_has_its_reason():
    waypoints = [
        Waypoint("best", (100, 0, 0), 5),
        Waypoint("other", (-100, 0, 0), 4),
        Waypoint("far", (0, 200, 0), 9),
        Waypoint("slow", (1, 0, 0), 9, dwell_time=31),
    ]
    assert reasons(planner().plan(*task(waypoints, 30)).plan) == {
        "other": SkipReason.NOT_WORTH_IT,
        "far": SkipReason.OUT_OF_RANGE,
        "slow": SkipReason.OUT_OF_RANGE,
    }


def test_too_little_battery_comes_with_the_direct_route():
    with pytest.raises(InsufficientBatteryError, match=r"38\.0 s.*10\.0 s") as caught:
        planner(12).plan(*task([Waypoint("a", (9, 0, 12), 1, required=True)], 10, (300, 0, 12)))
    assert caught.value.code == ErrorCode.INSUFFICIENT_BATTERY
    assert caught.value.direct.path == ((300, 0, 12), (0, 0, 12), HOME)


def test_wind_that_binds_changes_the_choice():
    waypoints = [Waypoint("east", (100, 0, 0), 5), Waypoint("north", (0, 100, 0), 4)]
    assert planner().plan(*task(waypoints, 25, wind=(8, 0))).plan.waypoint_ids == ("east",)
    assert planner().plan(*task(waypoints, 25, wind=(13, 0))).plan.waypoint_ids == ("north",)


def test_in_a_gale_only_legs_downwind_are_chosen():
    waypoints = [Waypoint(str(x), (x, 0, 0), 1) for x in (200, -50, 100)]
    plan = planner().plan(*task(waypoints, 1e4, goal=(300, 0, 0), wind=(20, 0))).plan
    assert plan.waypoint_ids == ("100", "200")
    assert reasons(plan) == {"-50": SkipReason.NO_PATH}
    with pytest.raises(NoRouteError, match=r"wind is 20\.0 m/s") as caught:
        planner().plan(*task(waypoints, 1e4, goal=(-300, 0, 0), wind=(20, 0)))
    assert caught.value.code == ErrorCode.NO_PATH


def test_in_a_gale_no_waypoint_is_chosen_that_needs_a_hover():
    waypoints = [Waypoint("pass", (100, 0, 0), 1), Waypoint("hold", (200, 0, 0), 9, dwell_time=1)]
    plan = planner().plan(*task(waypoints, 1e4, goal=(300, 0, 0), wind=(20, 0))).plan
    assert reasons(plan) == {"hold": SkipReason.NO_PATH}


REQUIRED = [
    Waypoint("rich", (-100, 0, 0), 100, required=True),
    Waypoint("one", (90, 0, 0), 1, required=True),
    Waypoint("two", (100, 0, 0), 0, required=True),
    Waypoint("free", (50, 0, 0), 1),
]


@pytest.mark.parametrize("t_max", [19, 25])
def test_required_waypoints_that_do_not_fit_are_refused_by_name(t_max):
    with pytest.raises(NoRouteError, match="'rich'") as caught:
        planner().plan(*task(REQUIRED, t_max))
    assert caught.value.code == ErrorCode.REQUIRED_UNREACHABLE


@pytest.mark.parametrize("warm_start", [(), ("rich", "free", "one", "two")])
@pytest.mark.parametrize(
    ("t_max", "dropped"), [(41, ()), (25, ("rich",)), (11, ("rich", "one", "two"))]
)
def test_a_replan_keeps_as_many_required_waypoints_as_fit(t_max, dropped, warm_start):
    solution = planner().plan(*task(REQUIRED, t_max, drop_required=True, route=warm_start))
    assert tuple(w.id for w, _ in solution.skipped if w.required) == dropped
    assert set(solution.plan.waypoint_ids) == {w.id for w in REQUIRED} - set(dropped)


@pytest.mark.parametrize("alternatives", [0, 1])
def test_a_route_beyond_t_max_never_leaves_even_if_the_search_returns_one(
    monkeypatch, alternatives
):
    def careless(problem, **options):
        return solve(Problem(problem.times, problem.scores, 1e4, end=problem.end), **options)

    monkeypatch.setattr(planning, "solve", careless)
    waypoints = [Waypoint("east", (100, 0, 0), 5), Waypoint("west", (-100, 0, 0), 4)]
    reported = []
    solution = planner().plan(
        *task(waypoints, 30, alternatives=alternatives, on_best=reported.extend)
    )
    assert solution.plan.waypoint_ids == ("east",)
    assert all(plan.flight_time <= 30 for plan in (*solution.alternatives, *reported))


def scattered(count):
    rng = np.random.default_rng(1)
    points = rng.uniform((-300, -300, 10), (300, 300, 40), (count, 3))
    return [Waypoint(str(i), point, 1 + i % 7) for i, point in enumerate(points)]


def test_alternatives_are_distinct_and_ranked():
    solution = planner().plan(*task(scattered(30), 200, alternatives=3))
    plans = [solution.plan, *solution.alternatives]
    assert len({plan.waypoint_ids for plan in plans}) == 4
    assert all(a.net_score >= b.net_score for a, b in itertools.pairwise(plans))
    assert max(plan.flight_time for plan in plans) <= 200


def test_a_warm_start_is_not_lost_and_may_name_waypoints_that_are_gone():
    waypoints = scattered(150)
    good = planner().plan(*task(waypoints, 400)).plan
    hasty = planner(**{"solver.iterations": 1, "solver.preset": "paper"})
    again = hasty.plan(*task(waypoints, 400, route=("gone", *good.waypoint_ids))).plan
    assert again.net_score >= good.net_score


def test_a_cancelled_search_returns_its_best_so_far():
    cancel, reported = threading.Event(), []

    def on_best(plans):
        reported.extend(plans)
        cancel.set()

    solution = planner().plan(
        *task(scattered(150), 400, time_limit=60, cancel=cancel, on_best=on_best)
    )
    assert solution.cancelled
    assert solution.plan.net_score >= reported[0].net_score > 0


def test_a_cancel_is_noticed_while_the_matrix_is_built():
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(PlannerError) as caught:
        planner().plan(*task(scattered(10), 400, cancel=cancel))
    assert caught.value.code == ErrorCode.CANCELLED


def test_follow_keeps_the_order_however_long():
    order = [Waypoint(str(x), (x, 0, 0), 1) for x in (100, -100, 200)]
    plan = planner().follow(task((), 20).vehicle, order)
    assert (plan.waypoint_ids, plan.flight_time) == (("100", "-100", "200"), 80)
    assert plan.penalty == math.ceil(3 * 60 / 60)
