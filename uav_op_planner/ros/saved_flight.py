"""Keeps the flight's state in a file, so that a restarted planner takes it up."""

import json
import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.flight.events import Restore
from uav_op_planner.flight.loop import Loop
from uav_op_planner.formats.parsing.text import read_bytes, write_atomically
from uav_op_planner.formats.saved_flight import from_json, to_json
from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.ros.processes import saved_flight_file

#: Seconds between saves, on the node's clock.
_PERIOD = 1.0
#: The most of the executor's time that saving takes, however long the list or fast the clock.
_TIME_SHARE = 0.02


class SavedFlight:
    def __init__(self, node: SettingsNode[Any], loop: Loop) -> None:
        self._node, self._mission = node, loop.mission
        domain = node.context.get_domain_id()
        self._path = saved_flight_file(domain, node.get_fully_qualified_name())
        # A slow SD card must not hold up the subscriptions.
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._writing: Future[None] | None = None
        self._saved_at, self._not_before = node.now, 0.0
        self._on_disk = os.path.exists(self._path)
        if self._on_disk:
            try:
                saved = from_json(json.loads(read_bytes(self._path)), node.config)
                loop.send(node.now, Restore(saved))
            except (ValueError, RecursionError) as error:
                node.get_logger().warning(f"Cannot take up the flight in {self._path}: {error}")

    def hurry(self) -> None:
        """Make the next save due now, after a change that a restart must not miss."""
        self._saved_at = -_PERIOD

    def update(self) -> None:
        """Save if it is due."""
        now, began = self._node.now, time.monotonic()
        is_writing = self._writing is not None and not self._writing.done()
        if abs(now - self._saved_at) < _PERIOD or began < self._not_before or is_writing:
            return
        self._saved_at = now
        self._writing = self._thread.submit(self._write, to_json(self._mission.snapshot(now)))
        self._not_before = began + (time.monotonic() - began) / _TIME_SHARE

    def close(self) -> None:
        """After an orderly stop only a flight in the air is worth taking up."""
        now = self._node.now
        status = self._mission.status(now)
        self._thread.shutdown()
        if status.phase.in_flight:
            self._write(to_json(self._mission.snapshot(now)))
        elif status.position is not None or status.plan is not None:
            self._write({})

    def _write(self, snapshot: dict[str, Any]) -> None:
        try:
            if "waypoints" in snapshot:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(self._path, json.dumps(snapshot))
                self._on_disk = True
            elif self._on_disk:
                self._path.unlink(missing_ok=True)
                self._on_disk = False
        except (OSError, InputError) as error:
            self._node.complain("A restart would lose the progress", error)
