"""A user's file, opened once. Its content says what it is, since .txt and .json say little."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import Any

from uav_op_planner.errors import InputError, OtherContentError
from uav_op_planner.formats.parsing.archive import Archive
from uav_op_planner.formats.parsing.columns import Columns
from uav_op_planner.formats.parsing.text import (
    MAX_FILE_BYTES,
    Warn,
    decode,
    is_binary,
    listed,
    printable,
    read_start,
    within_limit,
)
from uav_op_planner.formats.parsing.tree import Section, json_tree, yaml_tree
from uav_op_planner.formats.parsing.xml_tree import Element, xml_tree

#: Of a file that is read line by line.
MAX_LINES = 100_000
_HEAD = 10_000
_YAML_START = re.compile(r"---|- |(waypoints|areas|zones|header):")
_WPL = re.compile(r"(?im)^[ \t\"]*QGC[ \t]+WPL\b")


class Syntax(Enum):
    LINES = auto()
    JSON = auto()
    YAML = auto()
    #: Also a KMZ, which stands for the KML in it.
    XML = auto()
    BINARY = auto()


class Source:
    """Each view of the file is made when it is first asked for."""

    def __init__(
        self,
        path: str | Path,
        warn: Warn,
        crs: str = "",
        data: bytes | None = None,
        as_flown: bool = False,
        columns: Columns | None = None,
        surveys: bool = False,
        holds_work: bool = False,
    ) -> None:
        self.path, self.warn = path, warn
        #: The coordinate system that the user gave, for a file that names none.
        self.crs = crs
        #: Keep every point of a mission as a waypoint of its own, for a check in its own order.
        self.as_flown = as_flown
        #: The user's word on which of the file's fields is which.
        self.columns = columns or Columns({})
        #: A polygon is an area, even if it has no spacing of its own.
        self.surveys = surveys
        #: It is read for its zones, and has the job's lines and areas beside them.
        self.holds_work = holds_work
        self.suffix = Path(path).suffix.casefold()
        #: The bytes, as far as the limit and one more.
        self.start = read_start(path, MAX_FILE_BYTES + 1) if data is None else data

    @property
    def data(self) -> bytes:
        return within_limit(self.start, self.path)

    @cached_property
    def archive(self) -> Archive | None:
        return Archive(self.data, self.path) if self.start.startswith(b"PK\x03\x04") else None

    def members(self, ending: str) -> list[str]:
        """The names that end so, if the file is an archive."""
        return self.archive.names(ending) if self.archive else []

    def member(self, ending: str) -> "Source":
        """The one file in the archive whose name ends so."""
        assert self.archive is not None
        name = self.archive.only(ending)
        path = f"{self.path}/{printable(name, 60)}"
        flags = {"surveys": self.surveys, "holds_work": self.holds_work}
        return Source(
            path, self.warn, self.crs, self.archive.read(name), self.as_flown, None, **flags
        )

    @cached_property
    def syntax(self) -> Syntax:
        if not self.members(".kml") and (self.archive or is_binary(self.start)):
            return Syntax.BINARY
        if not self.head:
            raise InputError(f"{self.path}: the file is empty.")
        is_table = self.suffix in (".csv", ".tsv")
        if self.suffix in (".yaml", ".yml") or (
            _YAML_START.match(self.first_line) and not is_table
        ):
            return Syntax.YAML
        if self.head.startswith(("{", "[")) and not is_table:
            return Syntax.JSON
        if self.head.startswith("<"):
            return Syntax.XML
        if self.suffix in (".json", ".geojson", ".plan") and not _WPL.search(self.head):
            return Syntax.JSON
        return Syntax.LINES

    @cached_property
    def whole_text(self) -> str:
        """However many lines it has."""
        archive = self.archive
        data = archive.read(archive.only(".kml")) if archive else self.data
        return decode(data, self.path, self.warn)

    @cached_property
    def head(self) -> str:
        """The beginning of the text."""
        return self.whole_text.lstrip()[:_HEAD]

    @cached_property
    def first_line(self) -> str:
        """The first that is not empty, without a comment."""
        lines = (line.partition("#")[0].strip() for line in self.head.split("\n"))
        return next(filter(None, lines), "")

    @cached_property
    def text(self) -> str:
        if self.syntax is not Syntax.LINES:
            return self.whole_text
        # A spreadsheet may save its million empty rows too.
        text = self.whole_text.rstrip(",;\t \n")
        if text.count("\n") >= MAX_LINES:
            raise InputError(f"{self.path}: more than the limit of {MAX_LINES} lines.")
        return text

    @cached_property
    def tree(self) -> Any:
        """What a JSON or YAML file holds; None for any other."""
        parse = {Syntax.JSON: json_tree, Syntax.YAML: yaml_tree}.get(self.syntax)
        return parse(self.text, self.path) if parse else None

    @property
    def keys(self) -> Collection[str]:
        """The names at the top of the tree."""
        return self.tree.keys() if isinstance(self.tree, Section) else ()

    def entries(self, key: str) -> list[Section]:
        """The list that the tree is, or that it has under `key`."""
        root = self.tree
        if isinstance(root, list):
            root = Section({key: root})
            root.place = str(self.path)
        if not isinstance(root, Section) or key not in root:
            raise OtherContentError(
                f"{self.path}: expected a list, or `{key}:` with a list under it."
            )
        return root.sections(key)

    @cached_property
    def xml(self) -> Element:
        return xml_tree(self.text, self.path)

    @property
    def root_tag(self) -> str:
        """Empty unless the file is XML."""
        return self.xml.children[0].tag if self.syntax is Syntax.XML else ""

    def report_skipped(self, kinds: Iterable[str], reason: str) -> None:
        counts = Counter(kinds)
        if counts:
            named = listed([f"{n} x {kind}" for kind, n in counts.items()], most=20)
            self.warn(f"{self.path}: skipped {named}: {reason}.")


def is_lines(source: Source) -> bool:
    return source.syntax is Syntax.LINES


def is_tree(source: Source) -> bool:
    return source.syntax in (Syntax.JSON, Syntax.YAML)
