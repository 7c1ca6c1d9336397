"""The files of an elevation model: GeoTIFF or SRTM, alone or in a folder."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio
from rasterio.errors import RasterioError

from uav_op_planner.airspace.terrain import Elevations
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import Warn, quoted, read_start
from uav_op_planner.vehicle.legs import Array

MAX_TILES = 20_000
_ENDINGS = (".tif", ".tiff", ".hgt", ".hgt.zip")
_SRTM_NAME = re.compile(r"(?i)([NS])(\d\d)([EW])(\d\d\d)(?!\d)")
#: Metres from home beyond which an SRTM tile is not even opened.
_FAR = 700_000.0
#: No ground is lower or higher, so such a value marks a hole even if the file does not say so.
_LOWEST, _HIGHEST = -450.0, 9000.0
_METRES = {"": 1.0, "m": 1.0, "met": 1.0, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "cm": 0.01}
#: Megabytes. GDAL would otherwise keep a twentieth of the machine's memory.
_CACHE = 48


class Affine(NamedTuple):
    """GDAL's six numbers, for many points at once: x = a column + b row + c, and y likewise."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    def from_centres(self) -> "Affine":
        a, b, c, d, e, f = self
        return self._replace(c=c + (a + b) / 2, f=f + (d + e) / 2)

    def forward(self, columns: Array, rows: Array) -> tuple[Array, Array]:
        a, b, c, d, e, f = self
        return a * columns + b * rows + c, d * columns + e * rows + f

    def backward(self, x: Array, y: Array) -> Array:
        """Column and row, one node a row."""
        a, b, c, d, e, f = self
        x, y = x - c, y - f
        return np.column_stack([e * x - b * y, a * y - d * x]) / (a * e - b * d)


@dataclass(frozen=True)
class Tile:
    path: Path
    #: What GDAL opens, and with which driver. No other is tried, as some would use the network.
    name: str
    driver: str
    #: The file's size and time of change.
    stamp: tuple[int, int]
    crs: str
    #: From the column and row of a node, the centre of a pixel, to the coordinates of `crs`.
    transform: Affine
    shape: tuple[int, int]
    #: From a stored value to metres.
    scale: float
    offset: float
    #: Its heights count from the ellipsoid, not from sea level.
    is_ellipsoidal: bool

    def read(self, dataset: Any, rows: tuple[int, int], columns: tuple[int, int]) -> Elevations:
        stored = dataset.read(1, window=(rows, columns), masked=True)
        with np.errstate(over="ignore", invalid="ignore"):
            heights = stored.data.astype(np.float32) * np.float32(self.scale)
            heights += np.float32(self.offset)
            is_known = (heights >= _LOWEST) & (heights <= _HIGHEST)
        heights[~is_known | np.ma.getmaskarray(stored)] = np.nan
        return heights


@contextmanager
def reading(path: Path, kind: str = "an elevation model") -> Iterator[None]:
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE * 2**20, GDAL_DISABLE_READDIR_ON_OPEN="TRUE"):
            yield
    except RasterioError as error:
        cause = str(error.__cause__ or error)[:200].rstrip(".")
        raise InputError(f"{path}: cannot read it as {kind}: {cause}.") from None


def tiles_in(path: Path, frame: LocalFrame, warn: Warn) -> list[Tile]:
    if not path.is_dir():
        return [_tile(path, warn)]
    files = sorted(
        file
        for file in path.rglob("*")
        if file.name.casefold().endswith(_ENDINGS) and not file.name.startswith(".")
    )
    if not files:
        raise InputError(f"{path}: no file in this folder ends in {', '.join(_ENDINGS)}.")
    near = [file for file in files if not _is_far(file, frame)]
    if len(near) > MAX_TILES:
        raise InputError(f"{path}: {len(near)} tiles are more than the limit of {MAX_TILES}.")
    return [_tile(file, warn) for file in near]


@lru_cache(maxsize=32)
def system(text: str) -> pyproj.CRS:
    return pyproj.CRS.from_user_input(text)


def _is_far(file: Path, frame: LocalFrame) -> bool:
    named = _SRTM_NAME.match(file.name) if ".hgt" in file.name.casefold() else None
    if named is None or int(named[2]) > 90:
        return False
    latitude = int(named[2]) * (-1 if named[1] in "Ss" else 1)
    longitude = int(named[4]) * (-1 if named[3] in "Ww" else 1)
    return frame.distance(latitude, longitude) > _FAR


def _tile(path: Path, warn: Warn) -> Tile:
    name, driver = _gdal_name(path)
    with reading(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(name, driver=driver) as dataset:
            if dataset.count > 2 or dataset.colorinterp[0].name == "palette":
                raise InputError(f"{path}: this is a picture. An elevation model has one band.")
            if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
                raise InputError(
                    f"{path}: it does not say where on Earth it lies. Save it as a GeoTIFF with a "
                    "coordinate system, as `gdal_translate -a_srs` does."
                )
            if dataset.dtypes[0] == "uint8" and dataset.scales[0] == 1:
                warn(
                    f"{path}: its values are whole numbers from 0 to 255, as in a hillshade or "
                    "another picture. They are read as heights: check that they are."
                )
            crs, status = dataset.crs.to_wkt(), path.stat()
            unit = _unit(path, dataset.units[0] or "", system(crs), warn)
            return Tile(
                path,
                name,
                driver,
                (status.st_size, status.st_mtime_ns),
                crs,
                Affine(*dataset.transform[:6]).from_centres(),
                dataset.shape,
                dataset.scales[0] * unit,
                dataset.offsets[0] * unit,
                _is_ellipsoidal(system(crs)),
            )


def _gdal_name(path: Path) -> tuple[str, str]:
    start, file = read_start(path, 4), path.resolve()
    is_srtm = path.suffix.casefold() == ".hgt"
    if start in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+") and not is_srtm:
        return str(file), "GTiff"
    name, inner = str(path.absolute()), path.name
    if not is_srtm:
        members = [each for each in _members(path) if each.casefold().endswith(".hgt")]
        if len(members) != 1:
            raise InputError(
                f"{path}: this is no GeoTIFF, no SRTM .hgt and no archive of one .hgt. Unpack it "
                "if it is an archive, or convert it with gdal_translate."
            )
        name, inner = f"/vsizip/{{{file}}}/{members[0]}", Path(members[0]).name
    if not _SRTM_NAME.match(inner):
        raise InputError(f"{path}: only its name places an SRTM tile. Name it as in N46E007.hgt.")
    return name, "SRTMHGT"


def _members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return [name for name in archive.namelist() if not Path(name).name.startswith(".")]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return []


def _is_ellipsoidal(crs: pyproj.CRS) -> bool:
    """Older GeoTIFFs say so only in the name of a vertical system or of its datum."""
    names = [axis.name for axis in crs.axis_info]
    names += [f"{part.name} {part.datum}" for part in crs.sub_crs_list if part.is_vertical]
    return "ellipsoid" in " ".join(names).casefold()


def _unit(path: Path, named: str, crs: pyproj.CRS, warn: Warn) -> float:
    """Metres in one unit of height."""
    for axis in crs.axis_info:
        if axis.direction == "up":
            return float(axis.unit_conversion_factor)
        if axis.direction == "down":
            raise InputError(f"{path}: it holds depths, not the heights of the ground.")
    words = re.sub(r"met(er|re)s?", "met", named.casefold())
    unit = next((_METRES[w] for w in re.findall("[a-z]+", words) or [""] if w in _METRES), None)
    if unit is None:
        raise InputError(f"{path}: its heights are in {quoted(named)}, not in metres or feet.")
    if not named and math.isclose(crs.axis_info[0].unit_conversion_factor, 0.3048, rel_tol=1e-4):
        warn(
            f"{path}: its map is in feet and its heights name no unit, so they are read as feet. "
            "If they are metres, run: gdal_edit -units m"
        )
        return 0.3048
    return unit
