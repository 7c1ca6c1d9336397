import subprocess
import sys
import zipfile

import numpy as np
import pytest
from pyproj import Proj, Transformer

from uav_op_planner.airspace.terrain import Box
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.job import load_job
from uav_op_planner.formats.terrain.loading import load_terrain
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated

rasterio = pytest.importorskip("rasterio")
model = pytest.importorskip("uav_op_planner.formats.terrain.model")
tiles = pytest.importorskip("uav_op_planner.formats.terrain.tiles")

HOME, ORIGIN = (0, 0, 0), (47.5, 9.0)
PLACES = np.reshape(np.meshgrid(*[np.linspace(-400, 400, 33)] * 2), (2, -1)).T


def slope(x, y):
    return 0.1 * x - 0.2 * y


def write(path, crs, cell, at=(0, 0), size=(61, 61), origin=ORIGIN, surface=slope, **options):
    """A tile whose middle is `at` pixels right of and below the origin, of 500 m + `surface`."""
    to_map = Transformer.from_crs("EPSG:4326", crs.partition("+")[0], always_xy=True).transform
    x, y = to_map(*origin[::-1])
    west, north = x + (at[0] - size[0] / 2) * cell, y - (at[1] - size[1] / 2) * cell
    columns, rows = np.meshgrid(*(np.arange(count) + 0.5 for count in size))
    degrees = to_map(west + columns * cell, north - rows * cell, direction="INVERSE")
    local = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    heights = (500 + surface(*local(*degrees))) / options.pop("unit", 1)
    after = {name: options.pop(name) for name in ("units", "scales") if name in options}
    west -= 360 * (crs == "EPSG:4326" and west > 179.999)
    layout = {"crs": crs, "transform": rasterio.Affine(cell, 0, west, 0, -cell, north)}
    with rasterio.open(path, "w", "GTiff", *size, 1, dtype="float32", **layout | options) as file:
        file.write(heights.astype("float32"), 1)
        for name, value in after.items():
            setattr(file, name, value)
    return path


def load(path, origin=ORIGIN, said=None):
    return load_terrain(
        path, LocalFrame(*origin), HOME, pytest.fail if said is None else said.append
    )


def assert_is_the_slope(terrain):
    assert terrain.altitude == pytest.approx(500, abs=0.01)
    assert terrain.heights(PLACES) == pytest.approx(slope(*PLACES.T), abs=0.01)
    for heights in terrain.window(Box.around(PLACES)).heights(PLACES):
        assert heights == pytest.approx(slope(*PLACES.T), abs=0.01)


@pytest.mark.parametrize(
    ("crs", "cell", "options"),
    [
        ("EPSG:4326", 0.0003, {}),
        ("EPSG:32633", 30, {"compress": "deflate", "tiled": True}),
        ("EPSG:2056", 30, {"BIGTIFF": "YES", "unit": 0.1, "scales": (0.1,)}),
        ("EPSG:3857", 45, {"unit": 0.3048, "units": ("ft",)}),
        ("EPSG:32632+8228", 30, {"unit": 0.3048}),
    ],
)
def test_a_geotiff_in_any_system_and_unit(tmp_path, crs, cell, options):
    assert_is_the_slope(load(write(tmp_path / "a.tif", crs, cell, **options)))


def test_a_map_in_feet_has_its_heights_in_feet_with_a_word(tmp_path):
    origin, said = (36.6, -84.2), []
    path = write(tmp_path / "a.tif", "EPSG:2274", 90, origin=origin, unit=0.3048)
    assert load(path, origin, said).altitude == pytest.approx(500, abs=0.5)
    assert "read as feet" in said[0]


def test_tiles_join_without_a_seam_whatever_their_grids(tmp_path):
    (tmp_path / "deeper").mkdir()
    write(tmp_path / "west.tif", "EPSG:32632", 30, (-15, 0), (30, 60))
    write(tmp_path / "deeper" / "north.TIF", "EPSG:32632", 30, (15, -15), (30, 30))
    write(tmp_path / "coarse.tif", "EPSG:4326", 0.001, (4, 2), (12, 8))
    (tmp_path / "readme.txt").write_text("no tile")
    assert_is_the_slope(load(tmp_path))


def test_tiles_join_across_the_antimeridian(tmp_path):
    origin = (-16.5, 179.9994)
    write(tmp_path / "a.tif", "EPSG:4326", 0.0003, (-13, 0), (30, 60), origin)
    write(tmp_path / "b.tif", "EPSG:4326", 0.0003, (17, 0), (30, 60), origin)
    assert_is_the_slope(load(tmp_path, origin))


@pytest.mark.parametrize(
    ("mark", "declared"), [(-32768, None), (-9999, None), (0, 0), (np.nan, None)]
)
def test_a_hole_is_never_sea_level(tmp_path, mark, declared):
    def surface(x, y):
        return np.where(x > 200, mark - 500, 0)

    terrain = load(write(tmp_path / "a.tif", "EPSG:32632", 30, surface=surface, nodata=declared))
    places = np.array([(170, 0), (190, 0), (400, 0), (-1000, 0), (4e6, 0)])
    assert np.isnan(terrain.heights(places)).tolist() == [False, True, True, True, True]
    assert np.isnan(terrain.window(Box(5e4, 0, 6e4, 1e4)).heights(places)[0]).all()


def test_srtm_tiles_plain_and_zipped(tmp_path):
    # A tile's first row is its northern edge, and its first column its western one.
    rows, columns = np.mgrid[:1201, :1201]
    (tmp_path / "S01W072.hgt").write_bytes((rows + columns).astype(">i2").tobytes())
    with zipfile.ZipFile(tmp_path / "S01W071.SRTMGL3.hgt.zip", "w") as archive:
        archive.writestr("S01W071.hgt", (rows + columns + 1200).astype(">i2").tobytes())
    (tmp_path / "N60E010.hgt").write_bytes(b"too far away to be opened")
    terrain, step = load(tmp_path, (-0.25, -71)), 111_318.4 / 1200
    assert terrain.altitude == pytest.approx(300 + 1200)
    assert terrain.heights(np.array([(-step, 0), (2.5 * step, 0)])) == pytest.approx(
        [-1, 2.5], 1e-3
    )


def test_a_real_srtm_tile(data):
    path = data / "terrain" / "N00E011.hgt.zip"
    with zipfile.ZipFile(path) as archive:
        stored = np.frombuffer(archive.read(archive.namelist()[0]), ">i2")
    side = round(len(stored) ** 0.5)
    expected = stored.reshape(side, side)[(side - 1) // 4, (side - 1) // 2]
    assert load(path, (0.75, 11.5)).altitude == pytest.approx(expected, abs=0.01)


def test_a_fine_model_is_read_by_the_window_and_thinned_with_its_masts(tmp_path, monkeypatch):
    def surface(x, y):
        return slope(x, y) + 40 * (np.hypot(x - 101, y - 101) < 0.8)

    terrain = load(write(tmp_path / "a.tif", "EPSG:32632", 1, size=(401, 381), surface=surface))
    read, sizes = tiles.Tile.read, []
    monkeypatch.setattr(tiles.Tile, "read", lambda *a: sizes.append((got := read(*a)).size) or got)
    monkeypatch.setattr(model, "_NODES", 60)
    monkeypatch.setattr(model, "_STRIP", 30_000)
    grid = terrain.window(Box(-150, -150, 150, 150))
    assert 300**2 < sum(sizes) < 320**2
    assert grid.top.size < sum(sizes) / 20
    top, bottom = grid.heights(np.array([(101.04, 101.04), (140, 101)]))
    assert top[0] > 29.8 > bottom[0]
    assert (top[1], bottom[1]) == pytest.approx((-6.2, -6.2), abs=0.01)


@pytest.mark.parametrize(
    ("given", "counted", "warns"),
    [(497, 497, False), (505, 500, False), (480, 480, True), (548, 500, True), (0, 500, True)],
)
def test_of_two_altitudes_for_home_the_lower_counts_if_it_can_be_true(
    tmp_path, given, counted, warns
):
    said = []
    terrain = load(write(tmp_path / "a.tif", "EPSG:32632", 30), (*ORIGIN, given), said)
    assert terrain.altitude == pytest.approx(counted, abs=0.01)
    assert [f"given as {given} m above sea level" in text for text in said] == [True] * warns


def test_the_node_reads_the_same_model_for_its_waypoints_and_its_airspace(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,agl,score\n100,0,30,1\n")
    files = {"terrain.file": str(write(tmp_path / "a.tif", "EPSG:32632", 30))}
    files["waypoints_file"] = str(tmp_path / "a.csv")
    config = updated(Config(), files | {"origin": ORIGIN, "mission.home": (0, 50, 2)})
    (waypoint,) = load_job(config, pytest.fail).waypoints
    assert waypoint.position == pytest.approx((100, 0, 2 + 20 + 30), abs=0.01)
    first = load_job(config, pytest.fail).airspace
    assert first == load_job(config, pytest.fail).airspace
    write(tmp_path / "a.tif", "EPSG:32632", 30, size=(63, 63))
    assert first != load_job(config, pytest.fail).airspace
    with pytest.raises(InputError, match="Set `origin`"):
        load_job(updated(Config(), files), pytest.fail)


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_what_is_no_model_for_this_site_is_refused_with_the_cause(tmp_path):
    def refusal(name, content=None, origin=ORIGIN):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=name) as caught:
            load(tmp_path / name, origin)
        return str(caught.value)

    whole = write(tmp_path / "a.tif", "EPSG:32632", 30).read_bytes()
    write(tmp_path / "bare.tif", "EPSG:32632", 30, transform=None)
    write(tmp_path / "units.tif", "EPSG:32632", 30, units=("degrees",))
    rasterio.open(tmp_path / "photo.tif", "w", "GTiff", 9, 9, 3, dtype="uint8").close()
    (tmp_path / "empty").mkdir()
    assert "no such file" in refusal("missing.tif")
    assert "no file in this folder" in refusal("empty")
    assert "no GeoTIFF" in refusal("text.tif", b"<VRTDataset/>")
    assert "cannot read it" in refusal("cut.tif", whole[: len(whole) // 3])
    assert "cannot read it" in refusal("N47E009.hgt", b"short")
    assert "Name it as in" in refusal("hills.hgt", bytes(2 * 1201**2))
    assert "where on Earth" in refusal("bare.tif")
    assert "picture" in refusal("photo.tif")
    assert "'degrees'" in refusal("units.tif")
    assert "no height at home" in refusal("a.tif", origin=(47.52, 9))
    assert "110 km from home" in refusal("a.tif", origin=(48.5, 9))


def test_without_rasterio_the_message_says_how_to_get_it(root):
    program = """
import sys
sys.modules["rasterio"] = None
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.terrain.loading import load_terrain
load_terrain("a.tif", LocalFrame(0, 0), (0, 0, 0), print)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=root)
    assert "InputError: Terrain needs the rasterio library: pip install rasterio" in done.stderr
