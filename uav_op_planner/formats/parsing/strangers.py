"""Files that are given for waypoints or zones and hold neither, named for what they are."""

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import quoted


def refusal(source: Source) -> InputError:
    """For a file that no format recognises."""
    if source.root_tag:
        return InputError(f"{source.path}: this XML is {quoted(source.root_tag)}, not KML.")
    if source.archive or source.start.startswith(b"\xd0\xcf\x11\xe0"):
        return InputError(f"{source.path}: this is a workbook or an archive. Save it as CSV.")
    return InputError(f"{source.path}: this is not a text file.")
