"""Why a point cannot be visited, or a line not flown."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uav_op_planner.airspace.corridor import TOLERANCE, Corridor, Tracks
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.airspace.polylines import Vias
from uav_op_planner.airspace.routing import Router
from uav_op_planner.airspace.site import Site
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import Array


def lifted(site: Site, points: Array) -> Array:
    """Where the legs to and from the points end: above those under the transit altitude."""
    if site.transit == site.clearance:
        return points
    top = site.ground(points)[0]
    heights = points[:, 2]
    is_low = (heights < top + site.transit - TOLERANCE) & (
        heights >= top + site.clearance - TOLERANCE
    )
    return np.column_stack([points[:, :2], np.where(is_low, top + site.transit, heights)])


def point_obstacles(site: Site, points: Array, goal: Point) -> dict[int, SkipReason]:
    """Of several reasons, the one that the user has to mend first."""
    reasons: dict[int, SkipReason] = {}

    def note(flags: ArrayLike, reason: SkipReason) -> None:
        reasons.update(dict.fromkeys(np.flatnonzero(flags).tolist(), reason))

    top, bottom = site.ground(points)
    highest = np.maximum(bottom + site.max_height, top + site.transit)
    note(points[:, 2] > highest + TOLERANCE, SkipReason.TOO_HIGH)
    note(points[:, 2] < top + site.clearance - TOLERANCE, SkipReason.TOO_LOW)
    if volumes := site.volumes:
        with site.lock:
            reasons = volumes.open.obstacles(points[:, :2], goal[:2]) | reasons
            low, high = (volumes.sides(p, top, bottom) for p in (points, lifted(site, points)))
            note((low.within & ~(high.below | low.above)).any(axis=1), SkipReason.IN_ZONE)
            if site.known:
                note(
                    site.known.covers(points, site.rules.keep_out.buffer), SkipReason.UNKNOWN_GROUND
                )
    note(np.isnan(top), SkipReason.UNKNOWN_GROUND)
    note(np.hypot(*points[:, :2].T) > site.reach, SkipReason.OUT_OF_RANGE)
    if site.box:
        note(~site.box.holds(points), SkipReason.OUT_OF_RANGE)
    return reasons


def line_obstacles(
    site: Site, lines: Sequence[Sequence[Point]], goal: Point
) -> dict[int, SkipReason]:
    """A line may bend in height, but a detour would leave a part of it out."""
    if not lines or (site.grid is None and site.volumes is None):
        return {}
    points = np.array([point for line in lines for point in line], dtype=float)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    reasons = {int(owners[i]): why for i, why in point_obstacles(site, points, goal).items()}
    parts = np.flatnonzero((owners[1:] == owners[:-1]) & ~np.isin(owners[1:], list(reasons)))
    parts = parts[Router(site, points, site.clearance).legs(parts, parts + 1, None, True).blocked]
    if len(parts):
        tracks = Tracks(points[parts], points[parts + 1], Vias.none(len(parts), 2))
        corridor = Corridor(tracks, site.grid, ())
        for part, is_unknown in zip(parts, corridor.has_any(np.isnan(corridor.top)), strict=True):
            reason = SkipReason.UNKNOWN_GROUND if is_unknown else SkipReason.IN_ZONE
            reasons.setdefault(int(owners[part]), reason)
    return reasons
