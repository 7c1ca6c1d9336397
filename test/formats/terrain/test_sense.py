"""Ground that is not ground: voids, the sea floor, pictures and the ellipsoid."""

import numpy as np
import pytest

from uav_op_planner.airspace.terrain import Box
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.surroundings import load_airspace
from uav_op_planner.formats.terrain.loading import load_terrain
from uav_op_planner.model.config import Config

rasterio = pytest.importorskip("rasterio")

HOME = (0, 0, 0)


def write(path, surface, cell=30, half=60, shift=0, crs="EPSG:32632", dtype="float32", **options):
    """`surface` is of metres east and north of home, which is on the zone's central meridian."""
    axis = np.arange(-half, half + 1) * cell
    x, y = np.meshgrid(axis + shift, -axis)
    edge = (half + 0.5) * cell
    corner = rasterio.Affine(cell, 0, 500_000 + shift - edge, 0, -cell, 5_260_729.733 + edge)
    if crs == "EPSG:4979":
        corner = rasterio.Affine(0.001, 0, 8.94, 0, -0.001, 47.56)
    layout = {"crs": crs, "transform": corner, "dtype": dtype}
    with rasterio.open(path, "w", "GTiff", *x.shape, 1, **layout | options) as file:
        file.write((surface(x, y) + 0 * x).astype(dtype), 1)
    return path


def seen(path, *places):
    """The heights there, the same by either way of reading, and what was said."""
    said, places = [], np.array(places, dtype=float)
    terrain = load_terrain(path, LocalFrame(47.5, 9), HOME, said.append)
    heights = terrain.heights(places)
    in_window = terrain.window(Box.around(places).grown(50)).heights(places)[0]
    assert (np.isnan(in_window) == np.isnan(heights)).all()
    return (heights + terrain.altitude).round().tolist(), " ".join(said)


def patch(x, y):
    return (abs(x - 600) < 200) & (abs(y) < 200)


@pytest.mark.parametrize(
    ("ground", "fill", "options"),
    [
        (600, 0, {}),
        (25, 0, {"dtype": "int16", "nodata": -32768}),
        (600, -1, {}),
        (8, -99, {}),
        (600, 0, {"cell": 2, "half": 600}),
    ],
)
def test_a_patch_far_below_its_shore_is_a_hole(tmp_path, ground, fill, options):
    path = write(tmp_path / "a.tif", lambda x, y: np.where(patch(x, y), fill, ground), **options)
    (before, within, after), said = seen(path, (300, 0), (500, 0), (900, 0))
    assert (before, np.isnan(within), after) == (ground, True, ground)
    assert f"drops abruptly to {'-' if fill else 'zeros'}" in said
    assert "m east of home" in said


def test_a_blank_margin_a_blank_tile_and_a_smeared_rim_are_holes(tmp_path):
    path = write(tmp_path / "a.tif", lambda x, y: np.interp(x, (570, 630), (600, 0)))
    assert np.isnan(seen(path, (520, 0), (590, 0), (1500, 0))[0]).tolist() == [False, True, True]
    write(path, lambda x, y: 600)
    write(tmp_path / "b.tif", lambda x, y: 0, shift=121 * 30)
    assert np.isnan(seen(tmp_path, (1500, 0), (2500, 0))[0]).tolist() == [False, True]


@pytest.mark.parametrize(
    "surface",
    [
        lambda x, y: np.maximum((300 - x) / 4, 0),
        lambda x, y: np.where(x > 300, 0, 12),
        lambda x, y: np.where(patch(x, y), 0, 3),
        lambda x, y: np.clip(np.round((600 - x) / 100), -5, None),
    ],
    ids=["beach", "quay", "lagoon", "polder"],
)
def test_water_beside_a_low_shore_is_ground_without_a_word(tmp_path, surface):
    assert seen(write(tmp_path / "a.tif", surface), (600, 0)) == ([0], "")


def test_a_sea_stays_where_a_blank_corner_runs_into_it(tmp_path):
    def surface(x, y):
        return np.where(y > 900, 0, np.maximum((300 - x) / 4, 0))

    (sea, corner), _ = seen(write(tmp_path / "a.tif", surface), (900, 0), (-1000, 1200))
    assert (sea, np.isnan(corner)) == (0, True)


@pytest.mark.parametrize(
    ("surface", "options", "words"),
    [
        (lambda x, y: np.where(x > 300, 0, np.where(y > 0, 40, 5)), {}, "shore is steep"),
        (lambda x, y: (300 - x) / 20, {}, "sea floor"),
        (lambda x, y: 0, {}, "only zeros"),
        (lambda x, y: 180, {"dtype": "uint8"}, "hillshade"),
    ],
)
def test_a_doubtful_model_is_used_with_a_word(tmp_path, surface, options, words):
    (height,), said = seen(write(tmp_path / "a.tif", surface, **options), (600, 300))
    assert not np.isnan(height)
    assert words in said


@pytest.mark.parametrize(
    ("crs", "given", "limits"),
    [
        ("EPSG:4979", None, (-np.inf, np.inf)),
        ("EPSG:4979", 500, (80, 160)),
        ("EPSG:32632", None, (32, 112)),
        ("EPSG:32632", 500, (32, 160)),
    ],
)
def test_a_model_on_another_datum_never_shrinks_a_zone(tmp_path, crs, given, limits):
    zones, frame, said = tmp_path / "a.yaml", LocalFrame(47.5, 9, given), []
    zones.write_text("- {x: 99, y: 0, radius: 9, floor: 580 m AMSL, ceiling: 660 m AMSL}")
    path = write(tmp_path / "a.tif", lambda x, y: 548, crs=crs)
    terrain = load_terrain(path, frame, HOME, said.append)
    (zone,) = load_airspace([zones], terrain, Config(), frame, HOME, said.append).zones
    assert (zone.floor.height, zone.ceiling.height) == pytest.approx(limits)
    assert terrain.heights(np.array([(99.0, 0)])) == pytest.approx(0)
    if crs == "EPSG:4979":
        assert (frame.altitude, "above the ellipsoid" in said[0]) == (given, True)


def test_tiles_of_two_datums_and_depths_are_refused(tmp_path):
    write(tmp_path / "a.tif", lambda x, y: 500)
    write(tmp_path / "b.tif", lambda x, y: 548, crs="EPSG:4979")
    with pytest.raises(InputError, match="only one has heights above the ellipsoid"):
        seen(tmp_path, (0, 0))
    with pytest.raises(InputError, match="holds depths"):
        seen(write(tmp_path / "c.tif", lambda x, y: 20, crs="EPSG:32632+5715"), (0, 0))
