import numpy as np
import pytest
from PIL import Image
from pyproj import Proj
from scipy.interpolate import RegularGridInterpolator

from uav_op_planner.airspace.model import Airspace
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.terrain.loading import load_terrain
from uav_op_planner.model.config import Config
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated


@pytest.fixture
def planner():
    """Makes a planner that flies 10 m/s at once, and from the ground."""

    def make(zones, buffer=5, acceleration=0, clearance=0, **others):
        settings = {
            "keep_out.buffer": buffer,
            "vehicle.acceleration": acceleration,
            "mission.clearance_altitude": clearance,
            "solver.iterations": 3,
            "solver.threads": 1,
        }
        settings |= {name.replace("__", "."): value for name, value in others.items()}
        return Planner(updated(Config(), settings), zones)

    return make


class Ground:
    """A GeoTIFF as the planner gets it, and as Pillow, GeographicLib and SciPy read it."""

    def __init__(self, path, origin):
        self.path, self._origin = path, origin
        self.terrain = load_terrain(path, LocalFrame(*origin), (0, 0, 0), print)
        with Image.open(path) as image:
            heights, tags = np.array(image, dtype=float), dict(image.tag_v2)
        heights[heights == float(tags.get(42113, "nan"))] = np.nan
        (across, down, _), (*_, west, north, _) = tags[33550], tags[33922]
        rows, columns = (np.arange(count) + 0.5 for count in heights.shape)
        self._surface = RegularGridInterpolator(
            (-north + down * rows, west + across * columns), heights, bounds_error=False
        )
        self._from_degrees = lambda longitudes, latitudes: (longitudes, latitudes)
        keys = np.reshape(tags[34735], (-1, 4))
        for code in keys[keys[:, 0] == 3072, 3]:
            self._from_degrees = Proj(f"EPSG:{code}")
        # Over a few kilometres, a cubic through GeographicLib's answers is good to a millimetre.
        spread = np.reshape(np.meshgrid(*[np.linspace(-5000, 5000, 5)] * 2), (2, -1)).T
        self._fit = np.linalg.lstsq(_powers(spread), list(map(self._degrees, spread)), None)[0]
        self._home = 0.0
        self._home = self.z([(0, 0)])[0]

    def z(self, places):
        x, y = self._from_degrees(
            *(_powers(np.asarray(places, dtype=float)) @ self._fit).T.tolist()
        )
        return self._surface((-np.array(y), x)) - self._home

    def above(self, x, y, height):
        return (float(x), float(y), float(np.nan_to_num(self.z([(x, y)])[0]) + height))

    def airspace(self, zones=()):
        return Airspace(tuple(zones), self.terrain)

    def _degrees(self, place):
        earth = pytest.importorskip("geographiclib.geodesic").Geodesic.WGS84
        end = earth.Direct(*self._origin, np.degrees(np.arctan2(*place)), np.hypot(*place))
        return end["lon2"], end["lat2"]


def _powers(places):
    x, y = places[:, :2].T / 5000
    return np.column_stack([x**i * y**j for i in range(4) for j in range(4 - i)])


@pytest.fixture(scope="session")
def read_ground():
    return Ground


@pytest.fixture(scope="session")
def ground(tmp_path_factory):
    """Makes a model from a function of east and north, with home at (0, 0). NaN is a hole."""
    rasterio = pytest.importorskip("rasterio")

    def make(function, cell=30.0, half=1500.0, degrees=False):
        count = int(2 * half / cell) + 1
        axis = (np.arange(count) - count // 2) * cell
        heights = 400 + function(*np.meshgrid(axis, -axis)) + np.zeros((count, count))
        # Home is on the central meridian of UTM zone 32, where its grid points north.
        crs, (x, y), across, down = "EPSG:32632", (500_000, 5_260_729.733), cell, cell
        if degrees:
            crs, (x, y), across, down = "EPSG:4326", (9, 47.5), cell / 75_344, cell / 111_181
        reach = count // 2 + 0.5
        corner = rasterio.Affine(across, 0, x - reach * across, 0, -down, y + reach * down)
        path = tmp_path_factory.mktemp("ground") / "model.tif"
        layout = {"crs": crs, "transform": corner, "dtype": "float32", "nodata": -9999}
        with rasterio.open(path, "w", "GTiff", count, count, 1, **layout) as file:
            file.write(np.nan_to_num(heights, nan=-9999).astype("float32"), 1)
        return Ground(path, (47.5, 9))

    return make


@pytest.fixture(scope="session")
def every_metre():
    """Makes the points along a path, less its take-off and landing if they are vertical."""

    def sample(path):
        points = np.array(path, dtype=float)
        points = points[
            int((points[0, :2] == points[1, :2]).all() and points[1, 2] > points[0, 2]) :
        ]
        points = points[: len(points) - int((points[-1, :2] == points[-2, :2]).all())]
        flown = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        at = np.union1d(flown, np.arange(0, flown[-1]))
        return np.column_stack([np.interp(at, flown, axis) for axis in points.T])

    return sample
