"""Shapefiles, zipped or not, and GeoPackages as map features in WGS84, by pyogrio."""

import math
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.features import Feature, in_wgs84
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import quoted, read_bytes

MAX_FEATURES = 30_000
MAX_POSITIONS = 200_000
_MAX_LAYERS = 100
_SHAPEFILE, _SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def recognises(source: Source) -> bool:
    is_shapefile = source.start.startswith(_SHAPEFILE) and source.suffix != ".shx"
    return is_shapefile or _is_geopackage(source) or bool(source.members(".shp"))


def _is_geopackage(source: Source) -> bool:
    return source.start.startswith(_SQLITE) and source.start[68:70] == b"GP"


def features(source: Source) -> list[Feature]:
    """Those of every layer."""
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{source.path}: reading shapefiles and GeoPackages needs pyogrio. Install it with: "
            "pip install 'uav_op_planner[gis]'"
        ) from None
    found: list[Feature] = []
    # GDAL gets copies: it reads orders out of a path, and SQLite writes beside a database.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            for path in _copies(source, Path(folder)):
                layers = [name for name, geometry in pyogrio.list_layers(path) if geometry]
                if len(layers) > _MAX_LAYERS:
                    raise InputError(f"{source.path}: more than the limit of {_MAX_LAYERS} layers.")
                for name in layers:
                    place = f"{source.path}, layer {quoted(name)}" if layers[1:] else source.path
                    layer = pyogrio.raw.read(path, layer=name, max_features=MAX_FEATURES + 1)
                    found += _layer(layer, str(place), source, MAX_FEATURES - len(found))
        except InputError:
            raise
        except (RuntimeError, ValueError, LookupError) as error:
            cause = quoted(str(error).replace(folder, ""))
            raise InputError(f"{source.path}: the file is damaged: {cause}.") from None
    return found


def _copies(source: Source, folder: Path) -> Iterator[Path]:
    if _is_geopackage(source):
        (folder / "layers.gpkg").write_bytes(source.data)
        yield folder / "layers.gpkg"
        return
    if archive := source.archive:
        stem = archive.only(".shp")[:-4].casefold()
        names = [name for name in archive.names() if name[:-4].casefold() == stem]
        parts = {n[-4:].casefold(): archive.read(n) for n in names if n[-4:].casefold() in _PARTS}
    else:
        beside = (Path(source.path).with_suffix(e) for end in _PARTS for e in (end, end.upper()))
        parts = {path.suffix.casefold(): read_bytes(path) for path in beside if path.is_file()}
        parts[".shp"] = source.data
    if ".shx" not in parts:
        raise InputError(f"{source.path}: a shapefile needs its .shx file beside it.")
    if ".dbf" not in parts:
        source.warn(f"{source.path}: its .dbf file is missing, so its shapes have no fields.")
    for ending, data in parts.items():
        (folder / f"layer{ending}").write_bytes(data)
    yield folder / "layer.shp"


def _layer(layer: Any, place: str, source: Source, room: int) -> Iterator[Feature]:
    import shapely

    about, _, encoded, columns = layer
    shapes = shapely.from_wkb(encoded, on_invalid="ignore")
    if len(shapes) > room:
        raise InputError(f"{source.path}: more than the limit of {MAX_FEATURES} features.")
    if shapely.get_num_coordinates(shapes).sum() > MAX_POSITIONS:
        raise InputError(f"{place}: more than the limit of {MAX_POSITIONS} positions.")
    # GeoPackage's names for a system that is not known.
    system = "" if "undefined" in (about["crs"] or "undefined").casefold() else about["crs"]
    for row, shape in enumerate(shapes):
        where = f"{place}, feature {row + 1}"
        if shape is None and encoded[row] is not None:
            raise InputError(f"{where}: its shape is not valid.")
        values = (_plain(column[row]) for column in columns)
        parts: dict[str, Any] = {"points": [], "lines": [], "polygons": []}
        _collect(shape, parts)
        properties = dict(zip(about["fields"], values, strict=True))
        feature = Feature(properties, **parts, datum=Datum.SEA, place=where)
        yield in_wgs84(feature, system, source.crs)


def _plain(value: Any) -> str | None:
    if value is None or str(value) in ("nan", "NaT"):
        return None
    # A column of whole numbers with a gap in it comes as floats.
    is_whole = isinstance(value, float) and math.isfinite(value) and value.is_integer()
    return str(int(value) if is_whole else value)


def _collect(shape: Any, parts: dict[str, Any]) -> None:
    if shape is None or shape.is_empty:
        return
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            _collect(part, parts)
    elif shape.geom_type == "Polygon":
        parts["polygons"].append([list(ring.coords) for ring in (shape.exterior, *shape.interiors)])
    elif shape.geom_type == "Point":
        parts["points"] += shape.coords
    else:
        parts["lines"].append(list(shape.coords))
