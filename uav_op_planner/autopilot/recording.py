"""A flight as the bag that the nodes would have recorded."""

from __future__ import annotations

import queue
import threading
import time
from pathlib import Path

from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.flight import events
from uav_op_planner.formats import bag_extras
from uav_op_planner.formats.logs.bag import BagWriter, make_message
from uav_op_planner.formats.messages import INPUT_TYPES, PLAN_TYPE, Messages
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.model.plan import Plan

Recorded = events.Report | FlyingSite | Plan
#: Real seconds between flushes, and for which the end waits for a disk that hangs.
_FLUSH_TIME, _CLOSING_TIME = 2.0, 10.0
#: With this many messages waiting, the disk has hung.
_MOST_WAITING = 100_000


class Recording:
    """It writes on a thread of its own. A full disk ends the recording, and not the flight."""

    def __init__(self, path: Path, frame_id: str, warn: Warn) -> None:
        """A bag that exists is kept, and this one gets a number. Raises InputError."""
        numbered = (path.with_name(f"{path.name}-{number}") for number in range(2, 10_000))
        self.path = next(p for p in (path, *numbered) if not bag_extras.is_recorded(p))
        self._bag = bag = BagWriter(self.path).__enter__()
        self._messages, self._warn = Messages(make_message, frame_id), warn
        self._epoch: float | None = None
        self._has_failed = self._has_full_list = False
        bag.add_topic("/waypoints", INPUT_TYPES["waypoints"], latched=True)
        bag.add_topic("/plan", PLAN_TYPE, latched=True)
        self._waiting: queue.SimpleQueue[tuple[float, Recorded] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def __call__(self, now: float, heard: Recorded) -> None:
        # The first message gets today's time.
        self._epoch = time.time() - now if self._epoch is None else self._epoch
        if self._waiting.qsize() > _MOST_WAITING:
            self._fail("the disk does not keep up")
        if not self._has_failed:
            self._waiting.put((self._epoch + now, heard))

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join(_CLOSING_TIME)

    def _work(self) -> None:
        flush_at = 0.0
        try:
            while (entry := self._waiting.get()) is not None:
                self._write(*entry)
                if time.monotonic() >= flush_at:
                    flush_at = time.monotonic() + _FLUSH_TIME
                    self._bag.flush()
            self._bag.__exit__()
        except Exception as error:
            self._bag.abandon()
            self._fail(error)

    def _fail(self, cause: object) -> None:
        if not self._has_failed:
            self._has_failed = True
            self._warn(f"The recording has stopped: {cause}")

    def _write(self, now: float, heard: Recorded) -> None:
        if isinstance(heard, Plan):
            topic, message = "plan", self._messages.plan(now, heard)
        elif isinstance(heard, FlyingSite):
            bag_extras.write(self.path, heard.config, heard.airspace.zones, heard.is_simulated)
            start = None if heard.start is None else heard.start + (self._epoch or 0.0)
            listed = events.Waypoints(heard.waypoints or (), start=start)
            topic, message = self._messages.report(now, listed)
            if topic == "mission_waypoints" and not self._has_full_list:
                self._bag.add_topic(f"/{topic}", INPUT_TYPES[topic], latched=True)
                self._has_full_list = True
        else:
            topic, message = self._messages.report(now, heard)
        self._bag.write(now, f"/{topic}", message)
