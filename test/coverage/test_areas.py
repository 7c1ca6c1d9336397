"""Areas, judged by the ground that their passes see."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
import shapely
from shapely import affinity

from uav_op_planner import InputError

FIELD = shapely.box(50, -100, 350, 100)
TRIGGER, WAYPOINT, GIMBAL = 206, 16, 205


def headings(passes):
    steps = (each[-1] - each[0] for each in passes)
    return {round(math.degrees(math.atan2(east, north))) % 180 for east, north, _ in steps}


def test_a_field_is_flown_along_its_length(desk):
    result = desk.area(FIELD, spacing=20).plan(t_max=2000).to_dict()
    assert headings(desk.passes(result)) == {90} and len(desk.passes(result)) == 10 * 3
    assert FIELD.difference(desk.seen(result, 20)).area < 1e-3 * FIELD.area
    assert result["covered"]["field"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_any_shape_is_seen_in_full_and_its_hole_is_never_crossed(desk, seed):
    draw = random.Random(seed)
    corners = [(draw.uniform(90, 220), math.tau * (n + draw.random() * 0.8) / 9) for n in range(9)]
    outer = shapely.Polygon([(300 + r * math.cos(a), r * math.sin(a)) for r, a in corners])
    hole = affinity.rotate(shapely.box(270, -15, 330, 15), draw.uniform(0, 180))
    site = outer.difference(hole)
    result = desk.area(site, spacing=25).plan(t_max=5000).to_dict()
    assert site.difference(desk.seen(result, 25)).area < 0.002 * site.area
    assert desk.track(result).distance(hole) >= 5
    assert all(site.buffer(0.01).contains(shapely.LineString(each)) for each in desk.passes(result))


def test_each_arm_of_an_l_gets_its_own_direction(desk):
    shape = shapely.box(50, 0, 650, 60).union(shapely.box(50, 0, 110, 600))
    result = desk.area(shape, spacing=20).plan(t_max=5000).to_dict()
    assert headings(desk.passes(result)) == {0, 90}
    assert result["covered"]["field"] > 0.999


def test_passes_lie_across_a_strong_wind(desk):
    job = desk.area(shapely.box(50, -200, 450, 200), {"vehicle.max_airspeed": 14}, spacing=40)
    for wind, heading in ("N,9", 90), ("E,9", 0):
        assert headings(desk.passes(job.plan(t_max=5000, wind=wind).to_dict())) == {heading}


def test_a_cross_grid_and_a_given_direction(desk):
    result = desk.area(FIELD, spacing=50, cross=True, direction=0).plan(t_max=5000).to_dict()
    for heading, count in (0, 6), (90, 4):
        lanes = (each for each in desk.passes(result) if headings([each]) == {heading})
        assert len({round(each[0, heading // 90]) for each in lanes}) == count


@pytest.mark.parametrize("limits", [{}, {"floor": "10 m AGL", "ceiling": "500 m AGL"}])
def test_passes_stop_at_a_zone_and_go_on_behind_it(desk, limits):
    zone = shapely.box(170, -30, 230, 30)
    zones = desk.map(desk.feature(zone, name="mast", **limits), name="zones.geojson")
    job = desk.load(desk.map(desk.feature(FIELD)), spacing=20, keep_out=zones)
    result = job.plan(t_max=3000).to_dict()
    assert desk.track(result).distance(zone) >= 5 and not result["skipped"]
    assert FIELD.difference(zone.buffer(10)).difference(desk.seen(result, 20)).area < 300
    assert 0.93 < next(iter(result["covered"].values())) < 0.96


def test_a_polygon_that_is_a_zone_stays_one(desk):
    zone, point = desk.feature(shapely.box(100, 150, 200, 250), kind="zone"), shapely.Point(0, 50)
    other = desk.feature(shapely.box(-200, 0, -100, 100), name="barn")
    file = desk.map(desk.feature(FIELD, name="field", spacing=50), zone, other, desk.feature(point))
    job = desk.load(file, spacing=20)
    assert len(job.zones) == 2 and {w.part.shape for w in job.waypoints if w.part} == {"field"}
    named = desk.feature(shapely.box(-200, 0, -100, 100), name="No-fly: school")
    job = desk.load(desk.map(desk.feature(FIELD, name="field"), named), spacing=20)
    assert {w.part.shape for w in job.waypoints} == {"field"} and "1 x polygon" in desk.said


def test_a_camera_sets_the_height_the_spacing_and_the_trigger(desk):
    """A Phantom 4 Pro sees 109.4 by 73.0 m from 73.0 m, at 2 cm."""
    file = desk.map(desk.feature(shapely.box(50, -105, 650, 105)))
    schedule = desk.load(file, camera="Phantom 4 Pro", gsd=2, overlap="80,70").plan(t_max=3000)
    passes = desk.passes(schedule.to_dict())
    assert {round(z, 2) for each in passes for z in each[:, 2]} == {72.96}
    gaps = np.diff(sorted({round(each[0, 1], 1) for each in passes}))
    assert len(gaps) == 6 and max(gaps) <= 32.83
    items = desk.mission(schedule)
    triggers = [item[1] for item in items if item[0] == TRIGGER]
    assert triggers == [14.59, 0] * 7
    assert [item[1] for item in items if item[0] == GIMBAL] == [-90]
    # The parts of each pass are one line again.
    assert len(passes) == 42 and sum(item[0] == WAYPOINT for item in items) == 2 * 7 + 1


@pytest.mark.parametrize(
    "name", ["a.plan", "a.dji.kmz", "a.litchi.csv", "a.csv", "a.geojson", "a.kml"]
)
def test_every_export_carries_the_trigger(desk, name):
    job = desk.load(
        desk.map(desk.feature(shapely.box(50, -30, 550, 30))), camera="mavic-3e", gsd=1.5
    )
    schedule = job.plan(t_max=3000, for_export=name)
    (path,) = schedule.export(desk.folder / name)
    filmed = 0.0
    for line in desk.load(path).waypoints:
        for action in line.actions:
            if action.command == TRIGGER and action.params[0]:
                points = line.points[max(action.first, 0) : action.last + 1]
                filmed += sum(map(math.dist, points, points[1:]))
    planned = sum(shapely.LineString(each).length for each in desk.passes(schedule.to_dict()))
    assert filmed == pytest.approx(planned, rel=0.01)


@pytest.mark.parametrize(("home", "packs"), [((0, 0), 1), ((400, 20), 1), ((0, -350), 2)])
def test_a_partly_flown_area_has_no_strip_missing(desk, home, packs):
    site = shapely.box(30, -300, 830, 300)
    job = desk.load(desk.map(desk.feature(site)), spacing=30, home=desk.frame.to_geodetic(*home))
    result = job.plan(t_max=600, batteries=packs).to_dict()
    seen = desk.seen(result, 30)
    assert seen.geom_type == "Polygon" and not seen.interiors
    assert (
        seen.buffer(20, join_style="mitre").buffer(-20, join_style="mitre").area < 1.01 * seen.area
    )
    assert seen.area > packs * 90_000


def test_the_next_flight_goes_on_beside_what_is_done(desk):
    file = desk.map(desk.feature(shapely.box(30, -300, 430, 300)))
    first = desk.load(file, spacing=30).plan(t_max=400).to_dict()
    second = (
        desk.load(file, spacing=30, done=desk.write("done.json", first)).plan(t_max=400).to_dict()
    )
    one, two = desk.seen(first, 30), desk.seen(second, 30)
    assert one.union(two).geom_type == "Polygon" and one.intersection(two).area < 0.1 * two.area
    assert second["covered"]["0"] == pytest.approx(one.union(two).area / 240_000, abs=0.02)


def test_what_was_done_of_another_layout_is_not_taken_for_done(desk):
    file = desk.map(desk.feature(FIELD))
    done = desk.write("done.json", desk.load(file, spacing=20).plan(t_max=250).to_dict())
    assert "done" not in desk.load(file, spacing=25, done=done).plan(t_max=900).to_dict()
    assert "no waypoint has these ids" in desk.said


def test_all_or_nothing(desk):
    small, point = shapely.box(-200, 0, -100, 60), shapely.Point(0, 200)
    features = (
        desk.feature(FIELD, name="big", score=100),
        desk.feature(small, name="small", score=2),
    )
    job = desk.load(
        desk.map(*features, desk.feature(point, name="p", score=1)), spacing=20, all_or_nothing=True
    )
    short, long = job.plan(t_max=300), job.plan(t_max=520)
    assert short.covered == {"big": 0, "small": pytest.approx(1, abs=1e-3)}
    assert "p" not in short.skipped
    assert long.covered["big"] > 0.999 and long.covered["small"] in (0, short.covered["small"])


def test_passes_follow_the_ground(desk, data):
    import rasterio

    home, model = (36.59, -84.25), data / "terrain" / "jacksboro.tif"
    area = {"id": "slope", "corners": [[0, 0], [900, 0], [900, 200], [0, 200]], "z": 50}
    file = desk.write("site.yaml", {"areas": [area | {"spacing": 50}]})
    job = desk.load(file, home=None, terrain=model, settings={"origin": home})
    result = job.plan(t_max=4000).to_dict()
    assert not result["skipped"]
    points = np.vstack([np.linspace(a, b, 5) for p in desk.passes(result) for a, b in pairwise(p)])
    frame = type(desk.frame)(*home)
    with rasterio.open(model) as dataset:
        places = [frame.to_geodetic(x, y)[::-1] for x, y, _ in points]
        ground = np.array([value[0] for value in dataset.sample(places)]) - result["origin"][2]
    assert np.ptp(ground) > 60 and np.median(abs(points[:, 2] - ground - 50)) < 8


def test_an_area_can_be_checked_and_drawn(desk):
    job = desk.area(FIELD.difference(shapely.box(150, 0, 190, 30)), spacing=20)
    assert not job.check(t_max=100).fits
    assert (result := job.check(t_max=900)).fits and result.to_dict()["covered"]["field"] > 0.999
    for options in {"t_max": 300}, {"t_max": 300, "batteries": 2}:
        labels = [text.get_text() for text in job.plan(**options).draw().axes[0].get_legend().texts]
        assert "to be seen" in labels and any(label.startswith("passes") for label in labels)


SQUARE = [[0, 0], [100, 0], [100, 100], [0, 100]]


@pytest.mark.parametrize(
    ("area", "options", "cause"),
    [
        ({"spacing": 0}, {}, "spacing must be 0.01 to"),
        ({"spacing": "wide"}, {}, "needs a spacing"),
        ({"spacing": 9, "width": -1}, {}, "width must be"),
        ({}, {"spacing": 0}, "--spacing must be 0.01 to"),
        ({}, {"spacing": math.nan}, "finite"),
        ({}, {}, "needs a spacing or a camera"),
        (
            {"spacing": 0.01, "corners": [[0, 0], [1e4, 0], [1e4, 1e4]]},
            {},
            "1,000,000 passes|999,99. passes",
        ),
        ({"spacing": 9, "corners": [[0, 0], [99, 99], [99, 0], [0, 99]]}, {}, "crosses itself"),
        ({"spacing": 9, "corners": [[0, 0], [5, 5], [9, 9]]}, {}, "three corners"),
        ({"spacing": 9, "corners": []}, {}, "list of corners"),
        ({"spacing": 9, "holes": [SQUARE]}, {}, "leave nothing"),
        ({}, {"camera": "brownie"}, "not known"),
        ({"gsd": 2}, {}, "needs a camera"),
        ({}, {"camera": "mavic-3e", "overlap": 100}, "--overlap must be"),
    ],
)
def test_bad_areas_are_refused_by_their_cause(desk, area, options, cause):
    with pytest.raises(InputError, match=cause):
        desk.load(
            desk.write("a.json", {"areas": [{"corners": SQUARE} | area]}), home=None, **options
        )
