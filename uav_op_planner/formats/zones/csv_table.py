"""Circular zones as CSV or TSV."""

from uav_op_planner.formats.parsing.records import POSITIONS, records_of
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.table import parse_table
from uav_op_planner.formats.zones.model import MAX_ROWS, Area
from uav_op_planner.formats.zones.records import SYNONYMS, circle_of


def zones(source: Source) -> list[Area]:
    required = [(*columns, "radius") for columns in POSITIONS]
    table = parse_table(source.text, source.path, SYNONYMS, required, source.warn, MAX_ROWS)
    return [circle_of(record) for record in records_of(table, source.warn)]
