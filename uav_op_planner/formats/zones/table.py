"""The formats of zone files."""

from collections.abc import Callable, Iterable

from uav_op_planner.formats.parsing import geojson as geojson_syntax
from uav_op_planner.formats.parsing import gis as gis_syntax
from uav_op_planner.formats.parsing import kml as kml_syntax
from uav_op_planner.formats.parsing import wpl as wpl_syntax
from uav_op_planner.formats.parsing import xlsx
from uav_op_planner.formats.parsing.source import Source, is_lines, is_tree
from uav_op_planner.formats.strangers import naming_strangers, refusal
from uav_op_planner.formats.zones import (
    csv_table,
    ed269,
    fence_points,
    geojson,
    gis,
    kml,
    large_json,
    openair,
    qgc_plan,
    wpl,
    wpml,
    yaml_list,
)
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.vicinity import Vicinity

#: Formats that may hold a whole country. Their readers leave out what is far as they go.
LARGE: list[tuple[Callable[[Source], bool], Callable[[Source, Vicinity], Iterable[Area]]]] = [
    (large_json.recognises, large_json.zones),
    (gis_syntax.recognises, gis.zones),
]
#: How a format is recognised, and its reader. The first that fits is used.
FORMATS: list[tuple[Callable[[Source], bool], Callable[[Source], Iterable[Area]]]] = [
    (wpml.recognises, wpml.zones),
    (xlsx.recognises, lambda source: xlsx.read_sheet(source, csv_table.zones)),
    (kml_syntax.recognises, kml.zones),
    (qgc_plan.recognises, qgc_plan.zones),
    (ed269.recognises, ed269.zones),
    (geojson_syntax.recognises, geojson.zones),
    (is_tree, yaml_list.zones),
    (wpl_syntax.recognises, wpl.zones),
    (openair.recognises, openair.zones),
    (fence_points.recognises, fence_points.zones),
    (is_lines, csv_table.zones),
]


def read_areas(source: Source, vicinity: Vicinity) -> Iterable[Area]:
    with naming_strangers(source):
        for recognises, read_near in LARGE:
            if recognises(source):
                return read_near(source, vicinity)
        for recognises, read in FORMATS:
            if recognises(source):
                return read(source)
        raise refusal(source)
