"""An autopilot's own simulator as a child process, which runs only during the rig's steps."""

import math
import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from uav_op_planner.sim.autopilot.endpoints import Serial, Udp
from uav_op_planner.sim.autopilot.station import AUTOPILOT
from uav_op_planner.sim.autopilot.vehicle import TICK, Port
from uav_op_planner.sim.autopilot.wire import Codec, mav

#: Real seconds: until the clock is asked for again, and until the simulator counts as hung.
_ASK_AGAIN, _HUNG = 0.2, 120.0
_CLOCK_READER = (253, 190)


class Process:
    """The simulator connects to each of `links`. The first carries only its clock."""

    def __init__(self, links: Sequence[Udp | Serial]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="uav-op-sitl-")
        self.folder = Path(self._folder.name)
        self._links = links
        self._clock, *self._free = links
        self._codec = Codec(*_CLOCK_READER)
        self._child: subprocess.Popen[bytes] | None = None
        self._since_boot, self._is_ticking = math.inf, False
        self.time = 0.0

    def start(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        with (self.folder / "output").open("wb") as output:
            self._child = subprocess.Popen(
                command,
                cwd=self.folder,
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                # The kernel hangs up on a stopped group whose parent has died.
                preexec_fn=os.setpgrp,
            )

    def port(self) -> Port:
        if not self._free:
            raise RuntimeError(f"The simulator has only {len(self._links) - 1} links.")
        return self._free.pop(0)

    def step(self, dt: float) -> None:
        """A little more than `dt` may pass before it is stopped again."""
        assert self._child
        end, deadline = self.time + dt / 2, time.monotonic() + _HUNG
        self._child.send_signal(signal.SIGCONT)
        while self.time < end:
            if self._child.poll() is not None or time.monotonic() > deadline:
                output = (self.folder / "output").read_text(errors="replace")
                raise RuntimeError(f"The simulator has stopped. Its last words:\n{output[-2000:]}")
            if not select.select([self._clock], [], [], _ASK_AGAIN)[0]:
                self._ask_for_clock()
            self._read_clock()
            for unused in self._free:
                unused.read()
        self._child.send_signal(signal.SIGSTOP)

    def _ask_for_clock(self) -> None:
        wish = (mav.MAVLINK_MSG_ID_SYSTEM_TIME, TICK * 1e6, 0, 0, 0, 0, 0)
        command = mav.MAV_CMD_SET_MESSAGE_INTERVAL
        message = mav.MAVLink_command_long_message(*AUTOPILOT, command, 0, *wish)
        self._clock.write(self._codec.encode(message))

    def _read_clock(self) -> None:
        for message in self._codec.decode(self._clock.read()):
            if message.get_type() == "SYSTEM_TIME":
                since_boot, self._is_ticking = message.time_boot_ms / 1000, True
                # The time of a boot, up to the first reading, does not count.
                self.time += max(since_boot - self._since_boot, 0.0)
                self._since_boot = since_boot
            elif message.get_type() == "HEARTBEAT" and message.get_srcSystem() == AUTOPILOT[0]:
                # After a boot, it has forgotten what it was asked for.
                if not self._is_ticking:
                    self._ask_for_clock()
                self._is_ticking = False

    def kill(self) -> None:
        if self._child and self._child.poll() is None:
            os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()

    def close(self) -> None:
        self.kill()
        for link in self._links:
            link.close()
        self._folder.cleanup()
