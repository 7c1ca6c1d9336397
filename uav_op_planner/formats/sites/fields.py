"""Which of a list's columns, names or properties is which field, and what is left over."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from uav_op_planner.errors import NoHeaderError
from uav_op_planner.formats.parsing.records import POSITIONS, Record, Vocabulary, records_of
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.table import (
    Table,
    heading_key,
    heading_words,
    match_headings,
    parse_table,
)
from uav_op_planner.formats.parsing.text import listed, quoted
from uav_op_planner.formats.sites.drawings import vague_in
from uav_op_planner.formats.sites.records import SYNONYMS, report_unused
from uav_op_planner.formats.sites.units import QUALIFIERS, not_understood

#: Where no heading is one that we know: what the last word of an id's may be, best first.
_ID_WORDS = ("id|identifier|key", "asset|tag", "no|nr|num|number", "name")
#: And any word of a position's.
_POSITION_WORDS = {
    "lat": re.compile(r"y?lat(itud\w*)?|breite(ngrad)?|breedte(graad)?|szerokość"),
    "lon": re.compile(r"x?(lon|lng|long(itud\w*)?)|l(ä|ae)nge(ngrad)?|lengte(graad)?|długość"),
    "x": re.compile(r"x(coord\w*)?|easting|rechtswert|ostwert"),
    "y": re.compile(r"y(coord\w*)?|northing|hochwert|nordwert"),
}


class RecordMaker:
    """Makes the records of one file."""

    def __init__(self, source: Source, synonyms: Vocabulary = SYNONYMS) -> None:
        self._source, self._synonyms = source, synonyms
        self._known: dict[tuple[str, ...], list[str]] = {}
        self._altitude = ""
        #: The file's own heading of each position that was guessed.
        self._guessed: dict[str, str] = {}
        self.unused: dict[str, None] = {}

    def rows(self) -> list[Record]:
        """Those of a table."""
        source = self._source
        table = self._table()
        self.unused |= dict.fromkeys(table.unused)
        self._altitude = table.headings.get("alt", "")
        records, notes = [], []
        for record in records_of(table, source.warn):
            self.unused |= dict.fromkeys(not_understood(record) + vague_in(record))
            if any(record.cells.values()):
                records.append(record)
            else:
                notes.append(record)
        if lines := [record.place.rpartition(" ")[2] for record in notes]:
            source.warn(
                f"{source.path}: rows without a position are left out: line {listed(lines)}."
            )
        return records

    def record(self, place: str, values: Mapping[str, Any], shared: Mapping[str, Any]) -> Record:
        """`shared` is what `shared_in` found."""
        given = {name: value for name, value in values.items() if value is not None}
        if (key := tuple(given)) not in self._known:
            self._known[key] = self._renamed(key)
        named = {n: value for n, value in zip(self._known[key], given.values(), strict=True) if n}
        record = Record.of(place, named, self._synonyms)
        if shared:
            common = Record.of(place, shared, self._synonyms)
            own = {
                field: text
                for field, text in record.cells.items()
                if text or field not in common.cells
            }
            record = Record(place, {**common.cells, **own}, {**common.headings, **record.headings})
        self._altitude = record.headings.get("alt", self._altitude)
        used = record.headings.values()
        self.unused |= {name: None for name in named if name not in used and named[name] != ""}
        self.unused |= dict.fromkeys(not_understood(record) + vague_in(record))
        return record

    def shared_in(self, top: Mapping[str, Any]) -> dict[str, Any]:
        """The units and references among the names at the top of a file."""
        names = list(top)
        found = match_headings(names, QUALIFIERS)
        chosen = (names[at] for positions in found.values() for at in positions)
        return {name: top[name] for name in chosen if not isinstance(top[name], list | dict)}

    def report(self, what: str) -> None:
        unused = self.unused | self._source.columns.set_aside
        report_unused(self._source.path, what, unused, self._altitude, self._source.warn)

    def _table(self) -> Table:
        source = self._source

        def parsed(guesses: bool) -> Table:
            return parse_table(
                source.text,
                source.path,
                self._synonyms,
                POSITIONS,
                source.warn,
                rename=lambda headings: self._renamed(headings, guesses),
            )

        try:
            table = parsed(False)
        except NoHeaderError:
            try:
                table = parsed(True)
            except NoHeaderError as error:
                hint = " --column lat=HEADING --column lon=HEADING names any others."
                raise error.reworded(f"{error}{hint}") from None
            named = " and ".join(f"{quoted(h)} as {field}" for field, h in self._guessed.items())
            source.warn(f"{source.path}: read {named}. --column names others.")
        return table

    def _renamed(self, headings: Sequence[str], guesses_position: bool = False) -> list[str]:
        names = self._source.columns.renamed(headings, self._synonyms)
        found = match_headings(names, self._synonyms)
        taken = {at for positions in found.values() for at in positions}
        free = {
            at: heading_words(name.partition("(")[0])
            for at, name in enumerate(names)
            if at not in taken
        }
        self._guessed = {}
        for pair in POSITIONS if guesses_position else ():
            fits = {
                field: [at for at in free if any(map(_POSITION_WORDS[field].fullmatch, free[at]))]
                for field in pair
                if field not in found
            }
            if all(len(each) == 1 for each in fits.values()):
                for field, (at,) in fits.items():
                    self._guessed[field], names[at], free[at] = names[at], field, []
                break
        if "id" not in found and "id" not in map(heading_key, self._source.columns.names):
            ids = (
                at
                for ends in _ID_WORDS
                for at, words in free.items()
                if words and re.fullmatch(ends, words[-1])
            )
            for at in islice(ids, 1):
                names[at] = "label"
        return names
