"""Putting a plan on board on the ground, with its fence and its ways home."""

from __future__ import annotations

from collections.abc import Callable

from uav_op_planner.autopilot import preflight
from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.fence import FenceKeeper
from uav_op_planner.autopilot.route import RETURN_PATH_START, steps_of
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.transfer import MISSION, RefusedError
from uav_op_planner.autopilot.ways_home import WaysAboard
from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.model.plan import Plan

#: Items of a route that are no waypoints, about: take-off, speed, approach and landing.
_OVERHEAD = 4


def keep_copy(board: OnboardMission, say: Callable[[str], None]) -> Exchange[None]:
    stored = yield from board.transfers.download(MISSION)
    # A landing as the first item is an upload of ours that was cut short.
    if stored[board.first :] and stored[board.first].command != Command.NAV_LAND:
        path = board.memory.keep_copy("mission", stored, has_home=board.first > 0)
        say(f"The mission that was on board is kept in {path}")


def install(
    board: OnboardMission,
    site: FlyingSite,
    fence: FenceKeeper,
    plan: Plan,
    warn: Callable[[str], None],
) -> Exchange[str]:
    """Returns the check before take-off."""
    route = steps_of(plan, items_of(site.upload(plan, board.vehicle.is_px4), warn))
    ways = WaysAboard(site, fence.beyond, plan) if board.holds_ways else None
    most = _OVERHEAD + sum(len(waypoint.points) for waypoint in site.waypoints or plan.waypoints)
    is_marked, lines = bool(ways and ways.has_detours), []
    while True:
        try:
            yield from board.install(route, ways.steps(is_marked) if ways else (), most)
            break
        except RefusedError as error:
            if is_marked and error.item is not None and error.item.command == RETURN_PATH_START:
                # ArduCopter knows return paths from 4.6 on.
                is_marked = False
            elif error.no_space and ways and ways.has_detours:
                ways, is_marked = None, False
                lines.append((False, "There is no room for ways home: a turn may need an upload."))
            else:
                raise
    values, config = board.vehicle.parameters, site.config
    if not board.holds_ways and (site.airspace.zones or site.airspace.terrain or fence.beyond):
        lines.append((False, "PX4 holds no ways home: from behind a zone a turn needs an upload."))
    return preflight.report(
        [
            *preflight.of_route(plan, len(route), board.room()),
            *preflight.of_envelope(config, board.channel.round_trip),
            *lines,
            *preflight.of_failsafes(values, config),
            *preflight.of_fence(values, fence, plan, site),
            *preflight.of_returns(
                values, fence, plan, site, bool(is_marked and ways and ways.are_clear)
            ),
        ]
    )
