"""A GeoTIFF of probabilities, as a search map."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.sites.model import Drawing, Spot, WaypointFile
from uav_op_planner.vehicle.legs import Array

#: A finer map is averaged down to this many cells along a side, and a huge one is refused.
_MOST_CELLS, _MOST_PIXELS = 1400, 10**8


def recognises(source: Source) -> bool:
    return source.surveys and bool(re.match(rb"II[*+]\x00|MM\x00[*+]", source.start))


def waypoints(source: Source) -> WaypointFile:
    try:
        import pyproj
        import rasterio

        from uav_op_planner.formats.terrain.tiles import Affine, reading
    except ImportError:
        raise InputError("A search map needs the rasterio library: pip install rasterio") from None
    path = Path(source.path)
    with reading(path, "a search map"), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path.resolve(), driver="GTiff") as dataset:
            values = _values(dataset, source)
            rows, columns = values.shape
            scales = np.tile([dataset.width / columns, dataset.height / rows, 1.0], 2)
            transform = Affine(*(scales * dataset.transform[:6]).tolist())
            on_map = pyproj.Transformer.from_crs("EPSG:4326", dataset.crs.to_wkt(), always_xy=True)
    x, y = transform.forward(np.array([0, columns, columns, 0]), np.array([0, 0, rows, rows]))
    longitudes, latitudes = on_map.transform(x, y, direction="INVERSE")
    first, *rest = (
        Spot(str(path), path.stem, corner, True)
        for corner in zip(latitudes.tolist(), longitudes.tolist(), strict=True)
    )

    def pixels(latitudes: Array, longitudes: Array) -> Array:
        return transform.backward(*on_map.transform(longitudes, latitudes))

    drawing = Drawing(rings=(4,), probability=1.0, raster=(values, pixels))
    return WaypointFile(path, [replace(first, line=tuple(rest), drawing=drawing)])


def _values(dataset: Any, source: Source) -> Array:
    from rasterio.enums import Resampling

    path = source.path
    if dataset.count > 2 or dataset.colorinterp[0].name == "palette":
        raise InputError(f"{path}: this is a picture. A search map has one band.")
    if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"{path}: it does not say where on Earth it lies. Save it as a GeoTIFF.")
    if dataset.width * dataset.height > _MOST_PIXELS:
        raise InputError(f"{path}: it has more than the limit of {_MOST_PIXELS:,} pixels.")
    shape = tuple(min(side, _MOST_CELLS) for side in dataset.shape)
    read = dataset.read(1, out_shape=shape, masked=True, resampling=Resampling.average)
    values: Array = read.astype(float).filled(np.nan)
    if not (is_known := np.isfinite(values)).any():
        raise InputError(f"{path}: it holds no numbers, only NaN or no data.")
    if values[is_known].min() < 0:
        raise InputError(f"{path}: it holds {values[is_known].min():g}, and no chance is below 0.")
    if not is_known.all():
        source.warn(f"{path}: {1 - is_known.mean():.1%} of it has no value, and is not searched.")
    return np.where(is_known, values, 0.0)
