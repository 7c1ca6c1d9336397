"""Files as real tools write them, through `uav-op plan`. The places are invented."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from matplotlib.image import imread
from pyproj import Proj
from shapely import LineString, Point, Polygon, box

from uav_op_planner.cli.main import main


@pytest.fixture
def plan(tmp_path, monkeypatch):
    def run(case, arguments, config=""):
        monkeypatch.chdir(Path(__file__).parent / "cases" / case)
        (tmp_path / "c.yaml").write_text("solver: {iterations: 3, threads: 1}\n" + config)
        words = ["plan", "--t-max", "1200", "--json", "--config", str(tmp_path / "c.yaml")]
        result = CliRunner().invoke(main, words + shlex.split(arguments), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        found = json.loads(result.stdout)
        return found | {"said": result.stderr, "line": LineString(found["path"])}

    return run


def visited(plan):
    positions = (plan["path"][index] for index in plan["pose_indices"])
    return dict(sorted(zip(plan["waypoint_ids"], positions, strict=True)))


def fence_of(path):
    """The exported polygons in metres from home, each with whether to stay inside."""
    file = json.loads(path.read_text())
    latitude, longitude, _ = file["mission"]["plannedHomePosition"]
    local = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")
    polygons = file["geoFence"]["polygons"]
    rings = [[local(*corner[::-1]) for corner in each["polygon"]] for each in polygons]
    return [(Polygon(r), each["inclusion"]) for r, each in zip(rings, polygons, strict=True)], local


@pytest.mark.parametrize(
    "file", ["frame10.plan", "calculated.plan", "agl.csv --home 36.6058333,-84.2391667"]
)
def test_heights_above_terrain(plan, data, read_ground, every_metre, file):
    model = read_ground(data / "terrain" / "jacksboro.tif", (36.6058333, -84.2391667))
    found = plan("terrain-frame", f"{file} --terrain {model.path}")
    expected = [(-671, -832, 146), (-671, 185, 90), (-149, -832, 137), (224, -462, 36)]
    positions = sorted(visited(found).values(), key=lambda point: (round(point[0]), point[1]))
    assert positions == [pytest.approx(point, abs=1) for point in expected]
    assert found["origin"][2] == pytest.approx(339, abs=0.01)
    samples = every_metre(found["path"])
    heights = samples[:, 2] - model.z(samples)
    assert 19.99 < heights.min() < heights.max() < 120
    assert found["return_height"] >= 197 + 20
    assert f"needs {found['return_height']:.0f} m above home" in found["said"]
    assert "level ground" not in found["said"]


def test_a_mission_over_hills_is_drawn_and_exported_above_home(plan, ground, tmp_path):
    model = ground(lambda x, y: np.where(y > 400, np.nan, 0.2 * x + 20 * np.sin(y / 99)))
    (tmp_path / "a.csv").write_text("lat,lon,agl\n47.5,9.008,30\n47.497,9,\n47.505,9,30\n")
    outputs = f"--export {tmp_path}/m.plan --plot {tmp_path}/m.png"
    found = plan("poly", f"{tmp_path}/a.csv --home 47.5,9 --terrain {model.path} {outputs}")
    assert visited(found)["0"] == pytest.approx(model.above(602.8, 0, 30), abs=0.1)
    assert visited(found)["1"] == pytest.approx(model.above(0, -333.5, 30), abs=0.1)
    assert found["skipped"] == [{"id": "2", "reason": "over unknown ground"}]
    items = json.loads((tmp_path / "m.plan").read_text())["mission"]["items"]
    flown = [(item["frame"], item["params"][6]) for item in items if item["command"] in (16, 22)]
    assert flown == [(3, pytest.approx(z, abs=0.001)) for *_, z in found["path"][1:-1]]
    # The ground under the profile is brown, which nothing else in the picture's foot is.
    red, green, blue = imread(tmp_path / "m.png")[-240:, :, :3].T
    assert ((red > green) & (green > blue + 0.05) & (red < 0.8)).mean() > 0.01


def test_zones_over_and_under_the_flight_cost_nothing(plan, tmp_path):
    found = plan("zone-ceilings", "site.csv --home 50.318,8.127 --keep-out zones.geojson")
    assert found["path"] == plan("zone-ceilings", "site.csv --home 50.318,8.127")["path"]
    assert found["skipped"] == []
    rows = Path("site.csv").read_text().replace(",40\n", ",15\n", 2)
    (tmp_path / "low.csv").write_text(rows)
    found = plan(
        "zone-ceilings", f"{tmp_path}/low.csv --home 50.318,8.127 --keep-out zones.geojson"
    )
    assert found["line"].distance(box(300, -120, 400, 120)) >= 4.99
    assert len(found["waypoint_ids"]) == 4


def test_the_fence_leaves_out_what_the_flight_passes_and_other_exports_keep_it(plan, tmp_path):
    outputs = f"--export {tmp_path}/m.plan --export {tmp_path}/m.kml"
    found = plan(
        "zone-ceilings", f"site.csv --home 50.318,8.127 --keep-out zones.geojson {outputs}"
    )
    assert fence_of(tmp_path / "m.plan")[0] == []
    assert "stays over or under: 'Low yard', 'High shelf'" in found["said"]
    again = plan("zone-ceilings", f"site.csv --home 50.318,8.127 --keep-out {tmp_path}/m.kml")
    assert again["path"] == found["path"]


@pytest.mark.parametrize(
    ("case", "arguments"),
    [
        ("ed318-circle", "--home 48.412,15.631 --keep-out zones.geojson"),
        ("ed318-circle", "--home 48.412,15.631 --keep-out named.geojson"),
        ("ed269", "--home 46.981,7.214 --keep-out zones.json"),
    ],
)
def test_official_circles_and_polygons(plan, case, arguments):
    found = plan(case, f"site.csv {arguments}")
    assert list(visited(found)) == ["A", "B", "C"]
    assert 105 <= found["line"].distance(Point(300, 0)) < 110
    assert 4.99 <= found["line"].distance(box(250, 350, 350, 450)) < 6


def test_openair_circles_and_arcs(plan):
    found = plan("openair", "site.csv --home 52.5,9.5 --keep-out airspace.txt")
    assert list(visited(found)) == ["A", "B", "C"]
    assert 5 <= found["line"].distance(Point(566, 0)) - 185.2 < 10
    assert 5 <= found["line"].distance(Point(566, 835)) - 188.6 < 10


def test_a_mission_planner_polygon_is_a_fence(plan, tmp_path):
    found = plan(
        "poly", f"site.csv --home 50.873,4.126 --keep-out field.poly --export {tmp_path}/m.plan"
    )
    assert found["skipped"] == [{"id": "Outside", "reason": "in a zone"}]
    ((fence, inclusion),), _ = fence_of(tmp_path / "m.plan")
    corners = [(-80, -80), (400, -80), (400, 150), (150, 150), (150, 400), (-80, 400)]
    assert fence.exterior.coords[:-1] == [pytest.approx(corner, abs=0.1) for corner in corners]
    assert inclusion
    assert fence.buffer(-4.99).contains(found["line"])


def test_several_fences_mean_their_overlap_unless_the_union_is_asked_for(plan, tmp_path):
    found = plan("fence-union", "mission.plan")
    assert found["waypoint_ids"] == ["2"]
    assert "not inside all, so skipped: '3', '4'" in found["said"]
    assert "keep_out.fences to union" in found["said"]
    found = plan(
        "fence-union", f"mission.plan --export {tmp_path}/m.plan", "keep_out: {fences: union}"
    )
    assert list(visited(found)) == ["2", "3", "4"]
    shape = box(-100, -100, 500, 100) | box(-100, -100, 100, 500)
    assert shape.buffer(-4.99).contains(found["line"])
    assert [inclusion for _, inclusion in fence_of(tmp_path / "m.plan")[0]] == [True, True]
    assert "FENCE_OPTIONS" in found["said"]


def test_a_fence_that_is_too_large_is_simplified_outwards(plan, tmp_path):
    found = plan(
        "big-fence",
        f"site.csv --home 49.652,9.718 --keep-out zones.geojson --export {tmp_path}/m.plan",
    )
    fence, local = fence_of(tmp_path / "m.plan")
    assert sum(len(polygon.exterior.coords) - 1 for polygon, _ in fence) == 64
    assert "has 120 items" in found["said"]
    ponds = shapely.get_parts(shapely.from_geojson(Path("zones.geojson").read_text()))
    ponds = shapely.transform(ponds, lambda places: np.column_stack(local(*places.T)))
    for pond, (polygon, _) in zip(ponds, fence, strict=True):
        assert polygon.contains(pond)
        assert polygon.area < 1.1 * pond.area
        assert polygon.distance(found["line"]) > 2.4
        assert pond.distance(found["line"]) >= 5
