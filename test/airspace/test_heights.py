"""Hand-worked legs over the ground, over and under zones, and at the transit altitude."""

from dataclasses import replace

import numpy as np
import pytest
from asking import task

from uav_op_planner.airspace import inspection
from uav_op_planner.airspace.model import Airspace, Limit, SkipReason, Zone
from uav_op_planner.errors import ErrorCode, InputError, NoRouteError
from uav_op_planner.flight.situation import Situation
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint

HOME, RULES = (0.0, 0.0, 0.0), Config().rules
YARD = Zone("yard", ((100, -50), (200, -50), (200, 80), (100, 80)), ceiling=Limit(20))
SHELF = Zone("shelf", ((0, 0),), 200, floor=Limit(30))


def leg(planner, start, goal):
    return planner.follow(task(start=start, goal=goal).vehicle).path


def near(path, tolerance=0.15):
    return tuple(pytest.approx(point, abs=tolerance) for point in path)


def reasons(planner, **points):
    waypoints = [Waypoint(name, point, 1) for name, point in points.items()]
    return {waypoint.id: reason for waypoint, reason in planner.plan(*task(waypoints)).plan.skipped}


@pytest.fixture(scope="module")
def ridge(ground):
    """Level, with a ridge of 90 m along x = 300 and a trench of 150 m along x = -450."""
    return ground(lambda x, y: np.maximum(90 - abs(x - 300), 0) - np.maximum(150 - abs(x + 450), 0))


@pytest.fixture(scope="module")
def pond(ground):
    """Level, with no data from 240 to 360 m east and within 150 m north and south."""
    return ground(lambda x, y: np.where((abs(x - 300) <= 60) & (abs(y) <= 150), np.nan, 0))


def test_a_ridge_is_crossed_with_one_point_a_margin_above_the_clearance(planner, ridge):
    path = leg(planner(ridge.airspace()), (0, 0, 40), (600, 0, 40))
    assert path == near([(0, 0, 40), (300.1, 0, 116), (600, 0, 40)])


def test_a_dip_is_followed_only_as_far_as_the_greatest_height_asks(planner, ridge):
    ends = (0, 0, 40), (-900, 0, 40)
    assert leg(planner(ridge.airspace(), terrain__max_height=200), *ends) == ends
    inner = [(-300.1, 0, 26), (-450.2, 0, -36), (-600.2, 0, 26)]
    assert leg(planner(ridge.airspace()), *ends)[1:-1] == near(inner)


def test_the_search_knows_what_a_ridge_costs(planner, ridge):
    waypoints = [Waypoint("behind", (450, 0, 20), 2), Waypoint("along", (0, 460, 20), 1)]
    assert planner([]).plan(*task(waypoints, 130)).plan.waypoint_ids == ("behind",)
    plan = planner(ridge.airspace()).plan(*task(waypoints, 130)).plan
    assert plan.waypoint_ids == ("along",)
    assert plan.skipped[0][1] is SkipReason.OUT_OF_RANGE


def test_take_off_and_landing_are_vertical_up_to_the_clearance(planner, ridge):
    path = planner(ridge.airspace()).follow(task().vehicle, [Waypoint("a", (0, 90, 20), 1)]).path
    assert path == near([HOME, (0, 0, 20), (0, 90, 20), (0, 0, 20), HOME], 1e-3)


def test_a_vehicle_in_a_valley_does_not_climb_to_the_height_of_home(planner, ridge):
    path = leg(planner(ridge.airspace(), clearance=10), (-450, 0, -110), (-450, 300, -110))
    assert len(path) == 2


def test_a_vehicle_in_a_valley_is_in_the_air_and_one_on_a_hill_is_not(planner, ridge):
    situation, found = Situation(planner(ridge.airspace())), []
    situation.planner.follow(task(start=(-450, 0, -110)).vehicle)
    for position in (-450, 0, -110), (300, 0, 95), (0, 0, 1), (0, 0, 5):
        situation.telemetry.pose.position = position
        found.append(situation.telemetry.airborne)
    assert found == [True, False, False, True]


def test_a_vehicle_that_is_too_low_or_too_high_first_puts_that_right(planner, ridge):
    assert leg(planner(ridge.airspace()), (0, 90, 5), HOME)[1] == near([(0, 90, 20)])[0]
    assert leg(planner(ridge.airspace()), (0, 90, 140), HOME)[1] == near([(0, 90, 120)])[0]


def test_waypoints_are_skipped_by_cause(planner, pond):
    found = reasons(
        planner(pond.airspace()),
        lowest=(0, 90, 20),
        low=(0, 90, 19),
        high=(0, 90, 121),
        hole=(300, 0, 40),
        beyond=(1600, 0, 40),
    )
    assert found == {
        "low": SkipReason.TOO_LOW,
        "high": SkipReason.TOO_HIGH,
        "hole": SkipReason.UNKNOWN_GROUND,
        "beyond": SkipReason.UNKNOWN_GROUND,
    }


def test_a_hole_is_flown_round_and_left_and_never_landed_in(planner, pond):
    flier = planner(pond.airspace())
    path = np.array(leg(flier, (0, 10, 40), (600, 10, 40)))
    assert path[1:-1, 1] == pytest.approx([185.2, 185.2], abs=0.3)
    assert leg(flier, (250, 0, 40), HOME)[1] == pytest.approx((205, 0, 40), abs=0.3)
    with pytest.raises(NoRouteError, match="no height at the goal") as caught:
        leg(flier, HOME, (300, 0, 0))
    assert caught.value.code == ErrorCode.NO_PATH


def test_a_line_bends_over_the_ground_but_takes_no_detour(planner, ridge, pond):
    across = Waypoint("across", (0, 0, 40), 1, line=((600, 0, 40),))
    beside = Waypoint("beside", (0, 300, 40), 1, line=((600, 300, 40),))
    plan = planner(ridge.airspace()).plan(*task([across, beside])).plan
    crests = sorted((point for point in plan.path if point[2] > 41), key=lambda point: point[1])
    assert tuple(crests) == near([(300.1, 0, 116), (300.1, 300, 116)])
    for airspace, reason in (
        (pond.airspace(), SkipReason.UNKNOWN_GROUND),
        ([replace(YARD, ceiling=Limit(50))], SkipReason.IN_ZONE),
    ):
        assert planner(airspace).plan(*task([across, beside])).plan.skipped == ((across, reason),)


@pytest.mark.parametrize(
    ("heights", "vias"),
    [
        ((40, 40), []),
        ((15, 15), [(94.9, -55.1, 15), (205.1, -55.1, 15)]),
        ((24, 24), [(94.9, -55.1, 24), (205.1, -55.1, 24)]),
        ((10, 40), [(94.9, 0, 25)]),
    ],
)
def test_a_low_zone_is_passed_over_if_an_end_is_above_it(planner, heights, vias):
    ends = (0, 0, heights[0]), (300, 0, heights[1])
    assert leg(planner([YARD]), *ends) == near([ends[0], *vias, ends[1]])


def test_a_flight_from_under_a_shelf_climbs_only_beyond_it(planner):
    path = (
        planner([SHELF], clearance=10).follow(task().vehicle, [Waypoint("a", (400, 0, 90), 1)]).path
    )
    assert path[:4] == near([HOME, (0, 0, 10), (205.1, 0, 25), (400, 0, 90)])
    assert reasons(planner([SHELF]), under=(90, 0, 24), near=(90, 0, 26)) == {
        "near": SkipReason.IN_ZONE
    }


def test_a_vehicle_that_has_strayed_into_a_floor_or_a_ceiling_leaves_it_vertically(planner):
    assert leg(planner([SHELF]), (90, 0, 60), HOME) == near([(90, 0, 60), (90, 0, 25), HOME])
    assert leg(planner([YARD]), (150, 0, 22), HOME)[1] == near([(150, 0, 25)])[0]


def test_a_zone_in_a_valley_costs_nothing_to_a_leg_that_is_high_above_it(planner, ridge):
    zone = Zone("mill", ((-450, 0),), 30, ceiling=Limit(60, above_ground=True))
    ends = (0, 0, 40), (-900, 0, 40)
    assert leg(planner(ridge.airspace([zone]), terrain__max_height=0), *ends) == ends


@pytest.mark.parametrize("radius", [130, 1400])
def test_a_hill_that_reaches_into_a_shelf_is_flown_round(planner, ground, every_metre, radius):
    hill = ground(lambda x, y: np.maximum(90 - np.hypot(x - 300, y) * 0.75, 0))
    shelf = Zone("shelf", ((300, 0),), radius, floor=Limit(80))
    samples = every_metre(leg(planner(hill.airspace([shelf])), (0, 1, 40), (600, 1, 40)))
    assert samples[:, 2].max() <= 75
    assert (samples[:, 2] - hill.z(samples)).min() >= 20


def test_a_fence_with_a_ceiling_keeps_the_flight_under_it(planner):
    fence = Zone("fence", ((0, 0),), 200, keep_in=True, ceiling=Limit(50))
    found = reasons(planner([fence]), under=(90, 0, 44), over=(90, 0, 60), beside=(300, 0, 60))
    assert found == dict.fromkeys(["over", "beside"], SkipReason.IN_ZONE)


LOW = [Waypoint("a", (100, 0, 5), 1), Waypoint("b", (100, 0, 9), 1), Waypoint("c", (0, 90, 45), 1)]


def test_legs_climb_to_the_transit_altitude_unless_they_go_nowhere(planner):
    flier = planner([], mission__transit_altitude=30)
    there = [HOME, (0, 0, 30), (100, 0, 30), (100, 0, 5), (100, 0, 9), (100, 0, 30)]
    plan = flier.follow(task().vehicle, LOW)
    assert plan.path == (*there, (0, 90, 45), (0, 0, 30), HOME)
    assert flier.follow(task(start=(100, 1, 7)).vehicle, LOW).path[1] == (100, 0, 5)
    assert len(flier.plan(*task(LOW, plan.cost + 0.01)).plan.waypoints) == 3
    assert len(flier.plan(*task(LOW, 0.95 * plan.cost)).plan.waypoints) == 2


def test_with_terrain_the_transit_altitude_is_above_the_ground(planner, ridge):
    flier = planner(ridge.airspace(), mission__transit_altitude=50)
    path = flier.follow(task().vehicle, [Waypoint("a", (600, 0, 25), 1)]).path
    assert path[1:5] == near([(0, 0, 50), (300.1, 0, 146), (600, 0, 50), (600, 0, 25)])
    with pytest.raises(InputError, match=r"max_height \(120 m\) must be .* mission.transit"):
        planner(ridge.airspace(), mission__transit_altitude=118)


def test_of_many_zones_only_those_around_the_mission_count_and_no_way_leaves_them(planner):
    row = [Zone("z", ((500 * i, 0),), radius=99) for i in range(1, 201)]
    assert len(leg(planner(row), (0, 0, 9), (1250, 0, 9))) > 4
    assert len(leg(planner(row), (90_250, 0, 9), (90_750, 0, 9))) > 2
    wall = [Zone("z", ((300, 400 * i),), radius=250) for i in range(-40, 40)]
    with pytest.raises(NoRouteError, match="no way"):
        leg(planner(wall), HOME, (600, 0, 9))
    assert reasons(planner(Airspace(reach=500)), far=(600, 0, 9)) == {"far": "out of range"}


def test_a_path_flown_as_it_is_has_its_faults_named(ridge, pond):
    def problems(airspace, height):
        path = [HOME, (0, 0, height), (600, 0, height), (0, 0, height), HOME]
        return inspection.problems(airspace, RULES, path)

    assert problems(ridge.airspace([YARD]), 115) == []
    assert problems(ridge.airspace([YARD]), 19) == [
        "The path is 71 m under the ground 300 m east of home; terrain.clearance is 20 m.",
        "The path enters the zone 'yard' (up to 20 m above home) 100 m east of home, at a height "
        "of 19 m.",
    ]
    assert "130 m above the ground" in problems(ridge.airspace(), 130)[0]
    assert problems(pond.airspace(), 40) == ["The terrain model has no height 211 m east of home."]
    fence = Zone("field", ((0, 0),), 500, keep_in=True)
    assert problems(Airspace((fence,)), 40) == [
        "The path leaves the fence 'field' 500 m east of home, at a height of 40 m."
    ]


def test_a_return_to_launch_must_clear_what_lies_between_the_route_and_home(ridge):
    path = [(600, 0, 40), (600, 300, 40)]
    assert inspection.return_height(Airspace(), RULES, path, HOME) is None
    assert inspection.return_height(ridge.airspace(), RULES, path, HOME) in (110, 111)
    assert inspection.return_problems(ridge.airspace([YARD]), RULES, path, HOME, 111) == []
    tall = replace(YARD, ceiling=Limit(60))
    hills, zone = inspection.return_problems(ridge.airspace([tall]), RULES, path, HOME, 15)
    assert hills.endswith("to clear the ground by 20 m, but the autopilot returns at 15 m.")
    assert zone.startswith("A return to launch at 15 m enters the zone 'yard'")


def test_a_fault_names_its_leg_and_its_zone_once():
    pad = Zone("Helipad", ((-300, 300),), 100)
    aboard = Zone("circle 1", ((-300, 300),), 104)
    other = Zone("circle 2", ((-100, 600),), 20)
    airspace, ids = Airspace((aboard, pad, pad, other)), {2: "A", 3: "B"}
    path = [HOME, (0, 0, 30), (-600, 600, 30), (0, 600, 30), (0, 0, 30), HOME]
    assert inspection.problems(airspace, RULES, path, ids) == [
        "The path enters the zone 'Helipad' on the way to 'A', 324 m north-west of home, at a "
        "height of 30 m.",
        "The path enters the zone 'circle 2' between 'A' and 'B', 612 m north of home, at a "
        "height of 30 m.",
    ]
    (said,) = inspection.return_problems(
        Airspace((pad, aboard)), RULES, path[2:4], HOME, 40, {0: "A"}
    )
    assert said.endswith("'Helipad' 524 m north-west of home, if it begins after 'A'.")


def test_a_goal_under_a_zone_names_the_setting_that_leaves_no_room(planner):
    roof = Zone("CTR", ((0, 0),), 100, floor=Limit(50))
    cause = r"under the zone 'CTR' \(from 50 m above home\), and mission.transit_altitude is 60 m"
    with pytest.raises(NoRouteError, match=cause):
        leg(planner([roof], mission__transit_altitude=60), (300, 0, 30), HOME)


def test_a_zone_over_everything_is_named_with_why_it_blocks(planner):
    sector = Zone("Upper", ((0, 0),), 9000)
    with pytest.raises(InputError, match=r"^Home is inside the zone 'Upper'.*give home's altitude"):
        planner(Airspace((sector,), reach=3000))
    with pytest.raises(NoRouteError, match=r"inside the zone 'Upper'.*give home's altitude"):
        leg(planner([sector]), (300, 0, 30), HOME)
