"""What outlives the program: the mission that it left on board, its progress, and what it replaced.

A record is trusted only if the autopilot still holds its mission. That ties it to one vehicle,
whichever address or system id it has.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uav_op_planner.autopilot.route import OnboardItem
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import MissionItem
from uav_op_planner.formats.parsing.text import read_bytes, write_atomically
from uav_op_planner.geometry import Point, checked_position

VERSION = 1
#: Older records are deleted. Copies of other stations' missions never are.
_MOST_RECORDS = 50


def usual_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state").expanduser() / "uav-op"


@dataclass
class LinkRecord:
    path: Path
    warn: Callable[[str], None]
    #: Latitude and longitude of the frame that the points are in.
    origin: tuple[float, ...] = ()
    #: The mission on board, and what it is instead if the last upload did not end as it seemed.
    steps: list[OnboardItem] = field(default_factory=list)
    other: list[OnboardItem] = field(default_factory=list)
    visited: dict[str, Point] = field(default_factory=dict)
    #: The step being flown, and T_safe and T_max, with the autopilot's uptime when they held.
    current: int = 0
    limits: tuple[float, ...] = ()
    #: The vehicle was last seen in the air, so it may have flown more than `visited`.
    in_air: bool = False
    #: Where each step of the route being left is in the one being switched to.
    alias: dict[int, int] = field(default_factory=dict)
    _has_failed: bool = False

    @classmethod
    def new(cls, folder: Path, warn: Callable[[str], None]) -> LinkRecord:
        return cls(folder / f"flight-{uuid.uuid4().hex}.json", warn)

    def save(self) -> None:
        record = {
            "version": VERSION,
            "origin": self.origin,
            "steps": [_row(step) for step in self.steps],
            "other": [_row(step) for step in self.other],
            "visited": self.visited,
            "current": self.current,
            "limits": self.limits,
            "in_air": self.in_air,
        }
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self.path, json.dumps(record))
        except (OSError, InputError) as error:
            if not self._has_failed:
                self.warn(f"A restart or a second sortie would not know the progress: {error}")
            self._has_failed = True

    def keep_copy(self, name: str, items: Sequence[MissionItem], has_home: bool) -> Path:
        """Write what is about to be replaced as a file for a ground station. Raises InputError."""
        folder = self.path.parent
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"
        path = folder / f"replaced-{name}-{stamp}.waypoints"
        rows = [*([] if has_home else [MissionItem(16, 0, (0.0,) * 7)]), *items]
        lines = (
            "\t".join(f"{cell:.10g}" for cell in (n, 0, row.frame, row.command, *row.params, 1))
            for n, row in enumerate(rows)
        )
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        try:
            write_atomically(path, "\n".join(["QGC WPL 110", *lines, ""]))
        except InputError as error:
            raise InputError(
                f"The {name} on board was left alone, as no copy of it can be kept: {error} "
                "XDG_STATE_HOME names another folder."
            ) from None
        return path


def records(folder: Path, warn: Callable[[str], None]) -> list[LinkRecord]:
    """Those of earlier runs, newest first."""
    found = []
    with contextlib.suppress(OSError):
        paths = sorted(folder.glob("flight-*.json"), key=lambda path: -path.stat().st_mtime)
        for path in paths[:_MOST_RECORDS]:
            try:
                found.append(_memory(path, json.loads(read_bytes(path)), warn))
            except (
                AttributeError,
                LookupError,
                OverflowError,
                RecursionError,
                TypeError,
                ValueError,
            ) as error:
                warn(f"{path} is damaged, and is ignored ({error}).")
        for path in paths[_MOST_RECORDS:]:
            path.unlink()
    return found


def _row(step: OnboardItem) -> list[Any]:
    params = [None if math.isnan(value) else value for value in step.item.params]
    item = [int(step.item.command), step.item.frame, params]
    return [*item, step.point, step.begins, step.ends, step.route]


def _step(row: list[Any]) -> OnboardItem:
    command, frame, params, point, begins, ends, route = row
    numbers = [math.nan if params[n] is None else float(params[n]) for n in range(7)]
    place = None if point is None else checked_position("a point", point)
    return OnboardItem(
        MissionItem(int(command), int(frame), numbers), place, str(begins), str(ends), int(route)
    )


def _memory(path: Path, record: Any, warn: Callable[[str], None]) -> LinkRecord:
    if record["version"] != VERSION:
        raise ValueError(f"it is not of version {VERSION}")
    latitude, longitude = map(float, record["origin"])
    memory = LinkRecord(
        path,
        warn,
        (latitude, longitude),
        [_step(row) for row in record["steps"]],
        [_step(row) for row in record["other"]],
        {name: checked_position(name, place) for name, place in record["visited"].items()},
        int(record["current"]),
        tuple(map(float, record["limits"])),
        bool(record.get("in_air")),
    )
    if not 0 <= memory.current < max(len(memory.steps), len(memory.other), 2):
        raise ValueError(f"its item {memory.current} is not in its mission")
    if len(memory.limits) not in (0, 3) or not all(value >= 0 for value in memory.limits):
        raise ValueError("its limits are not three times")
    if any(steps and not steps[-1].lands for steps in (memory.steps, memory.other)):
        raise ValueError("its mission does not end in a landing")
    return memory
