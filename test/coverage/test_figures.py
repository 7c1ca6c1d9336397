"""Corridors, long lines, orbits, inspections, and several files as one job."""

import math

import numpy as np
import pytest
import shapely

from uav_op_planner import InputError

ROAD = shapely.LineString([(50, 0), (400, 0), (600, 200)])
LONG = shapely.LineString([(-2000, 100), (3000, 100)])
PHOTO, YAW, GIMBAL, TRIGGER = (2000, 203), 115, 205, 206
LOOKS = (195, 201)


def test_a_corridor_is_seen_across_its_width(desk):
    job = desk.load(desk.map(desk.feature(ROAD, name="road", width=60)), spacing=20)
    result, strip = job.plan(t_max=2000).to_dict(), ROAD.buffer(30, cap_style="flat")
    assert strip.difference(desk.seen(result, 20)).area < 0.002 * strip.area
    assert sum(shapely.LineString(p).length for p in desk.passes(result)) == pytest.approx(
        3 * ROAD.length, 1e-3
    )


def test_a_line_with_a_width_and_no_spacing_is_the_line_that_it_was(desk):
    (line,) = desk.load(desk.map(desk.feature(ROAD, name="road", width=6))).waypoints
    assert (line.id, len(line.line), line.part) == ("road", 2, None) and "no spacing" in desk.said


def test_a_long_line_stays_whole_unless_it_may_be_cut(desk):
    zone = shapely.box(500, 50, 600, 150)
    zones, file = (
        desk.map(desk.feature(zone), name="z.geojson"),
        desk.map(desk.feature(LONG, name="wire")),
    )
    assert desk.load(file, keep_out=zones).plan(t_max=5000).skipped == {"wire": "in a zone"}
    result = desk.load(file, keep_out=zones, cut_lines=True).plan(t_max=750, batteries=2).to_dict()
    assert len(result["sorties"]) == 2 and not result["skipped"]
    assert LONG.difference(desk.seen(result, 1)).length < 120
    assert desk.track(result).distance(zone) >= 5


def test_parts_that_follow_each_other_cost_no_more_than_the_whole_line(desk):
    file = desk.map(desk.feature(shapely.LineString([(100, 0), (2100, 0)])))
    whole, cut = (
        desk.load(file, cut_lines=cut).plan(t_max=900).sorties[0] for cut in (False, True)
    )
    assert len(cut.waypoints) == 20 and cut.flight_time == pytest.approx(whole.flight_time, abs=0.1)


@pytest.mark.parametrize("home", [(0, 0), (600, 0), (300, -400)])
def test_an_orbit_is_entered_on_the_near_side_and_nothing_crosses_its_mast(desk, home):
    mast = desk.feature(
        shapely.Point(300, 0), name="mast", orbit=40, orbit_heights="20;40", score=5
    )
    job = desk.load(desk.map(mast), home=desk.frame.to_geodetic(*home))
    schedule, centre = job.plan(t_max=900), np.subtract((300, 0), home)
    rings = desk.passes(result := schedule.to_dict())
    assert sorted(ring[0, 2] for ring in rings) == [20, 40] and result["score"] == pytest.approx(5)
    for ring in rings:
        assert np.hypot(*(ring[:, :2] - centre).T) == pytest.approx(40, abs=0.1)
        assert shapely.LineString(ring).length > 0.99 * math.tau * 40
        assert math.hypot(*ring[0, :2]) < math.hypot(*centre) - 20
    items = desk.mission(schedule)
    looks = [item[5:] for item in items if item[0] in LOOKS and item[5]]
    assert sorted(height for *_, height in looks) == [20, 40]
    assert math.dist(desk.frame.to_local(*looks[0][:2]), (300, 0)) < 0.1
    assert any(item[0] == TRIGGER and item[1] > 0 for item in items)


def test_the_way_to_a_point_behind_an_orbit_leads_round_its_centre(desk):
    file = desk.write("a.csv", "id,x,y,z,score,orbit\nmast,200,0,30,0,40\nfar,400,0,30,9,\n")
    result = desk.load(file, home=None).plan(t_max=170).to_dict()
    assert (
        result["waypoint_ids"] == ["far"]
        and desk.track(result).distance(shapely.Point(200, 0)) > 20
    )


def test_an_inspection_aims_and_takes_its_pictures(desk):
    latitude, longitude = desk.frame.to_geodetic(150, 100)
    rows = [
        "id,x,y,z,photo,heading,gimbal,look_at",
        "a,100,0,30,yes,270,-30,",
        "b,200,0,30,yes,,,c",
        "c,200,50,20,no,,,",
    ]
    job = desk.load(
        desk.write("a.csv", "\n".join(rows)), home=None, settings={"origin": (latitude, longitude)}
    )
    items = desk.mission(job.plan(t_max=900))
    assert sum(item[0] in PHOTO for item in items) == 2
    assert [item[1] for item in items if item[0] == YAW] == [270]
    assert -30 in [item[1] for item in items if item[0] == GIMBAL]
    ((*place, height),) = (item[5:] for item in items if item[0] in LOOKS and item[5])
    assert math.dist(desk.frame.to_local(*place), (350, 150)) < 0.1 and height == 20


def test_without_a_place_on_earth_a_look_becomes_two_angles(desk):
    file = desk.write("a.csv", "x,y,z,photo,look_at_x,look_at_y\n100,0,30,1,130,0\n")
    (waypoint,) = desk.load(file, home=None).waypoints
    assert [action.params[0] for action in waypoint.actions[:2]] == [90, -45]


def test_columns_that_mean_something_else_are_left_alone(desk):
    file = desk.write(
        "a.csv", "x,y,z,photo,camera,heading,width\n100,0,30,IMG_1.jpg,Anna's,North wall,wide\n"
    )
    (waypoint,) = desk.load(file, home=None).waypoints
    assert (
        not waypoint.actions
        and "columns not used: 'camera', 'width', 'photo', 'heading'" in desk.said
    )


def test_several_files_are_one_job(desk):
    (longitude, latitude), *_ = desk.degrees([(0, 200)])
    assets = desk.write("assets.csv", f"id,lat,lon,alt,score\nA,{latitude},{longitude},30,4\n")
    quarry = desk.map(desk.feature(shapely.box(50, -60, 200, 0), name="pit"), name="quarry.geojson")
    line = desk.map(desk.feature(ROAD, name="A"), name="line.geojson")
    result = desk.load(assets, quarry, line, spacing=30).plan(t_max=2000).to_dict()
    assert {"assets:A", "line:A"} < set(result["waypoint_ids"]) and result["covered"]["pit"] > 0.999
    with pytest.raises(InputError, match="one is in metres and one in degrees"):
        desk.load(assets, desk.write("local.csv", "x,y\n1,2\n"))
