"""Several waypoint files as one job."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.sites.model import MissionSetup, WaypointFile
from uav_op_planner.model.waypoint import Waypoint


def lead_first(files: Sequence[WaypointFile], has_origin: bool, warn: Warn) -> list[WaypointFile]:
    """The first that is a mission, or else has a home, says how the flight begins and ends."""

    def claims(file: WaypointFile) -> tuple[bool, ...]:
        return bool(file.setup.dji), file.setup != MissionSetup(), bool(file.home), file.geodetic

    lead = max(files, key=claims)
    others = [file for file in files if file is not lead]
    for file in others:
        if file.geodetic != lead.geodetic and not has_origin:
            raise InputError(
                f"Of {lead.path} and {file.path}, one is in metres and one in degrees. Set "
                "`origin` in the config, or give --crs."
            )
        if file.setup.dji:
            raise InputError(f"{file.path}: only one of the files may be a DJI mission.")
        if file.setup != MissionSetup():
            warn(f"{file.path}: its take-off, speed and landing give way to those of {lead.path}.")
    return [lead, *others]


def with_own_ids(
    files: Sequence[WaypointFile], lists: Sequence[Sequence[Waypoint]], warn: Warn
) -> tuple[Waypoint, ...]:
    """An id that several files have gets each file's name before it."""
    counts = Counter(waypoint.id for each in lists for waypoint in each)
    stems = [Path(file.path).stem for file in files]
    names = stems if len(set(stems)) == len(stems) else [str(file.path) for file in files]
    if shared := [quoted(name) for name, count in counts.items() if count > 1]:
        warn(f"Ids that several files have get the file's name before them: {listed(shared)}.")
    return tuple(
        replace(waypoint, id=f"{name}:{waypoint.id}") if counts[waypoint.id] > 1 else waypoint
        for name, each in zip(names, lists, strict=True)
        for waypoint in each
    )
