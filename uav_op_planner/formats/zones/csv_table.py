"""Circular zones as CSV or TSV."""

from collections import Counter

from uav_op_planner.formats.parsing.records import POSITIONS, records_of
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.table import Synonyms, heading_key, parse_table
from uav_op_planner.formats.zones.model import MAX_ROWS, Area
from uav_op_planner.formats.zones.qualifiers import meaning_of
from uav_op_planner.formats.zones.records import SYNONYMS, ZoneRecord, circle_of

_REQUIRED = [(*columns, "radius") for columns in POSITIONS]


def zones(source: Source) -> list[Area]:
    table = parse_table(source.text, source.path, SYNONYMS, _REQUIRED, source.warn, MAX_ROWS)
    # Any other column may hold a unit. Two of one name that do are refused.
    counts = Counter(map(heading_key, table.unused))
    others = [
        name for name in table.unused if counts[heading_key(name)] == 1 or meaning_of(name)[0]
    ]
    columns: Synonyms = SYNONYMS | {name: [] for name in others if heading_key(name)}
    whole = parse_table(source.text, source.path, columns, _REQUIRED) if others else table
    return [
        circle_of(ZoneRecord.around(record, {name: row.cells.get(name) for name in others}))
        for record, row in zip(records_of(table, source.warn), whole.rows, strict=False)
    ]
