"""Files that are given for waypoints or zones and are something else, named for what they are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import quoted

_TERRAIN = "For terrain, use --terrain."
_AS_CSV = "Save it as .xlsx or CSV."
_AS_MAP = "Export it as GeoJSON or a GeoPackage."
_AS_WPL = "Save it from your ground station as a .plan or .waypoints file."
#: A pattern for the file's first bytes, and what such a file is.
_SIGNS = [
    (rb"II[*+]\x00|MM\x00[*+]", f"a TIFF image. {_TERRAIN} To search it, give --spacing."),
    (rb"\xff\xd8\xff|\x89PNG|GIF8", "a picture."),
    (rb"%PDF", "a PDF document."),
    (rb"\xd0\xcf\x11\xe0", f"an old Office file, or one with a password. {_AS_CSV}"),
    (rb"PK.{28}mimetypeapplication/vnd.oasis", f"an OpenDocument file. {_AS_CSV}"),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ", "a compressed archive. Unpack it first."),
    (rb"\x89MCAP", "a bag. Did you mean `replay`?"),
    (rb"SQLite format 3", "an SQLite database, but no GeoPackage."),
    (rb"LASF", "a point cloud."),
    (rb"fgb\x03|PAR1", f"a FlatGeobuf or Parquet file. {_AS_MAP}"),
    (rb"lchm", "a Litchi mission in the app's own format. Export it from Mission Hub as CSV."),
    (rb"(?i)\s*ncols\s+\d", f"an elevation grid. {_TERRAIN}"),
    (rb"\s*0\s+SECTION", f"a DXF drawing. {_AS_MAP}"),
    (rb"\$G[PN][A-Z]{3},", "an NMEA log. Convert it to GPX."),
    (rb"(#[^\n]*\n|\s)*[A-Z][A-Z0-9]*_[A-Z0-9_]+[,\s]+-?[\d.]+\s", "a list of parameters."),
    (rb"(?i)# ?Onboard parameters", "a list of parameters."),
    (rb"RALLY\s", f"a list of rally points. {_AS_WPL}"),
    (rb"(?i)\s*<(!doctype )?html", "a web page, perhaps saved in place of the file that it shows."),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the file with `git lfs pull`."),
    (rb".*\bros__parameters:", "a file of settings. Did you mean --config?"),
    (rb'.*"type"\s*:\s*"Topology"', f"TopoJSON. {_AS_MAP}"),
    (rb'.*"esriGeometry', f"Esri's JSON. {_AS_MAP}"),
    (
        rb'.*"(MAV_AUTOPILOT|plannedHomePosition|missionItem|groundStation)"',
        f"an old QGroundControl mission. {_AS_WPL}",
    ),
    (rb'.*\bgeozones"?\s*:', "a list of Aerostack2's geozones. Draw them as GeoJSON polygons."),
    (rb'.*"mission"\s*:.*"segments"|.*"route"\s*:.*"segments"', "a UgCS route. Export it as KML."),
    (rb".*\b(NODE_COORD_SECTION|COST_LIMIT)\b", "a benchmark instance. Did you mean `solve`?"),
]
#: The same, for those that only a waypoint reader stumbles over.
_ZONES = [
    rb"(\s*[*#][^\n]*\n)*\s*AC\s+\w",
    rb"(\s*#[^\n]*\n)*(\s*-?\d+\.\d+[ \t]+-?\d+\.\d+\s*\n){3}",
    rb'.*"(horizontalProjection|inclusion|zones)"|(.*\n)?zones:',
    rb'QGC WPL.*\s500[1-4]\s|.*<Polygon|.*"(Multi)?Polygon"',
]
_PARTS = (".dbf", ".shx", ".prj", ".cpg")


def refusal(source: Source) -> InputError:
    """For a file that no format recognises."""
    if source.root_tag:
        kind = f"this XML is {quoted(source.root_tag)}, not KML, WPML or GPX."
    elif source.archive:
        held = ", ".join(map(quoted, source.archive.names()[:3])) or "nothing"
        kind = f"this archive holds {held}, and no KML, WPML, workbook or shapefile."
    else:
        kind = "this is not a text file, nor any other that holds waypoints or zones."
    return InputError(f"{source.path}: {kind}")


@contextmanager
def naming_strangers(source: Source) -> Iterator[None]:
    """Where the file cannot be read and is known to be something else, say that instead."""
    try:
        yield
    except InputError as error:
        if kind := _kind(source):
            raise InputError(f"{source.path}: this is {kind}", error.code) from None
        raise


def zone_hint(source: Source) -> str:
    """For a file in which no waypoints were found."""
    start = source.start[:2000].removeprefix(b"\xef\xbb\xbf")
    is_zones = any(re.match(sign, start, re.S) for sign in _ZONES)
    has_polygons = (
        bool(re.search(rb'<Polygon|"(Multi)?Polygon"', source.start)) and not source.surveys
    )
    survey = " To fly over its polygons, give --spacing or --camera." * has_polygons
    return " It looks like a file of zones; did you mean --keep-out?" * is_zones + survey


def _kind(source: Source) -> str:
    from uav_op_planner.formats.logs.reading import log_kind

    if source.suffix in _PARTS:
        return "one part of a shapefile. Name the .shp file."
    if source.suffix == ".hgt":
        return f"an elevation tile. {_TERRAIN}"
    start = source.start[:2000].removeprefix(b"\xef\xbb\xbf")
    if Path(source.path).is_file() and (log := log_kind(source.path)):
        return f"{log}. Did you mean `calibrate` or `replay`?"
    signs = _SIGNS if b'"fileType"' not in source.start else ()
    return next((kind for sign, kind in signs if re.match(sign, start, re.S)), "")
