"""Why a point cannot be visited, or a line not flown."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uav_op_planner.airspace.corridor import TOLERANCE, Corridor, Tracks
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.airspace.polylines import Vias
from uav_op_planner.airspace.routing import Router
from uav_op_planner.airspace.sector import Sector
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import Array


def lifted(sector: Sector, points: Array) -> Array:
    """Where the legs to and from the points end: above those under the transit altitude."""
    if sector.transit == sector.clearance:
        return points
    top = sector.ground(points)[0]
    heights = points[:, 2]
    is_low = (heights < top + sector.transit - TOLERANCE) & (
        heights >= top + sector.clearance - TOLERANCE
    )
    return np.column_stack([points[:, :2], np.where(is_low, top + sector.transit, heights)])


def point_obstacles(sector: Sector, points: Array, goal: Point) -> dict[int, SkipReason]:
    """Of several reasons, the one that the user has to mend first."""
    reasons: dict[int, SkipReason] = {}

    def note(flags: ArrayLike, reason: SkipReason) -> None:
        reasons.update(dict.fromkeys(np.flatnonzero(flags).tolist(), reason))

    top, bottom = sector.ground(points)
    highest = np.maximum(bottom + sector.max_height, top + sector.transit)
    note(points[:, 2] > highest + TOLERANCE, SkipReason.TOO_HIGH)
    note(points[:, 2] < top + sector.clearance - TOLERANCE, SkipReason.TOO_LOW)
    if volumes := sector.volumes:
        with sector.lock:
            reasons = volumes.open.obstacles(points[:, :2], goal[:2]) | reasons
            low, high = (volumes.sides(p, top, bottom) for p in (points, lifted(sector, points)))
            note((low.within & ~(high.below | low.above)).any(axis=1), SkipReason.IN_ZONE)
            if sector.known:
                note(
                    sector.known.covers(points, sector.rules.keep_out.buffer),
                    SkipReason.UNKNOWN_GROUND,
                )
    note(np.isnan(top), SkipReason.UNKNOWN_GROUND)
    note(np.hypot(*points[:, :2].T) > sector.reach, SkipReason.OUT_OF_RANGE)
    if sector.box:
        note(~sector.box.holds(points), SkipReason.OUT_OF_RANGE)
    return reasons


def line_obstacles(
    sector: Sector, lines: Sequence[Sequence[Point]], goal: Point
) -> dict[int, SkipReason]:
    """A line may bend in height, but a detour would leave a part of it out."""
    if not lines or (sector.grid is None and sector.volumes is None):
        return {}
    points = np.array([point for line in lines for point in line], dtype=float)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    reasons = {int(owners[i]): why for i, why in point_obstacles(sector, points, goal).items()}
    parts = np.flatnonzero((owners[1:] == owners[:-1]) & ~np.isin(owners[1:], list(reasons)))
    parts = parts[
        Router(sector, points, sector.clearance).legs(parts, parts + 1, None, True).blocked
    ]
    if len(parts):
        tracks = Tracks(points[parts], points[parts + 1], Vias.none(len(parts), 2))
        corridor = Corridor(tracks, sector.grid, ())
        for part, is_unknown in zip(parts, corridor.has_any(np.isnan(corridor.top)), strict=True):
            reason = SkipReason.UNKNOWN_GROUND if is_unknown else SkipReason.IN_ZONE
            reasons.setdefault(int(owners[part]), reason)
    return reasons
