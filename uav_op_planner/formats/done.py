"""What earlier flights have done, from a list of ids, or from where a log says that they went."""

import csv
import io
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, Literal
from unicodedata import normalize

from uav_op_planner.errors import InputError
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.logs.flight_log import load_log
from uav_op_planner.formats.logs.reading import is_flown_track
from uav_op_planner.formats.parsing.formulas import from_text_cell
from uav_op_planner.formats.parsing.source import Source, Syntax
from uav_op_planner.formats.parsing.table import heading_key
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.parsing.tree import Section, as_text

#: Where the JSON of `fly` and of `plan` has ids, and a list of one's own.
_ID_KEYS = ("visited", "waypoint_ids", "done", "ids")
_ID_HEADINGS = ("id", "name", "waypoint", "waypointid", *map(heading_key, _ID_KEYS))
_FORMS: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")
_DELIMITERS = ",;\t"


def read_done(paths: Sequence[Path], job: PlacedJob, radius: float, warn: Warn) -> list[str]:
    """Ids among the job's waypoints, in its order. `radius` is the acceptance radius."""
    known, done = {waypoint.id for waypoint in job.waypoints}, set()
    # Some systems save an accented letter as two characters.
    spellings = {normalize(form, name): name for name in known for form in _FORMS}
    spellings |= {name: name for name in known}
    for path in paths:
        names = None if is_flown_track(path) else _listed_ids(Source(path, warn), spellings)
        if names is None:
            # Loads scipy.
            from uav_op_planner.formats.logs.visits import visited_in

            names = visited_in(load_log(path, warn), job, radius)
        names = [spellings.get(name, name) for name in names]
        if unknown := [quoted(name) for name in dict.fromkeys(names) if name not in known]:
            warn(f"{path}: no waypoint has these ids: {listed(unknown)}.")
        if known.isdisjoint(names):
            warn(f"{path}: it shows none of the waypoints as done.")
        done.update(names)
    return [waypoint.id for waypoint in job.waypoints if waypoint.id in done]


def _listed_ids(source: Source, known: Collection[str]) -> list[str] | None:
    """None if it is a log in CSV."""
    if not source.whole_text.strip():
        return []
    if source.syntax in (Syntax.JSON, Syntax.YAML):
        with blaming(source.path):
            return _ids_in(source.tree)
    if source.syntax is not Syntax.LINES:
        raise InputError(f"{source.path}: this is neither a list of ids nor a flight log.")
    lines = [line.strip() for line in source.text.split("\n")]
    lines = [line for line in lines if line in known or line[:1] not in ("", "#")]
    delimiter = max(_DELIMITERS, key="".join(lines[:1]).count)
    rows = [[line] if line in known else _cells(line, delimiter, source) for line in lines]
    headings = [heading_key(cell) for cell in rows[0] if cell not in known] if rows else []
    if column := next((name for name in _ID_HEADINGS if name in headings), None):
        at = [heading_key(cell) for cell in rows[0]].index(column)
        rows = [row[at : at + 1] for row in rows[1:]]
    elif len(headings) > 1 and any(name.startswith("time") or name == "t" for name in headings):
        return None
    cells = (cell for row in rows for cell in row if cell)
    return [name for cell in cells for name in _names(cell, known)]


def _cells(line: str, delimiter: str, source: Source) -> list[str]:
    try:
        row = next(csv.reader(io.StringIO(line), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{source.path}: this is no list of ids: {error}.") from None
    return [cell.strip() for cell in row]


def _names(cell: str, known: Collection[str]) -> list[str]:
    """An export puts an apostrophe before what looks like a formula. Spaces may part ids too."""
    for names in [cell], [cell.removeprefix("'")], [from_text_cell(cell)], cell.split():
        if all(name in known for name in names):
            return names
    return [cell]


def _ids_in(tree: Any) -> list[str]:
    if isinstance(tree, Section) and tree.keys() & _ID_KEYS:
        tree = [each for key in _ID_KEYS for each in tree.values_of(key)]
    if not isinstance(tree, list):
        raise InputError(f"expected a list of ids, alone or under one of {', '.join(_ID_KEYS)}.")
    return [as_text(each.get("id") if isinstance(each, Section) else each, "id") for each in tree]
