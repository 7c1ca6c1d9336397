"""GeoJSON, ED-269 and ED-318 of any size, read one zone at a time by ijson."""

import codecs
import contextlib
import io
import os
import re
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import groupby
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing import geojson as geojson_syntax
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import (
    MAX_FILE_BYTES,
    MAX_NESTING,
    MEGABYTE,
    marked_encoding,
    quoted,
)
from uav_op_planner.formats.parsing.tree import Section
from uav_op_planner.formats.zones import ed269, geojson
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.vicinity import Vicinity

MAX_BYTES = 1024 * MEGABYTE
#: A smaller file is read whole, and its messages name lines.
_LEAST_BYTES = 2 * MEGABYTE
#: One zone is held in memory whole, at some twenty times this size.
_MAX_ZONE_BYTES = 24 * MEGABYTE
_HEAD = 200_000
_LIST = re.compile(
    r'\A\s*\[\s*\{(?=.*"horizontalProjection")|"(UASZoneList|features)"\s*:\s*\[', re.S
)
_FENCE = re.compile(r"(?i)fence|keep.?in|inclu")


def recognises(source: Source) -> bool:
    is_read_whole = len(source.start) <= MAX_FILE_BYTES and not find_spec("ijson")
    if len(source.start) < _LEAST_BYTES or is_read_whole:
        return False
    head = _head(source)
    return head.lstrip().startswith(("{", "[")) and bool(_LIST.search(head))


def zones(source: Source, vicinity: Vicinity) -> Iterator[Area]:
    try:
        import ijson
    except ImportError:
        raise InputError(
            f"{source.path}: a file this large needs ijson: pip install ijson"
        ) from None
    if os.path.getsize(source.path) > MAX_BYTES:
        raise InputError(
            f"{source.path}: the file is over the limit of {MAX_BYTES // MEGABYTE} MB."
        )
    head, named = _head(source), {}
    found = _LIST.search(head)
    assert found is not None
    with contextlib.suppress(ijson.JSONError, StopIteration):
        named = {"crs": next(ijson.items(io.BytesIO(head[: found.end()].encode()), "crs"))}
    system = geojson_syntax.system_of(_sections(named, str(source.path)))
    entries = _near(
        source, f"{found[1]}.item" if found[1] else "item", None if system else vicinity
    )
    for is_ed269, run in groupby(entries, ed269.is_zone):
        if is_ed269:
            yield from (area for entry in run for area in ed269.areas_of(entry, source))
        else:
            yield from geojson.areas_among(run, source, system)


class _Utf8:
    """A file in any encoding as UTF-8, with the bytes since the last zone counted."""

    def __init__(self, file: io.BufferedReader, source: Source) -> None:
        self._file, self._path, self.count = file, source.path, 0
        self._decoder = codecs.getincrementaldecoder(_encoding(source))("replace")

    def read(self, size: int) -> bytes:
        self.count += size
        if self.count > _MAX_ZONE_BYTES:
            raise InputError(
                f"{self._path}: a zone is over the limit of {_MAX_ZONE_BYTES // MEGABYTE} MB."
            )
        return self._decoder.decode(self._file.read(size)).rstrip("\x00\x1a").encode()


def _near(source: Source, prefix: str, vicinity: Vicinity | None) -> Iterator[Section]:
    import ijson

    number = 0
    try:
        with open(source.path, "rb") as file:
            stream = _Utf8(file, source)
            for number, entry in enumerate(ijson.items(stream, prefix, use_float=True), 1):
                stream.count, place = 0, f"{source.path}, zone {number}"
                if not isinstance(entry, dict):
                    raise InputError(f"{place}: it must hold names and values.")
                if vicinity is None or _is_kept(entry, vicinity):
                    yield _sections(entry, place)
    except ijson.JSONError as error:
        cause = quoted(str(error).splitlines()[0])
        raise InputError(f"{source.path}: not valid JSON after zone {number}: {cause}.") from None


def _is_kept(entry: dict[str, Any], vicinity: Vicinity) -> bool:
    longitudes: list[float] = []
    latitudes: list[float] = []
    radii = [0.0]

    def collect(value: Any) -> None:
        if isinstance(value, dict):
            radii.append(float(value.get("radius", 0)))
            for key in ("coordinates", "center", "horizontalProjection", "geometries", "extent"):
                collect(value.get(key))
        elif value and isinstance(value[0], float | int):
            collect([value])
        elif value and isinstance(value[0], list) and isinstance(value[0][0], float | int):
            longitudes.extend([position[0] for position in value])
            latitudes.extend([position[1] for position in value])
        elif isinstance(value, list):
            for part in value:
                collect(part)

    try:
        collect(entry["geometry"])
        properties = entry.get("properties") or {}
        # A radius among the properties may be in any unit, and a fence counts wherever it is.
        if "radius" in "".join(properties).casefold() and len(latitudes) == 1:
            return True
        if "zoneAuthority" not in properties and _FENCE.search(str(properties)):
            return True
        return vicinity.keeps(latitudes, longitudes, max(radii))
    except (TypeError, ValueError, LookupError, RecursionError):
        return True


def _sections(value: Any, place: str, depth: int = 0) -> Any:
    if depth > MAX_NESTING:
        raise InputError(f"{place}: nested deeper than the limit of {MAX_NESTING}.")
    if isinstance(value, list):
        return [_sections(each, place, depth + 1) for each in value]
    if not isinstance(value, dict):
        return value if value is None or isinstance(value, bool) else str(value)
    section = Section((key, _sections(each, place, depth + 1)) for key, each in value.items())
    section.place = place
    return section


def _encoding(source: Source) -> str:
    encoding = marked_encoding(source.start) or "utf-8"
    return "utf-8-sig" if encoding == "utf-8" else encoding


def _head(source: Source) -> str:
    return source.start[:_HEAD].decode(_encoding(source), "replace")
