"""What `uav-op fly` shows: a status line with messages above it, and a summary."""

from __future__ import annotations

import functools
import math
import shutil
import sys
import time
from typing import TYPE_CHECKING, Any

import click

from uav_op_planner.cli._common import print_fields, warn
from uav_op_planner.formats.parsing.text import listed, minutes

if TYPE_CHECKING:
    from uav_op_planner.autopilot.session import Session

#: Seconds between status lines on a terminal, and in a file or a pipe.
_LIVE_PERIOD, _LOGGED_PERIOD = 0.25, 10.0
_OUTCOMES = {
    "completed": "landed at the end of the mission",
    "taken_over": "a pilot or a failsafe ended the flight",
    "stood_down": "the mission was another station's",
    "link_lost": "the flight ended while the link was lost",
    "cut_short": "the vehicle came down or restarted before the mission's landing",
    "interrupted": "stopped before the flight was over",
}


class Display:
    """Everything goes to stderr."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._due = time.monotonic() + 1.0
        self.warn_once = functools.cache(self.warn)

    def say(self, text: str) -> None:
        self.clear()
        click.echo(text, err=True)

    def warn(self, text: str) -> None:
        self.clear()
        warn(text)

    def clear(self) -> None:
        if self._is_live:
            click.echo("\r\033[K", err=True, nl=False)

    def update(self, session: Session) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + (_LIVE_PERIOD if self._is_live else _LOGGED_PERIOD)
            self.clear()
            width = shutil.get_terminal_size().columns - 1 if self._is_live else None
            click.echo(status_line(session)[:width], err=True, nl=not self._is_live)


def status_line(session: Session) -> str:
    custody, status = session.link.custody, session.status
    if custody is None or status is None:
        return f"Waiting for {session.link.waits_for}"
    if status.plan is None:
        return " ".join(["Planning.", *status.errors, *status.warnings])
    parts = [custody.board.vehicle.mode if custody.ownership.is_connected else "NO LINK"]
    if session.took_off is None:
        parts.append("waiting for the pilot" if custody.is_ready else "uploading")
    else:
        parts.append(f"{status.phase} {minutes(session.flight_time)}")
    ahead = sum(name not in status.done for name in status.plan.waypoint_ids)
    parts.append(f"{len(status.done)} done, {ahead} to go")
    if status.battery is not None:
        parts.append(f"battery {status.battery.level:.0%}")
    if status.limits is not None and status.time_left is not None:
        parts.append(f"needs {status.time_left:.0f} s of {status.limits.t_max:.0f}")
    return " | ".join([*parts, *status.errors])


def as_object(session: Session) -> dict[str, Any]:
    return {
        "outcome": session.outcome,
        "visited": [waypoint.id for waypoint in session.visited],
        "left": _left(session),
        "score": _score(session),
        "flight_time": session.flight_time,
        "warnings": list(session.warnings.values()),
        "plans": [
            {
                "time": when - session.plans[0].time,
                "reason": str(reason),
                "waypoint_ids": list(plan.waypoint_ids),
                "score": plan.score,
                "flight_time": plan.flight_time,
                "t_safe": plan.t_safe,
                "t_max": plan.t_max,
            }
            for when, reason, plan in session.plans
        ],
    }


def print_summary(session: Session) -> None:
    fields = {"Outcome": f"{session.outcome}: {_OUTCOMES[session.outcome]}"}
    if session.plans:
        first, left = session.plans[0].plan, _left(session)
        fields["Visited"] = f"{len(session.visited)} waypoints, score {_score(session):g}"
        fields["First plan"] = (
            f"{len(first.waypoints)} waypoints, score {first.score:g}, {minutes(first.flight_time)}"
        )
        fields["Flight time"] = minutes(session.flight_time)
        fields["Replans"] = str(len(session.plans) - 1)
        if session.track and math.isfinite(level := session.track[-1][2]):
            fields["Battery"] = f"{level:.0%} at the end"
        if left:
            fields["Left"] = f"{listed(left)}. The same command flies them on a fresh pack."
    print_fields(fields)


def _score(session: Session) -> float:
    return math.fsum(waypoint.score for waypoint in session.visited)


def _left(session: Session) -> list[str]:
    status = session.status
    return [w.id for w in status.waypoints if w.id not in status.done] if status else []
