"""The files in exports_v1 and exports_v2 were written by the first and the second release."""

import math
from pathlib import Path

import pytest

from uav_op_planner.formats.geo import LocalFrame

EXPORTS = Path(__file__).parent / "exports_v1"
LATER = EXPORTS.with_name("exports_v2")
HOME = (47.5, 8.5, 410)
#: Latitude, longitude, height, score, dwell time and `required` of what was planned.
SITE = {
    "Mast 1": (47.502, 8.503, 40, 5, 10, True),
    "Brücke": (47.503, 8.499, 55.5, 2.5, 0, False),
    "=tank": (47.499, 8.497, 25, 8, 2.5, False),
}


def described(waypoint):
    degrees = LocalFrame(*HOME).to_geodetic(*waypoint.position[:2])
    rest = (waypoint.score, waypoint.dwell_time, waypoint.required)
    return (*(round(each, 6) for each in (*degrees, waypoint.position[2])), *rest)


@pytest.mark.parametrize("name", sorted(path.name for path in EXPORTS.iterdir()))
def test_a_released_export_opens_whole(files, name):
    content = (EXPORTS / name).read_bytes()
    found = {each.id: described(each) for each in files.waypoints(name, content, HOME)}
    if name.endswith(".waypoints"):
        # The format has no ids or scores, and cannot tell a detour from a waypoint.
        assert {(*each[:3], 1, each[4], False) for each in SITE.values()} <= set(found.values())
    else:
        assert found == SITE
    if not name.endswith((".waypoints", ".csv")):
        assert sorted(zone.keep_in for zone in files.zones(name, content, HOME)) == [False, True]


@pytest.mark.parametrize("name", sorted(path.name for path in LATER.iterdir()))
def test_a_released_export_with_a_line_and_a_window_opens_whole(files, name):
    found = files.waypoints(name, (LATER / name).read_bytes(), HOME)
    places = {
        (*(round(d, 6) for d in LocalFrame(*HOME).to_geodetic(x, y)), round(z, 1))
        for waypoint in found
        for x, y, z in waypoint.points
    }
    assert places >= {(47.502, 8.503, 40), (47.503, 8.499, 30), (47.504, 8.497, 35)}
    # The apps' formats have no ids, scores or windows.
    if name.startswith("route."):
        kept = {w.id: (w.score, w.dwell_time, w.earliest, w.latest, len(w.points)) for w in found}
        assert kept == {"Mast 1": (5, 10, 120, 600, 1), "Brücke": (2.5, 0, 0, math.inf, 3)}
