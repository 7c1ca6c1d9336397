"""Seeded property tests of the readers and writers."""

import contextlib
import json
import math
import random
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.config import config_text, read_config
from uav_op_planner.formats.sites.table import writer_for
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint

SEEDED = settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
AWKWARD = ["=1+1", "'=x", "-5", "@a", "<b>", "a,b;c", '"q" ,r', "# x", "010", "NO", "a\nb", "東京"]
IDS = st.sampled_from(AWKWARD) | st.text("aZ09_=+-@'\",;|<>&#\\äß東😀", min_size=1)
METRES = st.integers(-20_000_000, 20_000_000).map(lambda millimetres: millimetres / 1000)
WAYPOINTS = st.lists(
    st.builds(
        Waypoint,
        IDS,
        st.tuples(METRES, METRES, st.floats(11, 900)),
        st.floats(0, 1e6),
        st.integers(0, 6000).map(lambda tenths: tenths / 10),
        st.booleans(),
    ),
    min_size=1,
    max_size=4,
    unique_by=lambda waypoint: waypoint.id,
)
ORIGINS = st.sampled_from([(47.5, 8.5), (-16.8, 179.999, 12.5), (69.6, -141.0, 1400.0)])
ZONES = (
    Zone("a", ((50.0, 50.0), (90.0, 50.0), (70.0, 80.0))),
    Zone("b", ((0.0, 0.0),), 500.0, keep_in=True),
)


def exported(flight, suffix):
    return writer_for(Path(f"m{suffix}"), on_earth=True)(flight, print)


def near(waypoint):
    return replace(waypoint, position=pytest.approx(waypoint.position, abs=0.002))


@pytest.mark.parametrize("suffix", [".plan", ".geojson", ".kml", ".kmz", ".csv"])
@SEEDED
@given(waypoints=WAYPOINTS, origin=ORIGINS)
def test_export_then_import_keeps_the_waypoints(files, fly, suffix, waypoints, origin):
    content = exported(fly(waypoints, ZONES, origin), suffix)
    assert list(files.waypoints(f"m{suffix}", content, origin[:2])) == list(map(near, waypoints))


@SEEDED
@given(waypoints=WAYPOINTS, origin=ORIGINS)
def test_wpl_which_has_no_ids_keeps_the_places_and_hold_times(files, fly, waypoints, origin):
    *read, above_home = files.waypoints(
        "m.txt", exported(fly(waypoints, (), origin), ".txt"), origin
    )
    kept = [(near(waypoint).position, math.ceil(waypoint.dwell_time)) for waypoint in waypoints]
    assert [(waypoint.position, waypoint.dwell_time) for waypoint in read] == kept
    assert above_home.position == pytest.approx((0, 0, 10), abs=0.002)


@pytest.mark.parametrize("suffix", [".plan", ".geojson", ".kml"])
def test_export_then_import_keeps_the_zones(files, fly, suffix):
    flight = fly([Waypoint("w", (9.0, 9.0, 20.0), 1.0)], ZONES)
    triangle, circle = files.zones(f"m{suffix}", exported(flight, suffix))
    assert triangle.corners == tuple(pytest.approx(c, abs=0.002) for c in ZONES[0].corners)
    assert (triangle.keep_in, circle.keep_in) == (False, True)
    assert (circle.corners, circle.radius) == ((pytest.approx((0, 0), abs=0.02),), 500)


WORDS = [
    *["", " ", "\n", "\t", ",", ";", '"', "'", "[", "]", "{", "}", "<", ">", "&", ":", "#", "-"],
    *["null", "true", "[]", "{}", "[[]]", "nan", "NaN", "1e999", "1e300", "-1", "0", "9" * 5000],
    *["\x00", "²", "٣", "$", "*a", "&a", "<<", "? ", '"\\ud800"', "</Point>", "<Polygon/>", "5001"],
]
VALUES = [
    None,
    True,
    0,
    -1,
    1e300,
    200,
    "",
    "x",
    [],
    {},
    [[]],
    [1],
    [1, 2],
    [{}],
    [[1, 2]],
    "\ud800",
]


@pytest.fixture(scope="module")
def samples(fly):
    flight = fly([Waypoint("a", (9.0, 9.0, 20.0), 1.0, 2.0)], ZONES[:1], (47.5, 8.5, 400))
    found = {s: exported(flight, s) for s in (".plan", ".geojson", ".kml", ".kmz", ".csv", ".txt")}
    for case in "litchi.csv", "gpx.gpx", "item-commands.waypoints":
        found[case] = (Path(__file__).parent / "cases" / case).read_text(encoding="utf-8")
    with zipfile.ZipFile(Path(__file__).parent / "cases" / "dji-wpml.kmz") as archive:
        found[".wpml"] = archive.read("wpmz/waylines.wpml").decode()
    found[".plan"] = json.dumps(json.loads(found[".plan"]))
    fence = "".join(f"{n} 0 0 5001 3 0 0 0 47.5{n} 8.5{n % 2} 0 0\n" for n in range(3))
    return found | {
        ".wpl": f"QGC WPL 110\n{fence}3 0 0 5004 20 0 0 0 47.5 8.5 0 0\n",
        ".fen": "47.5 8.5\n47.4 8.4\n47.6 8.4\n47.5 8.6\n47.4 8.4\n",
        ".tsv": "name\tlat\tlon\talt (ft)\tradius\na\t47°30'1\"N\t8,5\t90\t5\n",
        ".yaml": "waypoints:\n- {id: a, position: [1, 2, 3], score: 4}\nzones:\n"
        "- corners: [[0, 0], [9, 0], {x: 0, y: 9}]\n- {lat: 47.5, lon: 8.5, radius: 5}\n",
        ".yml": config_text(Config())[:900],
    }


def damaged(content, rng):
    if isinstance(content, bytes):
        at = rng.randrange(len(content))
        return content[:at] + rng.randbytes(2) + content[at + rng.choice([0, 2, 2, 9]) :]
    if content.startswith("{") and rng.random() < 0.7:
        parent = tree = json.loads(content)
        while True:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not parent[key] or not isinstance(parent[key], list | dict) or rng.random() < 0.2:
                parent[key] = rng.choice(VALUES)
                return json.dumps(tree)
            parent = parent[key]
    tokens = re.findall(r'(?s)"[^"\n]*"|[\w.-]+|.', content)
    for _ in range(rng.randint(1, 2)):
        tokens[rng.randrange(len(tokens))] = rng.choice(rng.choice([WORDS, WORDS, tokens]))
    return "".join(tokens)


def test_damaged_files_raise_only_our_own_errors(files, samples, rounds=50):
    def config(name, content):
        return read_config(files.save(name, content))

    rng, accepted, tried = random.Random(0), 0, 0
    for suffix, sample in samples.items():
        for _ in range(rounds):
            content = damaged(sample, rng)
            for read in [config] if suffix == ".yml" else [files.waypoints, files.zones]:
                tried += 1
                with contextlib.suppress(InputError):
                    read(f"m{suffix}", content)
                    accepted += 1
    # The damage must be light enough to reach the code behind the syntax checks.
    assert 0.1 < accepted / tried < 0.9
