"""Which format a file is in. Its content decides, since names such as .txt and .json say little."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import Warn, decode, read_bytes
from uav_op_planner.formats.parsing.tree import Section, json_tree, yaml_tree
from uav_op_planner.formats.sites import (
    csv_table,
    fence_points,
    geojson,
    kml,
    kmz,
    qgc_plan,
    wpl,
    yaml_list,
)
from uav_op_planner.formats.sites.model import Area, Source, WaypointFile

#: Of a file that is read line by line.
MAX_LINES = 100_000
_HEAD = 10_000
_YAML_START = re.compile(r"---|- |(waypoints|zones|header):")


class Readers(NamedTuple):
    waypoints: Callable[[], WaypointFile]
    zones: Callable[[], list[Area]]


def readers_for(path: str | Path, warn: Warn) -> Readers:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        data = kmz.unpack(data, path)
    source = Source(path, decode(data, path, warn), warn)
    head, suffix = source.text.lstrip()[:_HEAD], Path(path).suffix.casefold()
    if not head:
        raise InputError(f"{path}: the file is empty.")
    first = next(filter(None, (line.partition("#")[0].strip() for line in head.split("\n"))), "")
    is_table = suffix in (".csv", ".tsv")
    if suffix in (".yaml", ".yml") or (_YAML_START.match(first) and not is_table):
        return _tree_readers(source, yaml_tree(source.text, path))
    if head.startswith(("{", "[")) and not is_table:
        return _tree_readers(source, json_tree(source.text, path))
    if head.startswith("<"):
        return Readers(partial(kml.waypoints, source), partial(kml.zones, source))
    is_wpl = wpl.HEADER.search(head)
    if suffix in (".json", ".geojson", ".plan") and not is_wpl:
        return _tree_readers(source, json_tree(source.text, path))
    # A spreadsheet may save its million empty rows too.
    source = Source(path, source.text.rstrip(",;\t \n"), warn)
    if source.text.count("\n") >= MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES} lines.")
    if is_wpl:
        return Readers(partial(wpl.waypoints, source), partial(wpl.zones, source))
    zones = fence_points.zones if fence_points.POINT.fullmatch(first) else csv_table.zones
    return Readers(partial(csv_table.waypoints, source), partial(zones, source))


def _tree_readers(source: Source, root: object) -> Readers:
    keys = root.keys() if isinstance(root, Section) else set()
    module = qgc_plan if "fileType" in keys else geojson if "type" in keys else yaml_list
    return Readers(partial(module.waypoints, source, root), partial(module.zones, source, root))
