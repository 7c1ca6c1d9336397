import math
import random

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.angles import parse_angle


@pytest.mark.parametrize(
    "origin", [(47.4, 8.5), (-16.8, 179.99), (0, 0), (78.2, -179.9), (89.9, 9)]
)
def test_distances_are_within_a_thousandth_of_geodesic_ones_over_50_km(origin):
    earth = pytest.importorskip("geographiclib.geodesic").Geodesic.WGS84
    frame, rng = LocalFrame(*origin), random.Random(0)
    for _ in range(50):
        ends = [earth.Direct(*origin, rng.uniform(0, 360), rng.uniform(0, 5e4)) for _ in "ab"]
        a, b = ((end["lat2"], end["lon2"]) for end in ends)
        local = math.dist(frame.to_local(*a), frame.to_local(*b))
        assert local == pytest.approx(earth.Inverse(*a, *b)["s12"], rel=1e-4)
        assert earth.Inverse(*a, *frame.to_geodetic(*frame.to_local(*a)))["s12"] < 1e-6


def test_east_is_x_and_north_is_y_across_the_antimeridian():
    frame = LocalFrame(0, 179.999)
    # A degree at the equator is 111,319.5 m of longitude and 110,574.3 m of latitude.
    assert frame.to_local(0.001, -179.999) == pytest.approx((222.639, 110.574), abs=0.001)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("47.51", 47.51),
        ("47,510", 47.51),
        ("47.51°", 47.51),
        ("47°30'36\"N", 47.51),
        ("47º 30\u2032 36,0\u2033 N", 47.51),
        ("47°30\u201936\u201d", 47.51),
        ("47°30'36''S", -47.51),
        ("N47 30.6", 47.51),
        ("47:30:36", 47.51),
        ("47d30m36s", 47.51),
        ("47 30 36s", -47.51),
        ("47 deg 30' 36\" S", -47.51),
        ("47.51 S", -47.51),
        ("\u22120°30'", -0.5),
        ("4.751e1", 47.51),
    ],
)
def test_angles_are_read_as_people_write_them(text, degrees):
    assert parse_angle(text, "latitude") == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("8°30'E", "swapped"),
        ("-47.5 S", "twice"),
        ("47°61'", "60 or more"),
        ("47.39 8.54", "not one angle"),
        ("47.397.750", "not a number"),
        ("nan", "not a number"),
        ("", "empty"),
    ],
)
def test_an_ambiguous_angle_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_angle(text, "latitude")
