"""The fence and the rally points on board."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from uav_op_planner.autopilot.board import Board
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.transfer import FENCE, RALLY, RefusedError, TransferError, same
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, Command, Item
from uav_op_planner.formats.sites.model import Flight

#: Items to try a fence with: what the autopilots hold with an SD card, and what they hold without.
_CAPACITIES = (255, 64, 48, 24)


class FenceKeeper:
    """A list for which we have nothing is left as the pilot had it."""

    def __init__(self, board: Board, say: Callable[[str], None]) -> None:
        self._board, self._say = board, say
        #: What we last put on board, or found there, of each kind.
        self._aboard: dict[int, Sequence[Item]] = {}
        #: Whether the fence on board is ours, and what the pilot should know of it.
        self.is_ours = False
        self.problems: list[str] = []

    @property
    def items(self) -> Sequence[Item]:
        return self._aboard.get(FENCE, ())

    def install(self, flight: Flight) -> Exchange[None]:
        self.problems, self.is_ours = [], False
        try:
            yield from self._install_fence(flight)
        except RefusedError as error:
            self.problems.append(f"The autopilot refused the fence ({error}), and keeps its own.")
        try:
            if points := flight.setup.rally_points:
                rally = [_placed(Command.NAV_RALLY_POINT, point) for point in points]
                yield from self._replace(RALLY, "rally-points", rally)
        except RefusedError as error:
            self.problems.append(f"The autopilot refused the rally points ({error}).")

    def _install_fence(self, flight: Flight) -> Exchange[None]:
        if not flight.zones:
            self._aboard[FENCE] = yield from self._board.transfers.download(FENCE)
            return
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
            except RefusedError:
                # ArduPilot finds out only at the end that a fence is too large for its storage.
                if capacity == _CAPACITIES[-1]:
                    raise
            else:
                self.is_ours = True
                return

    def _replace(self, kind: int, name: str, items: Sequence[Item]) -> Exchange[None]:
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


def _placed(command: Command, point: Sequence[float]) -> Item:
    return Item(command, GLOBAL_RELATIVE_ALT, (0.0, 0.0, 0.0, 0.0, *point))


def _are_same(sent: Sequence[Item], stored: Sequence[Item]) -> bool:
    return len(sent) == len(stored) and all(map(same, sent, stored))
