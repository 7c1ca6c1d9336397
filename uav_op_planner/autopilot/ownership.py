"""Whose mission is on board, and whether the vehicle flies it."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Exchange
from uav_op_planner.autopilot.reported import SILENCE
from uav_op_planner.autopilot.transfer import MISSION

#: News of an upload within this time of one of ours is news of ours.
_ECHO_TIME = 2.0
_NEWS_OF_UPLOADS = ("Flight plan received", "Auto mission changed")
_SPOT_TIME = 1.0


class Owner(Enum):
    #: We have yet to upload, or to finish.
    NOBODY = auto()
    US = auto()
    #: Another station. It is theirs for as long as we run.
    THEM = auto()


class Ownership:
    def __init__(self, board: OnboardMission, warn: Callable[[str], None]) -> None:
        self._board, self._channel, self._vehicle = board, board.channel, board.vehicle
        self._warn = warn
        self.owner = Owner.US if board.memory.steps else Owner.NOBODY
        #: Something hints at another station's upload; after a silence anything may have happened.
        self.is_in_doubt, self._was_cut_off = False, self.owner is Owner.US
        self._was_taken_over = False
        #: The pilot has just given the vehicle back to the mission.
        self.has_resumed = False
        self._mark: tuple[int, bytes] | None = None

    @property
    def is_connected(self) -> bool:
        return self._channel.now - self._vehicle.heard_at <= SILENCE

    @property
    def is_linked(self) -> bool:
        """Connected, and up to date with what happened during the last silence."""
        return self.is_connected and not self._was_cut_off

    @property
    def is_ours(self) -> bool:
        """Whether the autopilot's reports are of our items."""
        return self.owner is Owner.US and not self.is_in_doubt

    @property
    def in_command(self) -> bool:
        return self.is_linked and self.owner is Owner.US and self._vehicle.flies_mission

    @property
    def needs_audit(self) -> bool:
        """A vehicle that is in the air before an upload has ended flies somebody's mission."""
        if self.owner is Owner.NOBODY:
            return not self._vehicle.on_ground
        return self.owner is Owner.US and self.is_in_doubt

    def on_installed(self) -> None:
        self.owner, self.is_in_doubt, self._was_cut_off = Owner.US, False, False

    def on_silence(self) -> None:
        self.is_in_doubt = self._was_cut_off = self.owner is Owner.US

    def on_message(self, message: Any) -> None:
        kind, mark = message.get_type(), self._vehicle.mission_mark
        since = self._channel.now - self._board.transfers.written_at
        is_echo = since < _ECHO_TIME + self._channel.round_trip
        if kind == "MISSION_CURRENT":
            self.is_in_doubt |= not is_echo and self._mark not in (None, mark)
            self._mark = None if is_echo else mark
            # The progress is up to date again only with a report that follows the audit.
            self._was_cut_off &= self.needs_audit
        elif kind == "STATUSTEXT":
            self.is_in_doubt |= not is_echo and message.text.startswith(_NEWS_OF_UPLOADS)
        elif kind == "HEARTBEAT":
            # A pilot who has taken over may have moved a waypoint, of which there is no news.
            if self._vehicle.flies_mission and self._was_taken_over:
                self.on_silence()
                self.has_resumed = self.owner is Owner.US
            self._was_taken_over = not (self._vehicle.flies_mission or self._vehicle.on_ground)
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            is_theirs = not self._channel.is_for_us(message)
            self.is_in_doubt |= is_theirs and message.mission_type == MISSION

    def audit(self) -> Exchange[None]:
        memory, self._mark = self._board.memory, None
        found = yield from self._board.recognise([memory.steps, memory.other])
        self.is_in_doubt = False
        if found is None:
            was_ours, self.owner = self.owner is Owner.US, Owner.THEM
            self._warn(
                "Another station has changed the mission. It is theirs: standing down."
                if was_ours
                else "The vehicle is in the air with a mission that is not ours: standing down."
            )
            return
        self.owner = Owner.US
        if found:
            memory.steps, memory.other = memory.other, memory.steps

    def spot_check(self) -> Exchange[None]:
        yield from self._channel.pause(_SPOT_TIME)
        if not (yield from self._board.spot_check()):
            self.is_in_doubt = True
