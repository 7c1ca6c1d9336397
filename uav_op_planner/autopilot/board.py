"""The mission on board, and how each autopilot's is replaced without an unsafe instant."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum, auto

from uav_op_planner.autopilot.channel import Channel, Exchange
from uav_op_planner.autopilot.memory import LinkRecord
from uav_op_planner.autopilot.reported import Reported
from uav_op_planner.autopilot.route import OnboardItem, ahead
from uav_op_planner.autopilot.transfer import MISSION, TransferError, Transfers, same
from uav_op_planner.formats.parsing.mavlink import MissionItem


class SwitchMoment(Enum):
    """Whether the vehicle can be switched to a new route at this moment."""

    OPEN = auto()
    WAIT = auto()
    PAST = auto()


class OnboardMission(ABC):
    """`memory.steps` mirrors the mission, one step for each item, and is saved before a change."""

    #: The first item that is flown, and the seconds of flight that a switch loses.
    first: int
    switch_time: float
    #: Whether items after the route's landing are left alone, so that ways home can stand there.
    holds_ways: bool
    #: From this item on, the autopilot's reports may be of an upload that is not yet confirmed.
    unsure_from = math.inf

    def __init__(
        self, channel: Channel, vehicle: Reported, transfers: Transfers, memory: LinkRecord
    ) -> None:
        self.channel, self.vehicle, self.transfers = channel, vehicle, transfers
        self.memory = memory

    @abstractmethod
    def install(
        self, route: Sequence[OnboardItem], ways: Sequence[OnboardItem], most: int
    ) -> Exchange[None]:
        """Upload a route from its take-off on, to a vehicle on the ground, and read it back.

        `ways` are ways home. A later route for the same job may have up to `most` items.
        """

    @abstractmethod
    def switch(
        self, cut: int, tail: Sequence[OnboardItem], window: Callable[[], SwitchMoment]
    ) -> Exchange[bool]:
        """Have `tail` flown in place of the steps from `cut` on. False if it came too late."""

    @abstractmethod
    def recognise(self, missions: Sequence[Sequence[OnboardItem]]) -> Exchange[int | None]:
        """Which of these the autopilot holds, as far as it has yet to be flown."""

    @abstractmethod
    def room(self) -> int | None:
        """The most items that a switch can bring, if there is a limit."""

    @abstractmethod
    def upload_time(self, count: float) -> float:
        """The seconds that a switch to a route of that many items needs."""

    @abstractmethod
    def spot_check(self) -> Exchange[bool]:
        """A look that costs the link little. False if the mission is not what it should be."""

    @abstractmethod
    def withdraw(self) -> Exchange[None]:
        """Make the mission of a vehicle on the ground impossible to start."""

    def live(self, steps: Sequence[OnboardItem]) -> range:
        if self.vehicle.on_ground and any(step.route > 0 for step in steps):
            # What follows the take-off was left in the air, and may be half overwritten.
            return range(self.first, self.first + 1)
        return ahead(steps, max(0 if self.vehicle.on_ground else self.vehicle.current, self.first))

    def read_back(self, steps: Sequence[OnboardItem], seqs: Sequence[int]) -> Exchange[None]:
        stored = yield from self.transfers.read(MISSION, seqs)
        for seq, item in zip(seqs, stored, strict=True):
            if not same(steps[seq].item, item):
                raise TransferError(f"item {seq} was read back changed")


def items(steps: Sequence[OnboardItem]) -> list[MissionItem]:
    return [step.item for step in steps]
