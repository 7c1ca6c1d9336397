"""Tiles as one endless grid of nodes: that of the finest tile near home."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio

from uav_op_planner.airspace.terrain import Elevations, bilinear
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.terrain.spans import Span, TileReader, overlap, within
from uav_op_planner.formats.terrain.tiles import Tile, reading, system
from uav_op_planner.formats.terrain.voids import Voids
from uav_op_planner.vehicle.legs import Array

#: Metres from home within which the finest tile gives the grid.
_NEAR = 20_000.0


@lru_cache(maxsize=32)
def _from_wgs84(crs: str) -> pyproj.Transformer:
    flat = system(crs).sub_crs_list[0] if system(crs).is_compound else system(crs)
    return pyproj.Transformer.from_crs("EPSG:4326", flat, always_xy=True)


class Lattice:
    """Between the local frame and a tile's columns and rows, which go on beyond the tile."""

    def __init__(self, tile: Tile, frame: LocalFrame) -> None:
        self.tile, self._frame = tile, frame
        try:
            self._projection = _from_wgs84(tile.crs)
        except pyproj.exceptions.ProjError:
            raise InputError(f"{tile.path}: its coordinate system is not one of Earth.") from None
        rows, columns = tile.shape
        self.is_in_degrees = system(tile.crs).is_geographic
        # Longitudes run on across the antimeridian, from the turn in which the tile is.
        middle = float(tile.transform.forward(np.array(columns / 2), np.array(rows / 2))[0])
        self._meridian = middle + math.remainder(frame.longitude - middle, 360)
        nearest = np.clip(np.nan_to_num(self.to_nodes(np.zeros((1, 2)))), 0, (columns, rows))
        place, *beside = self.to_places(nearest + np.array([(0, 0), (1, 0), (0, 1)]))
        #: Metres from the origin to the tile, and between its nodes.
        self.distance = math.hypot(*place)
        self.spacing = math.sqrt(math.prod(math.dist(place, other) for other in beside))

    def to_nodes(self, places: Array) -> Array:
        latitudes, longitudes = self._frame.all_to_geodetic(places)
        x, y = map(np.asarray, self._projection.transform(longitudes.tolist(), latitudes.tolist()))
        if self.is_in_degrees:
            x = self._meridian + (x - self._meridian + 180) % 360 - 180
        with np.errstate(invalid="ignore"):
            return self.tile.transform.backward(x, y)

    def to_places(self, nodes: Array) -> Array:
        x, y = self.tile.transform.forward(*nodes.T)
        longitudes, latitudes = self._projection.transform(
            x.tolist(), y.tolist(), direction="INVERSE"
        )
        return self._frame.all_to_local(np.clip(latitudes, -90, 90), longitudes)


class _Placed(NamedTuple):
    """A tile and the nodes of the mosaic that it may cover."""

    lattice: Lattice
    rows: Span
    columns: Span
    #: Its nodes are the mosaic's, so that it is read as it is.
    is_aligned: bool


class Mosaic:
    """Where tiles overlap the finest counts, and the next fills its holes."""

    def __init__(self, path: Path, tiles: Sequence[Tile], frame: LocalFrame) -> None:
        lattices = (Lattice(tile, frame) for tile in tiles)
        usable = [each for each in lattices if math.isfinite(each.distance + each.spacing)]
        if not any(each.distance < _NEAR for each in usable):
            gap = min((each.distance for each in usable), default=math.inf)
            away = f"{gap / 1000:.0f} km" if math.isfinite(gap) else "far"
            raise InputError(f"{path}: the model is {away} from home. Is it the one for this site?")
        usable.sort(key=lambda each: (round(math.log(each.spacing), 1), each.distance))
        self.lattice = next(each for each in usable if each.distance < _NEAR)
        if odd := [
            e.tile for e in usable if e.tile.is_ellipsoidal != self.lattice.tile.is_ellipsoidal
        ]:
            raise InputError(
                f"{path}: of {self.lattice.tile.path.name} and {odd[0].path.name}, only one has "
                "heights above the ellipsoid, so they would meet in a step. Leave one kind out."
            )
        self._path, self._voids = path, Voids(self.lattice.spacing)
        self._placed = [placed for each in usable for placed in self._place(each)]
        #: Beyond these, there is no tile.
        self.rows, self.columns = (
            (min(first for first, _ in spans), max(end for _, end in spans))
            for spans in zip(*((each.rows, each.columns) for each in self._placed), strict=True)
        )

    @contextmanager
    def opened(self, as_stored: bool = False) -> Iterator[TileReader]:
        """Gives a function from rows and columns to their heights. No file stays open after.

        Unless they are wanted `as_stored`, a void is unknown whatever fills it.
        """
        with reading(self._path), ExitStack() as files:

            @cache
            def dataset(tile: Tile) -> Any:
                return files.enter_context(rasterio.open(tile.name, driver=tile.driver))

            read = partial(self._read, dataset)
            yield read if as_stored else partial(self._voids.cleared, read)

    def _place(self, other: Lattice) -> list[_Placed]:
        own, tile = self.lattice.tile, other.tile
        (rows, columns), found = tile.shape, []
        corners = np.array([(0, 0), (columns, 0), (0, rows)], dtype=float)
        if system(tile.crs) == system(own.crs):
            x, y = tile.transform.forward(*corners.T)
            for turn in (0, -360, 360) if other.is_in_degrees else (0,):
                shifts = own.transform.backward(x + turn, y) - corners
                column, row = np.round(shifts[0]).astype(int).tolist()
                if np.allclose(shifts, (column, row), rtol=0, atol=0.01):
                    found.append(
                        _Placed(other, (row, row + rows), (column, column + columns), True)
                    )
        if found:
            return found
        edge = np.linspace(0, 1, 9)
        spread = np.array(np.meshgrid(edge * columns, edge * rows)).reshape(2, -1).T - 0.5
        nodes = self.lattice.to_nodes(other.to_places(spread))
        if not len(nodes := nodes[np.isfinite(nodes).all(axis=1)]):
            return []
        slack = 2 + 0.01 * np.ptp(nodes, axis=0)
        low, high = (nodes.min(axis=0) - slack).tolist(), (nodes.max(axis=0) + slack).tolist()
        return [_Placed(other, (int(low[1]), int(high[1])), (int(low[0]), int(high[0])), False)]

    def _read(self, dataset: Callable[[Tile], Any], rows: Span, columns: Span) -> Elevations:
        heights = np.full((rows[1] - rows[0], columns[1] - columns[0]), np.nan, np.float32)
        for placed in self._placed:
            down, across = overlap(rows, placed.rows), overlap(columns, placed.columns)
            if down[0] >= down[1] or across[0] >= across[1]:
                continue
            part = heights[slice(*within(rows, down)), slice(*within(columns, across))]
            if not (is_open := np.isnan(part)).any():
                continue
            tile = placed.lattice.tile
            if placed.is_aligned:
                window = within(placed.rows, down), within(placed.columns, across)
                np.copyto(part, tile.read(dataset(tile), *window), where=is_open)
            else:
                nodes = np.argwhere(is_open)[:, ::-1] + (across[0], down[0])
                places = self.lattice.to_places(nodes.astype(float))
                part[is_open] = _sampled(placed.lattice, dataset(tile), places)
        return heights


def _sampled(lattice: Lattice, dataset: Any, places: Array) -> Array:
    """A tile's heights, out to the very edge of its pixels so that no seam opens to the next."""
    tile, nodes = lattice.tile, lattice.to_nodes(places)
    last = np.array(tile.shape[::-1]) - 1
    inside = ((nodes >= -0.501) & (nodes <= last + 0.501)).all(axis=1)
    heights = np.full(len(places), np.nan)
    if inside.any():
        nodes = np.clip(nodes[inside], 0, last - 1e-6)
        (left, upper), (right, lower) = nodes.min(axis=0).astype(int), nodes.max(axis=0).astype(int)
        window = tile.read(dataset, (upper, lower + 2), (left, right + 2))
        heights[inside] = bilinear(window, nodes[:, 0] - left, nodes[:, 1] - upper)
    return heights
