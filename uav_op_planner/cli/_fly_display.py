"""What `uav-op fly` shows: a status line with messages above it, and a summary."""

from __future__ import annotations

import functools
import math
import shutil
import sys
import time
from typing import TYPE_CHECKING, Any

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.cli._common import print_fields
from uav_op_planner.cli._output import Output
from uav_op_planner.flight.task import Reason
from uav_op_planner.formats.parsing.text import listed, minutes, printable

if TYPE_CHECKING:
    from uav_op_planner.autopilot.session import Session

#: Seconds between status lines on a terminal, and in a file or a pipe.
_LIVE_PERIOD, _LOGGED_PERIOD = 0.25, 10.0
_CLEAR, _BELL = "\r\033[K", "\a"
#: Seconds for which an alarm leads the status line.
_ALARM_TIME = 12.0
#: A fresh pack may reach what was skipped for these reasons.
_FOR_WANT_OF_CHARGE = (SkipReason.NOT_WORTH_IT, SkipReason.OUT_OF_RANGE, SkipReason.NO_WAY_HOME)
_OUTCOMES = {
    "diverted": "landed at another place, as the goal was out of reach",
    "completed": "landed at the end of the mission",
    "taken_over": "a pilot or a failsafe ended the flight",
    "stood_down": "the mission was another station's",
    "link_lost": "the flight ended while the link was lost",
    "cut_short": "the vehicle came down or restarted before the mission's landing",
    "interrupted": "stopped before the flight was over",
}


class Display:
    """Everything goes to stderr. Nothing here waits, or fails."""

    def __init__(self) -> None:
        self._is_live, self._output = sys.stderr.isatty(), Output()
        self._due = time.monotonic() + 1.0
        self.warn_once = functools.cache(self.warn)

    def say(self, text: str) -> None:
        self._output.write(f"{_CLEAR * self._is_live}{text}\n")

    def warn(self, text: str) -> None:
        self.say(f"Warning: {text}")

    def alarm(self, text: str) -> None:
        self.say(f"{_BELL * self._is_live}ALARM: {text}")

    def close(self) -> None:
        self._output.write(_CLEAR * self._is_live)
        self._output.close()

    def update(self, session: Session) -> None:
        if time.monotonic() >= self._due and not self._output.is_behind:
            self._due = time.monotonic() + (_LIVE_PERIOD if self._is_live else _LOGGED_PERIOD)
            line, width = status_line(session), shutil.get_terminal_size().columns - 1
            self._output.write(_CLEAR + line[:width] if self._is_live else f"{line}\n")


def status_line(session: Session) -> str:
    uploader, status = session.link.uploader, session.status
    if uploader is None or status is None:
        return f"Waiting for {session.link.waits_for}"
    if status.plan is None:
        return " ".join(["Planning.", *status.errors, *status.warnings])
    link, is_connected = session.link, uploader.ownership.is_connected
    mode = uploader.board.vehicle.mode + f" ({link.cause})" * bool(link.cause)
    parts = [mode if is_connected else "NO LINK"]
    if session.took_off is None:
        parts.append("waiting for the pilot" if uploader.is_ready else "uploading")
    else:
        phase = status.phase if uploader.ownership.is_linked else "link lost"
        parts.append(f"{phase} {minutes(session.flight_time)}")
    if session.took_off is not None and not uploader.is_in_step:
        parts.append("new plan not on board yet")
    ahead = sum(name not in status.done for name in status.plan.waypoint_ids)
    parts.append(f"{len(status.done)} done, {ahead} to go")
    if status.battery is not None:
        parts.append(f"battery {status.battery.level:.0%}")
    if status.limits is not None and status.time_left is not None:
        parts.append(f"needs {status.time_left:.0f} s of {status.limits.t_max:.0f}")
    alarm, raised_at = session.alarm
    alarms = [alarm] * (link.now < raised_at + _ALARM_TIME)
    return " | ".join(dict.fromkeys([*alarms, *status.errors, *parts]))


def as_object(session: Session) -> dict[str, Any]:
    return {
        "outcome": session.outcome,
        "visited": [waypoint.id for waypoint in session.visited],
        "left": _left(session),
        "skipped": [{"id": name, "reason": why.value} for name, why in _hopeless(session).items()],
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
                "aboard": number in session.flown_plans,
            }
            for number, (when, reason, plan) in enumerate(session.plans)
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
        fields["Replans"] = str(len(session.flown_plans - {min(session.flown_plans, default=0)}))
        if session.track and math.isfinite(level := session.track[-1][2]):
            fields["Battery"] = f"{level:.0%} at the end"
        hopeless = _hopeless(session)
        if names := [printable(name, 40) for name in left if name not in hopeless]:
            fields["Left"] = f"{listed(names)}. The same command goes on with them on a fresh pack."
        for reason in dict.fromkeys(hopeless.values()):
            names = [printable(name, 40) for name, why in hopeless.items() if why is reason]
            fields[f"Skipped, {reason.value}"] = listed(names)
    print_fields(fields)


def _score(session: Session) -> float:
    return math.fsum(waypoint.score for waypoint in session.visited)


def _hopeless(session: Session) -> dict[str, SkipReason]:
    """What is left and was beyond even the pack as it took off, with the reason."""
    left, first = set(_left(session)), session.plans[0] if session.plans else None
    if first is None:
        return {}
    # A flight that was taken up in the air has not shown what a full pack reaches.
    hopeful = _FOR_WANT_OF_CHARGE[: 1 if first.reason is Reason.REQUEST else None]
    return {w.id: why for w, why in first.plan.skipped if w.id in left and why not in hopeful}


def _left(session: Session) -> list[str]:
    status = session.status
    return [w.id for w in status.waypoints if w.id not in status.done] if status else []
