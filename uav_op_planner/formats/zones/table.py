"""The formats of zone files."""

from collections.abc import Callable

from uav_op_planner.formats.parsing import geojson as geojson_syntax
from uav_op_planner.formats.parsing import kml as kml_syntax
from uav_op_planner.formats.parsing import wpl as wpl_syntax
from uav_op_planner.formats.parsing.source import Source, is_lines, is_tree
from uav_op_planner.formats.parsing.strangers import refusal
from uav_op_planner.formats.zones import (
    csv_table,
    fence_points,
    geojson,
    kml,
    qgc_plan,
    wpl,
    yaml_list,
)
from uav_op_planner.formats.zones.model import Area

#: How a format is recognised, and its reader. The first that fits is used.
FORMATS: list[tuple[Callable[[Source], bool], Callable[[Source], list[Area]]]] = [
    (kml_syntax.recognises, kml.zones),
    (qgc_plan.recognises, qgc_plan.zones),
    (geojson_syntax.recognises, geojson.zones),
    (is_tree, yaml_list.zones),
    (wpl_syntax.recognises, wpl.zones),
    (fence_points.recognises, fence_points.zones),
    (is_lines, csv_table.zones),
]


def read_areas(source: Source) -> list[Area]:
    for recognises, read in FORMATS:
        if recognises(source):
            return read(source)
    raise refusal(source)
