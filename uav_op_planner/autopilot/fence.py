"""The fence and the rally points on board."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from uav_op_planner.airspace.model import Zone
from uav_op_planner.autopilot import failsafes
from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.transfer import FENCE, RALLY, RefusedError, TransferError, same
from uav_op_planner.formats.messages import AUTOPILOTS_FENCE
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, Command, MissionItem
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.geometry import Geodetic

#: Items to try a fence with: what the autopilots hold with an SD card, and what they hold without.
_CAPACITIES = (255, 64, 48, 24)
_NO_LISTS = "A MAVLink 1 port carries none: set its SERIALn_PROTOCOL to 2."
_VERTICES = (Command.NAV_FENCE_POLYGON_VERTEX_INCLUSION, Command.NAV_FENCE_POLYGON_VERTEX_EXCLUSION)
_CIRCLES = (Command.NAV_FENCE_CIRCLE_INCLUSION, Command.NAV_FENCE_CIRCLE_EXCLUSION)
_ABOVE_SEA = (0, 5)
_INCLUSIONS = (_VERTICES[0], _CIRCLES[0])


class FenceKeeper:
    """A list for which we have nothing is left as the pilot had it."""

    def __init__(self, board: OnboardMission, say: Callable[[str], None]) -> None:
        self._board, self._say = board, say
        #: What we last put on board, or found there, of each kind.
        self._aboard: dict[int, Sequence[MissionItem]] = {}
        #: Whether the fence on board is ours, and what the pilot should know of it.
        self.is_ours = False
        self.problems: list[str] = []
        #: What it forbids beyond the site's zones. PX4 would hover on a mission that crosses it.
        self.beyond: tuple[Zone, ...] = ()

    def survey(self, site: FlyingSite) -> Exchange[None]:
        """Plans keep to an enabled fence that we are not going to replace."""
        vehicle = self._board.vehicle
        if not (site.airspace.zones and vehicle.on_ground):
            yield from self._read(site)

    def _read(self, site: FlyingSite) -> Exchange[None]:
        if failsafes.has_areas(self._board.vehicle.parameters):
            try:
                self.beyond = _zones((yield from self._board.transfers.download(FENCE)), site)
            except RefusedError:
                self.problems.append(
                    f"The fence on board cannot be read, and may be breached. {_NO_LISTS}"
                )

    def on_landed(self) -> None:
        """A fence that was simplified around one flight must not confine the next."""
        if self.is_ours:
            self.is_ours, self.beyond = False, ()

    def install(self, flight: PlacedPlan, site: FlyingSite) -> Exchange[None]:
        if self.is_ours:
            return
        self.problems = []
        try:
            yield from self._install_fence(flight)
        except RefusedError as error:
            cure = f" {_NO_LISTS}" * (error.is_unsupported and error.item is None)
            self.problems.append(
                f"The autopilot refused the fence ({error}), and keeps its own.{cure}"
            )
        if not self.is_ours:
            yield from self._read(site)
        try:
            if points := flight.setup.rally_points:
                rally = [_placed(Command.NAV_RALLY_POINT, point) for point in points]
                yield from self._replace(RALLY, "rally-points", rally)
        except RefusedError as error:
            self.problems.append(f"The autopilot refused the rally points ({error}).")

    def _install_fence(self, flight: PlacedPlan) -> Exchange[None]:
        if not flight.zones:
            return
        # Loads shapely, which a flight without zones never needs.
        from uav_op_planner.formats.zones.fence import fence_for, fence_items

        for capacity in _CAPACITIES:
            self.problems = []
            fence = fence_for(flight, capacity, self.problems.append)
            if not (fence.fits and fence.zones):
                return
            items = fence_items(fence, flight)
            if (point := flight.setup.breach_return) is not None:
                items.append(_placed(Command.NAV_FENCE_RETURN_POINT, point))
            try:
                yield from self._replace(FENCE, "fence", items)
            except RefusedError as error:
                # ArduPilot finds out only at the end that a fence is too large for its storage.
                if capacity == _CAPACITIES[-1] or error.is_unsupported:
                    raise
            else:
                added = fence.airspace.zones[len(flight.zones) :]
                self.is_ours = True
                self.beyond = tuple(replace(zone, name=AUTOPILOTS_FENCE) for zone in added)
                return

    def _replace(self, kind: int, name: str, items: Sequence[MissionItem]) -> Exchange[None]:
        transfers = self._board.transfers
        stored = yield from transfers.download(kind)
        if not _are_same(items, stored):
            if stored and not _are_same(self._aboard.get(kind, ()), stored):
                path = self._board.memory.keep_copy(name, stored, has_home=False)
                self._say(f"A copy of the {name.replace('-', ' ')} on board is kept in {path}")
            self._aboard[kind] = stored
            yield from transfers.upload(kind, items)
            if not _are_same(items, (yield from transfers.download(kind))):
                raise TransferError(f"the {name} was read back changed")
        self._aboard[kind] = items


def rally_points(board: OnboardMission) -> Exchange[list[Geodetic] | None]:
    """Those on board, by latitude, longitude and height above home; None if they cannot be read."""
    try:
        items = yield from board.transfers.download(RALLY)
    except RefusedError:
        return None
    home = (board.vehicle.home or (0.0, 0.0, 0.0))[2]
    return [
        (item.params[4], item.params[5], item.params[6] - home * (item.frame in _ABOVE_SEA))
        for item in items
        if item.command == Command.NAV_RALLY_POINT and math.isfinite(sum(item.params[4:]))
    ]


def _zones(items: Sequence[MissionItem], site: FlyingSite) -> tuple[Zone, ...]:
    zones, corners = [], []
    for item in items:
        size, is_inside = item.params[0], item.command in _INCLUSIONS
        if item.command in _VERTICES:
            corners.append(site.frame.to_local(*item.params[4:6]))
            if len(corners) >= max(size, 3):
                zones.append(Zone(AUTOPILOTS_FENCE, tuple(corners), keep_in=is_inside))
                corners = []
        elif item.command in _CIRCLES and size > 0:
            centre = site.frame.to_local(*item.params[4:6])
            zones.append(Zone(AUTOPILOTS_FENCE, (centre,), size, is_inside))
    return tuple(zones)


def _placed(command: Command, point: Sequence[float]) -> MissionItem:
    return MissionItem(command, GLOBAL_RELATIVE_ALT, (0.0, 0.0, 0.0, 0.0, *point))


def _are_same(sent: Sequence[MissionItem], stored: Sequence[MissionItem]) -> bool:
    return len(sent) == len(stored) and all(map(same, sent, stored))
