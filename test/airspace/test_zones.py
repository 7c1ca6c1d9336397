import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from asking import task

from uav_op_planner.airspace import table
from uav_op_planner.airspace.model import SkipReason, Zone
from uav_op_planner.errors import ErrorCode, InputError, NoRouteError
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.refusals import InsufficientBatteryError

HOME = (0, 0, 0)


def box(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north)


def ring(count, radius, centre=(0, 0)):
    angles = [math.tau * i / count for i in range(count)]
    return tuple(
        (centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in angles
    )


BLOCK = Zone("block", box(40, -30, 60, 50))


def direct(planner, start, goal=HOME):
    return planner.follow(task(start=start, goal=goal).vehicle)


def near(path, tolerance=0.1):
    return tuple(pytest.approx(point, abs=tolerance) for point in path)


def reasons(planner, **places):
    waypoints = [Waypoint(name, (*place, 0), 1) for name, place in places.items()]
    return {waypoint.id: reason for waypoint, reason in planner.plan(*task(waypoints)).plan.skipped}


def test_a_leg_goes_round_the_shorter_side_and_changes_height_evenly(planner):
    plan = direct(planner([BLOCK], buffer=0), (100, 0, 12))
    assert plan.path == near([(100, 0, 12), (60, -30, 7), (40, -30, 5), HOME])
    assert plan.flight_time == pytest.approx(12, abs=0.01)


def test_the_buffer_moves_the_corners_out(planner):
    path = direct(planner([BLOCK]), (100, 0, 0)).path
    assert path == near([(100, 0, 0), (65, -35, 0), (35, -35, 0), HOME])


def test_zones_in_a_row_are_passed_without_stopping_at_each(planner):
    row = [Zone(str(x), box(x, -30, x + 10, 50)) for x in (20, 45, 70)]
    assert len(direct(planner(row, buffer=0), (100, 0, 0)).path) == 4


@pytest.mark.parametrize(
    "zone", [Zone("circle", ((200, 0),), radius=95), Zone("drawn", ring(720, 95, (200, 0)))]
)
def test_a_circle_costs_few_stops_and_little_more_than_tangents_and_arc(planner, zone):
    plan = direct(planner([zone]), (400, 0, 0))
    ideal = 2 * math.sqrt(200**2 - 100**2) + 100 * math.pi / 3
    assert ideal <= 10 * plan.flight_time <= 1.01 * ideal
    assert len(plan.path) <= 9


def test_a_gap_just_wider_than_two_buffers_is_flown_through(planner):
    zones = [Zone("a", box(-500, 20, 0, 500)), Zone("b", box(8, -500, 500, 12))]  # 11.3 m apart
    plan = direct(planner(zones), (-100, 14, 0), (6, 100, 0))
    assert 10 * plan.flight_time == pytest.approx(104 + 84, abs=3)


@pytest.mark.parametrize(("t_max", "expected"), [(24.1, ("a",)), (23.9, ())])
def test_detours_count_in_the_budget(planner, t_max, expected):
    plan = planner([BLOCK], buffer=0).plan(*task([Waypoint("a", (100, 0, 0), 1)], t_max)).plan
    assert plan.waypoint_ids == expected
    assert [reason for _, reason in plan.skipped] == [SkipReason.OUT_OF_RANGE][len(expected) :]


def test_the_emergency_route_goes_round_too(planner):
    with pytest.raises(InsufficientBatteryError) as caught:
        planner([BLOCK], buffer=0).plan(*task(t_max=11, start=(100, 0, 0)))
    assert caught.value.direct.path == near([(100, 0, 0), (60, -30, 0), (40, -30, 0), HOME])


def test_waypoints_that_the_zones_forbid_are_reported_and_no_others(planner):
    zones = [
        BLOCK,
        Zone("moat", box(-100, -30, -40, 30), holes=(box(-85, -15, -55, 15),)),
        Zone("fence", ((0, 0),), radius=200, keep_in=True),
    ]
    forbidden = {"inside": (50, 0), "buffer": (36, 0), "outside": (0, 201), "at_fence": (0, 196)}
    found = reasons(
        planner(zones), island=(-70, 0), corner=(63.7, 53.7), edge=(0, 194), **forbidden
    )
    assert found == {"island": SkipReason.NO_PATH} | dict.fromkeys(forbidden, SkipReason.IN_ZONE)


def test_a_required_waypoint_in_a_zone_is_refused_or_dropped(planner):
    waypoints = [Waypoint("a", (50, 0, 0), 1, required=True)]
    with pytest.raises(NoRouteError, match=r"'a' \(in a zone\)"):
        planner([BLOCK]).plan(*task(waypoints))
    assert planner([BLOCK]).plan(*task(waypoints, drop_required=True)).skipped == (
        (waypoints[0], SkipReason.IN_ZONE),
    )
    with pytest.raises(NoRouteError, match="no way"):
        planner([BLOCK]).follow(task().vehicle, waypoints)


def test_the_required_waypoint_whose_detour_is_too_long_is_the_one_named(planner):
    waypoints = [Waypoint(name, (x, 0, 0), 1, required=True) for name, x in (("a", 9), ("b", 100))]
    with pytest.raises(NoRouteError, match=r"waypoints: 'b' \(out of range\)\.$"):
        planner([BLOCK]).plan(*task(waypoints, 22))


def test_a_ring_that_crosses_itself_forbids_all_it_winds_around(planner):
    star = Zone("star", ring(5, 50, (100, 0))[::2] + ring(5, 50, (100, 0))[1::2])
    bow_tie = Zone("bow tie", ((-100, -40), (-20, 40), (-20, -40), (-100, 40)))
    found = reasons(planner([star, bow_tie]), centre=(100, 0), a=(-90, 0), b=(-30, 0), c=(-60, 30))
    assert set(found) == {"centre", "a", "b"}


def test_a_zone_without_width_is_still_a_wall(planner):
    wire = Zone("wire", ((50, -30), (50, 0), (50, 50)))
    assert min(y for _, y, _ in direct(planner([wire]), (100, 0, 0)).path) < -35


def test_a_concave_fence_is_followed_from_inside(planner):
    corners = (-20, -20), (120, -20), (120, 120), (80, 120), (80, 20), (-20, 20)
    path = direct(planner([Zone("L", corners, keep_in=True)]), (100, 100, 0)).path
    assert path == near([(100, 100, 0), (85, 15, 0), HOME])


def test_a_vehicle_in_a_buffer_is_led_out_on_its_own_side(planner):
    wall = Zone("wall", box(50, -30, 50.5, 50))
    assert direct(planner([wall]), (51, 0, 0)).path[1] == pytest.approx((55.5, 0, 0), abs=0.1)


def test_a_vehicle_in_a_bent_slot_is_led_along_it(planner):
    slot = (60, 20), (52, 20), (52, -20), (48, -20), (48, 24), (60, 24)
    zone = Zone("slotted", (*BLOCK.corners[:2], *slot, *BLOCK.corners[2:]))
    path = direct(planner([zone]), (50, -15, 0)).path
    assert path[1] == pytest.approx((52, 20, 0), abs=0.1)
    assert path[2][0] > 64
    assert 20 < path[2][1] < 24


@pytest.mark.parametrize(
    ("zone", "start", "way_out"),
    [
        (BLOCK, (45, 0, 0), (35, 0, 0)),
        (Zone("fence", box(-50, -50, 50, 50), keep_in=True), (70, 20, 0), (45, 20, 0)),
    ],
)
def test_a_vehicle_in_a_zone_leaves_by_the_nearest_edge(planner, zone, start, way_out):
    assert direct(planner([zone]), start).path == near([start, way_out, HOME])


def test_a_home_in_a_buffer_is_left_and_reached_the_short_way(planner):
    by_the_shed = planner([Zone("shed", box(2, -30, 20, 30))], clearance=10)
    out = [HOME, (0, 0, 10), (-3, 0, 10)]
    plan = by_the_shed.plan(*task([Waypoint("a", (-3.5, 90, 10), 1)])).plan
    assert plan.path == near([*out, (-3.5, 90, 10), *out[::-1]])
    assert direct(by_the_shed, HOME).flight_time == 0
    assert direct(by_the_shed, (-2.5, 0, 10)).path == ((-2.5, 0, 10), (0, 0, 10), HOME)


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (Zone("yard", box(-9, -9, 9, 9)), "inside the zone 'yard'"),
        (Zone("field", box(50, -50, 150, 50), keep_in=True), "outside the fence 'field'"),
        (Zone("moat", box(-50, -50, 50, 50), holes=(box(-20, -20, 20, 20),)), "no way from"),
        (Zone("well", box(-50, -50, 50, 50), holes=(box(-2, -2, 2, 2),)), "shut in"),
    ],
)
def test_a_goal_that_cannot_be_reached_is_no_path(planner, zone, cause):
    with pytest.raises(NoRouteError, match=cause) as caught:
        planner([zone]).plan(*task(start=(100, 0, 0)))
    assert caught.value.code == ErrorCode.NO_PATH


ORCHARD = list(itertools.product(range(-325, 326, 50), repeat=2))


def scribble(count):
    return tuple(random.Random(0).sample(ring(count, 900), count))


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        ([BLOCK] * 201, "201 zones"),
        ([Zone("z", ring(5001, 99))], "5001 corners"),
        ([Zone("z", scribble(4000))], "crossings"),
        ([Zone("z", (place,), radius=15) for place in ORCHARD], "corners to fly around"),
        ([Zone("z", ring(4, 9), holes=(ring(4, 19),))], "'z': its holes"),
        ([Zone("z", ((0, 0), (1, 1)))], "'z' needs three"),
        ([Zone("z", ((0, 0),), radius=math.nan)], "'z': the radius"),
        ([Zone("z", ((0, 0), (1, math.nan), (1, 0)))], "'z': each corner"),
        ([Zone("z", ((x, 0),), radius=20, keep_in=True) for x in (0, 50)], "nowhere to fly"),
    ],
)
def test_zones_that_are_wrong_or_too_many_are_refused(planner, zones, cause):
    with pytest.raises(InputError, match=cause):
        planner(zones)


AROUND = [Waypoint(str(i), (*place, i), 1 + i % 3) for i, place in enumerate(ring(14, 70, (50, 0)))]


def test_a_kept_table_gives_the_plans_of_a_fresh_planner_on_any_thread(planner):
    tasks = [
        task(AROUND[skip:], t_max, (10, 9 * skip, 5), wind=wind)
        for skip, t_max, wind in itertools.product((3, 0), (25, 60), ((0, 0), (12, 0), (0, -12)))
    ]
    with ThreadPoolExecutor(3) as pool:
        shared = [
            solution.plan for solution in pool.map(planner([BLOCK]).plan, *zip(*tasks, strict=True))
        ]
    assert shared == [planner([BLOCK]).plan(*each).plan for each in tasks]


def test_a_plan_fits_the_present_wind_even_if_the_table_has_an_older_one(planner):
    waypoints, kept = [Waypoint("a", (100, 0, 0), 1)], planner([BLOCK])
    t_max = kept.plan(*task(waypoints, wind=(12, 0))).plan.flight_time + 1e-6
    assert kept.plan(*task(waypoints, t_max, wind=(12, 0))).plan.waypoint_ids == ("a",)
    assert kept.plan(*task(waypoints, t_max, wind=(12.1, 0))).plan.waypoint_ids == ()


def test_a_mission_too_large_for_a_table_gets_the_same_plan(planner, monkeypatch):
    expected = planner([BLOCK]).plan(*task(AROUND, 40)).plan
    monkeypatch.setattr(table, "_EXACT_WORK", 5)
    plan = planner([BLOCK]).plan(*task(AROUND, 40)).plan
    assert (plan.score, plan.flight_time) == pytest.approx((expected.score, expected.flight_time))
