"""Lists that cover a region, of which only the rows near home are a job."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from uav_op_planner.errors import ErrorCode, InputError
from uav_op_planner.formats.geo import REACH, LocalFrame
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.sites.model import (
    MAX_POINTS,
    MAX_WAYPOINTS,
    NOWHERE,
    MissionSetup,
    Spot,
    WaypointFile,
)
from uav_op_planner.vehicle.legs import Array

#: Metres from home. The first that leaves no more rows than a job may have is taken.
_RADII = (REACH, 50_000.0, 20_000.0)


def is_register(file: WaypointFile) -> bool:
    """Whether it is a plain list that is too wide for all of it to be near any home."""
    if not file.geodetic or file.setup != MissionSetup():
        return False
    return bool(_distances(file, LocalFrame(*file.spots[0].position)).max() > _RADII[-1])


def placed(file: WaypointFile, place: Callable[[Spot], Spot], warn: Warn | None) -> WaypointFile:
    """With `place` done to each row. A register may have some, but not most, that are nowhere.

    Without `warn`, none may be left out.
    """
    spots, faults = [], []
    for spot in file.spots:
        try:
            if spot.position == NOWHERE:
                raise InputError(spot.fault)
            spots.append(place(spot))
        except InputError as error:
            if spot.required or warn is None:
                raise
            faults.append((spot.place, str(error)))
    file = replace(file, spots=spots)
    if faults and warn:
        if len(faults) > len(spots) or not is_register(file):
            is_map = (
                spots[1:]
                and not file.geodetic
                and np.ptp([s.position for s in spots], axis=0).max() > _RADII[-1]
            )
            hint = " If x and y are a map's, name their system with --crs EPSG:N." * bool(is_map)
            raise InputError(faults[0][1] + hint)
        rows = listed([where.removeprefix(f"{file.path}, ") for where, _ in faults], 5)
        warn(f"{faults[0][1]} Rows without a usable position are left out: {rows}.")
    return file


def check_job(file: WaypointFile) -> None:
    """Refuse a row that could not be read, and more rows than a job may have."""
    if fault := next((spot.fault for spot in file.points if spot.fault), ""):
        raise InputError(fault)
    if len(file.spots) > MAX_WAYPOINTS:
        raise InputError(
            f"{file.path}: {len(file.spots)} waypoints are more than the limit of {MAX_WAYPOINTS}.",
            ErrorCode.TOO_MANY_WAYPOINTS,
        )
    if (count := len(file.points)) > MAX_POINTS:
        raise InputError(
            f"{file.path}: its {count} points are more than the limit of {MAX_POINTS}."
        )


def near_home(file: WaypointFile, frame: LocalFrame | None, warn: Warn) -> WaypointFile:
    """Without a register's far rows. A required one stays, and so do all if none is near."""
    if frame is None or not is_register(file):
        return file
    distances = _distances(file, frame)
    sizes = np.array([1 + len(spot.line) for spot in file.spots])
    is_required = np.array([spot.required for spot in file.spots])
    for radius in _RADII:
        is_kept = (distances <= radius) | is_required
        if is_kept.sum() <= MAX_WAYPOINTS and sizes[is_kept].sum() <= MAX_POINTS:
            break
    if not is_kept.any():
        spot = file.spots[int(distances.argmin())]
        with blaming(spot.place):
            frame.refuse_swapped(*spot.position)
            raise InputError(
                f"even the nearest row is far away: {frame.remoteness(*spot.position)}. Is a sign "
                "missing, here or in the home position?"
            )
    near: list[Spot] = []
    far: list[Spot] = []
    for index, spot in enumerate(file.spots):
        # A row that has no id is known by its index in the whole file.
        named = spot if spot.id else replace(spot, id=str(index), id_may_repeat=True)
        (near if is_kept[index] else far).append(named)
    if far:
        _refuse_swapped(far, frame)
        warn(
            f"{file.path}: {len(far)} of {len(file.spots)} waypoints are over {radius / 1000:g} km "
            f"from home, and are left out: {listed([quoted(spot.id) for spot in far], 5)}. If one "
            "should be near, check its signs."
        )
        file = replace(file, spots=near)
    check_job(file)
    return file


def _refuse_swapped(far: list[Spot], frame: LocalFrame) -> None:
    """A row that is at the site with its numbers swapped was meant to be flown."""
    latitudes, longitudes = np.array([spot.position for spot in far]).T
    swapped = np.hypot(*frame.all_to_local(longitudes.clip(-90, 90), latitudes).T)
    for index in np.flatnonzero(swapped < _RADII[-1]).tolist():
        with blaming(far[index].place):
            frame.refuse_swapped(*far[index].position)


def _distances(file: WaypointFile, frame: LocalFrame) -> Array:
    latitudes, longitudes = np.array([spot.position for spot in file.spots]).T
    distances: Array = np.hypot(*frame.all_to_local(latitudes, longitudes).T)
    return distances
