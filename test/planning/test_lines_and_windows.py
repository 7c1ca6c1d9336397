"""Lines and windows in one plan, against hand-worked figures and brute force."""

import itertools
import math
import random
from functools import partial

import asking
import pytest
import shapely

from uav_op_planner.airspace.model import SkipReason, Zone
from uav_op_planner.errors import ErrorCode, InputError, NoRouteError
from uav_op_planner.model.config import Config
from uav_op_planner.model.lines import turned_round
from uav_op_planner.model.waypoint import Action, Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated

HOME = (0.0, 0.0, 10.0)
task = partial(asking.task, start=HOME, goal=HOME)
#: 10 m/s at once, and a home in the air: a leg's seconds are a tenth of its metres.
IDEAL = {"vehicle.acceleration": 0, "vehicle.climb_cost": 0, "mission.clearance_altitude": 0}


def planner(settings=IDEAL, zones=()):
    return Planner(
        updated(Config(), settings | {"solver.iterations": 8, "solver.threads": 1}), zones
    )


def point(name, x, y, score=1.0, **more):
    return Waypoint(name, (float(x), float(y), 10.0), score, **more)


def line(name, *places, **more):
    rest = tuple((float(x), float(y), 10.0) for x, y in places[1:])
    return point(name, *places[0], line=rest, **more)


def reasons(plan):
    return {waypoint.id: why for waypoint, why in plan.skipped}


def test_lines_are_flown_to_and_fro():
    lines = [line("a", (0, 100), (0, 400)), line("b", (30, 100), (30, 400))]
    plan = planner().plan(*task(lines, 90)).plan
    assert [w.position[1] for w in plan.waypoints] == [100, 400]
    assert plan.flight_time == pytest.approx(10 + 30 + 3 + 30 + math.hypot(3, 10))
    assert [plan.path[i][1] for i in plan.exit_indices] == [400, 100]


def test_a_line_of_which_only_one_end_is_in_range_is_left_out():
    plan = planner().plan(*task([line("a", (0, 100), (0, 400)), point("b", 50, 0)], 79)).plan
    assert (plan.waypoint_ids, reasons(plan)) == (("b",), {"a": SkipReason.OUT_OF_RANGE})


def test_a_line_through_a_zone_is_left_out_and_the_way_to_another_goes_round():
    zone = Zone("z", ((-20, 200), (20, 200), (20, 240), (-20, 240)))
    lines = [line("cut", (0, 100), (0, 300)), line("behind", (0, 320), (0, 400), (10, 400))]
    plan = planner(zones=[zone]).plan(*task(lines, 300)).plan
    assert (plan.waypoint_ids, reasons(plan)) == (("behind",), {"cut": SkipReason.IN_ZONE})
    assert not shapely.LineString([p[:2] for p in plan.path]).intersects(
        shapely.Polygon(zone.corners)
    )


def test_a_line_is_charged_at_its_own_speed():
    slow = line("slow", (0, 10), (0, 200), speed=2.0)
    assert planner().plan(*task([slow], 119)).plan.waypoint_ids == ()
    assert planner().plan(*task([slow], 121)).plan.flight_time == pytest.approx(120)


def test_waiting_in_the_air_is_charged_and_a_later_take_off_is_not():
    later = [point("a", 100, 0, earliest=300.0)]
    assert reasons(planner().plan(*task(later, 309)).plan) == {"a": SkipReason.WINDOW}
    in_the_air = planner().plan(*task(later, 311)).plan
    assert (in_the_air.waits, in_the_air.cost, in_the_air.departure) == ((290,), 310, 0)
    on_the_ground = planner().plan(*task(later, 21, may_delay=True)).plan
    assert (on_the_ground.waits, on_the_ground.cost, on_the_ground.departure) == ((), 20, 290)


def test_a_take_off_is_put_off_only_as_far_as_an_earlier_window_allows():
    both = [point("soon", 100, 0, latest=50.0), point("late", 200, 0, earliest=100.0)]
    plan = planner().plan(*task(both, 200, may_delay=True)).plan
    assert (plan.departure, plan.waits, plan.visit_times) == (35, (0, 45), (45, 100))


def test_windows_count_on_the_tasks_clock():
    waypoints = [point("gone", 100, 0, latest=505.0), point("open", 0, 100, latest=515.0)]
    plan = planner().plan(*task(waypoints, 200, clock=500)).plan
    assert (plan.waypoint_ids, reasons(plan)) == (("open",), {"gone": SkipReason.WINDOW})


def test_a_required_window_that_cannot_be_met_is_refused_unless_it_may_be_dropped():
    waypoints = [point("gone", 100, 0, latest=5.0, required=True), point("b", 0, 50)]
    with pytest.raises(NoRouteError, match=r"'gone' \(outside its window") as caught:
        planner().plan(*task(waypoints, 200))
    assert caught.value.code is ErrorCode.REQUIRED_UNREACHABLE
    assert [w.id for w, _ in planner().plan(*task(waypoints, 200, drop_required=True)).skipped] == [
        "gone"
    ]


def test_before_the_clock_starts_only_a_window_makes_the_vehicle_wait():
    waypoints = [point("any", 100, 0), point("later", 200, 0, earliest=10.0)]
    plan = planner().plan(*task(waypoints, 70, clock=-40)).plan
    assert (sorted(plan.waypoint_ids), sum(plan.waits)) == (["any", "later"], 30)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"earliest": 9.0, "latest": 8.0}, "before earliest"),
        ({"latest": math.nan}, "latest"),
        ({"line": ((0, math.inf, 0),)}, "line"),
        ({"speed": -1.0}, "speed"),
        ({"actions": (Action(206, last=1),)}, "command 206"),
    ],
)
def test_bad_fields_are_named(fields, words):
    with pytest.raises(InputError, match=words):
        planner().plan(*task([point("a", 1, 1, **fields)], 100))


def random_site(rng):
    for number in range(4):
        places = [
            (rng.uniform(-200, 200), rng.uniform(-200, 200)) for _ in range(rng.randint(1, 3))
        ]
        opens = rng.uniform(0, 150)
        window = {"earliest": opens, "latest": opens + rng.uniform(0, 60)}
        more = (window if rng.random() < 0.6 else {}) | {"dwell_time": rng.choice([0.0, 4.0])}
        yield line(str(number), *places, score=float(rng.randint(1, 9)), **more)


@pytest.mark.parametrize("seed", range(4))
def test_a_real_vehicles_plan_is_in_time_and_as_good_as_any_order(seed):
    waypoints, real = list(random_site(random.Random(seed))), planner({"vehicle.payload": 0.3})
    job = task(waypoints, 260, start=(0, 0, 0), goal=(0, 0, 0), may_delay=seed % 2 == 0)
    plan = real.plan(*job).plan
    for w, index, stay in zip(plan.waypoints, plan.pose_indices, plan.stays, strict=True):
        arrival = plan.departure + plan.arrival_times[index]
        assert w.earliest - 1e-5 <= arrival + stay - w.dwell_time and arrival <= w.latest + 1e-5
        assert plan.path[index : index + len(w.points)] == w.points
    better = (
        real.follow(job.vehicle, order)
        for count in range(1, 5)
        for chosen in itertools.permutations(waypoints, count)
        if sum(w.score for w in chosen) > plan.score
        for order in itertools.product(*({w, turned_round(w)} for w in chosen))
    )
    # The matrix knows corners only roughly, so a route that just fits may be passed over.
    assert plan.cost <= 260 and not [p for p in better if p.cost <= 255 and not p.late]


def test_the_papers_preset_is_not_dropped_without_a_word():
    paper = planner({"solver.preset": "paper"})
    assert paper.plan(*task([point("a", 50, 0)], 100)).warnings == ()
    (warning,) = paper.plan(*task([point("a", 50, 0, latest=90)], 100)).warnings
    assert "solver.preset paper" in warning
