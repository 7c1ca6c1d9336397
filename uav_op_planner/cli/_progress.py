"""What a slow command is doing, on stderr."""

from __future__ import annotations

import sys
import threading
import time

import click

from uav_op_planner.cli._common import warn

#: Seconds before anything is shown, and between two lines where they cannot be redrawn.
QUIET_TIME, _LINE_PERIOD = 2.0, 5.0
_REDRAW_PERIOD = 0.5
_ERASE = "\r\033[K"


class StageLine:
    """The stage and the seconds so far. Warnings go through it, so that none lands in the line."""

    def __init__(self, stage: str) -> None:
        self._stage, self._began, self._is_drawn = stage, time.monotonic(), False
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __enter__(self) -> StageLine:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        self._erase()

    def begin(self, stage: str) -> None:
        self._stage = stage

    def warn(self, message: str) -> None:
        with self._lock:
            self._erase()
            warn(message)

    def _erase(self) -> None:
        if self._is_drawn:
            self._is_drawn = False
            click.echo(_ERASE, nl=False, err=True)

    def _show(self) -> None:
        wait, redraws = QUIET_TIME, sys.stderr.isatty()
        while not self._ended.wait(wait):
            with self._lock:
                self._erase()
                line = f"{self._stage} ({time.monotonic() - self._began:.0f} s)"
                click.echo(line, nl=not redraws, err=True)
                self._is_drawn = redraws
            wait = _REDRAW_PERIOD if redraws else _LINE_PERIOD
