"""Waypoints that are done from a distance, judged by the path alone."""

import math
import random

import pytest
import shapely

from uav_op_planner import InputError, Job, Waypoint, Zone

QUICK = {"solver.iterations": 3, "solver.threads": 1}
IDEAL = {"vehicle.acceleration": 0, "mission.clearance_altitude": 0}


def disc(name, x, y, reach, z=0.0, score=1.0, **more):
    return Waypoint(name, (x, y, z), score, reach=reach, **more)


def planned(waypoints, settings=IDEAL, zones=(), goal=None, **budget):
    return Job(waypoints, config=QUICK | settings, zones=zones, goal=goal).plan(**budget)


def test_the_path_bends_only_as_far_as_it_must():
    (plan,) = planned([disc("a", 500, 300, 100)], goal=(1000, 0), t_max=500).sorties
    assert plan.path[1] == pytest.approx((500, 200, 0), abs=0.05)


def test_what_is_passed_is_scored_without_a_point_of_its_own():
    row = [disc(str(n), 50 * n, 20 * (-1) ** n, 30, z=30) for n in range(2, 20)]
    schedule = planned(row, {}, t_max=400)
    (plan,), result = schedule.sorties, schedule.to_dict()
    assert plan.score == 18 and len(plan.waypoints) <= 3 and not schedule.skipped
    assert sorted(result["waypoint_ids"]) == sorted(w.id for w in row)
    for name, index in zip(result["waypoint_ids"], result["pose_indices"], strict=True):
        x, y, z = result["path"][index]
        assert math.dist((x, y), row[int(name) - 2].position[:2]) <= 28.001 and abs(z - 30) <= 1.001
    assert result["arrival_times"] == sorted(result["arrival_times"])


def test_passing_at_another_height_does_not_count():
    high = disc("high", 200, 0, 50, z=400)
    assert planned([high, disc("far", 400, 0, 5)], t_max=100).skipped == {"high": "out of range"}


def test_a_waypoint_in_a_zone_or_out_of_range_is_done_from_outside():
    zone = Zone("yard", ((300, 0),), 60)
    (plan,) = planned(
        [disc("a", 300, 0, 80), disc("b", 0, 900, 700)], zones=[zone], t_max=100
    ).sorties
    assert plan.score == 2 and shapely.LineString(plan.path).distance(shapely.Point(300, 0)) >= 65


def test_one_with_a_hold_is_stopped_for_within_its_reach():
    (plan,) = planned(
        [disc("a", 200, 30, 50, dwell_time=9), disc("b", 500, 0, 5)], t_max=200
    ).sorties
    assert plan.flight_time == pytest.approx(99 + 9, abs=0.1) and not plan.passed


@pytest.mark.parametrize("seed", range(4))
def test_the_score_is_what_the_paths_touch_and_each_counts_once(seed):
    draw = random.Random(seed)
    waypoints = [
        disc(
            str(n),
            draw.uniform(-500, 500),
            draw.uniform(-500, 500),
            draw.choice([0, 30, 90]),
            30,
            draw.randint(1, 9),
            required=n == 0,
        )
        for n in range(60)
    ]
    waypoints.append(Waypoint("line", (50, 50, 30), 30, line=((250, 50, 30),)))
    zones = (
        [Zone("z", ((-150, 100),), 50)]
        if math.dist(waypoints[0].position[:2], (-150, 100)) > 60
        else []
    )
    schedule = planned(waypoints, {}, zones, t_max=260, batteries=2)
    ids = [w.id for plan in schedule.sorties for w in plan.collected]
    assert (
        len(ids) == len(set(ids))
        and {"0", "line"} <= set(ids)
        and set(ids).isdisjoint(schedule.skipped)
    )
    for plan in schedule.sorties:
        path = shapely.LineString(plan.path)
        assert plan.cost <= 260 and all(
            path.distance(shapely.Point(z.corners[0])) >= 55 for z in zones
        )
        for waypoint in (w for w in waypoints if w.id in {c.id for c in plan.collected}):
            assert (
                path.distance(shapely.Point(waypoint.position)) <= max(waypoint.reach - 2, 0) + 1e-6
            )
    exact = [Waypoint(w.id, w.position, w.score, line=w.line) for w in waypoints]
    assert schedule.net_score > 1.15 * planned(exact, {}, zones, t_max=260, batteries=2).net_score


def test_a_search_by_iterations_repeats_on_any_number_of_threads():
    ring = [disc(str(n), 300 * math.cos(n), 200 * math.sin(2 * n), 25) for n in range(30)]
    one, two = (planned(ring, IDEAL | {"solver.threads": n}, t_max=90).sorties for n in (1, 3))
    assert one == two


@pytest.mark.parametrize(
    "more", [{"reach": -1}, {"reach": math.nan}, {"reach": 5, "line": ((1, 1, 1),)}]
)
def test_a_reach_that_makes_no_sense_is_refused(more):
    with pytest.raises(InputError, match="reach"):
        Job([Waypoint("a", (0, 0, 0), 1, **more)])
