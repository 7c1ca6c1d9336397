"""Zones as a list in YAML, or in plain JSON."""

from dataclasses import replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.records import Record, flattened
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.parsing.tree import Section, as_numbers
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.records import SYNONYMS, area_of, circle_of, entry_of, in_metres
from uav_op_planner.geometry import Place


def zones(source: Source) -> list[Area]:
    areas, preamble = [], source.tree if source.keys else {}
    for entry in source.entries("zones"):
        fields = entry_of(entry.place, flattened(entry), preamble)
        if "corners" not in entry:
            areas.append(circle_of(fields))
            continue
        corners = [corner_of(entry, corner) for corner in entry.values_of("corners")]
        if len({geodetic for _, geodetic in corners}) != 1:
            raise InputError(f"{entry.place}: give all corners as x, y, or all as lat, lon.")
        ring, geodetic = [position for position, _ in corners], corners[0][1]
        area = replace(area_of(fields), polygons=[[ring]], geodetic=geodetic)
        areas.append(in_metres(area, fields))
    return areas


def corner_of(entry: Section, corner: Any) -> tuple[Place, bool]:
    if isinstance(corner, Section):
        record = Record.of(corner.place, corner, SYNONYMS)
        with blaming(corner.place):
            return record.position()
    with blaming(entry.place):
        x, y, *_ = as_numbers(corner, "a corner")
    return (x, y), False
