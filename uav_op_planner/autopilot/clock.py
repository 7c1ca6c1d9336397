"""The autopilot's time, which a simulator may run faster than the wall's."""

#: Between stamps, time runs on at the autopilot's rate for this long, and then at the wall's: a
#: simulator that stalls must not look like a long silence.
_COAST = 0.3
#: A stamp this much older than the last is a reboot, and not a packet that was overtaken.
_REBOOT = 2.0


class AutopilotClock:
    """Seconds since the autopilot's boot, counted on through reboots and silence."""

    def __init__(self) -> None:
        self.now = 0.0
        self.reboots = 0
        self._offset, self._rate = 0.0, 1.0
        #: The last stamp, and an earlier one to measure the rate from, each with its wall time.
        self._last: tuple[float, float] | None = None
        self._earlier: tuple[float, float] | None = None
        self._wall: float | None = None

    @property
    def uptime(self) -> float:
        return self.now - self._offset

    def tick(self, wall: float) -> None:
        if self._last is None:
            self.now += wall - (wall if self._wall is None else self._wall)
        else:
            stamp, passed = self._last[0], wall - self._last[1]
            coasted = min(passed, _COAST / self._rate)
            self.now = max(self.now, self._offset + stamp + coasted * (self._rate - 1) + passed)
        self._wall = wall

    def on_stamp(self, wall: float, stamp: float) -> None:
        rebooted = self._last is not None and stamp < self._last[0] - _REBOOT
        if self._last is None or rebooted:
            self.reboots += rebooted
            self._offset, self._earlier = max(self.now - stamp, 0.0), (stamp, wall)
        elif stamp <= self._last[0]:
            return
        elif self._earlier is not None and wall - self._earlier[1] >= 1:
            self._rate = max((stamp - self._earlier[0]) / (wall - self._earlier[1]), 0.1)
            self._earlier = (stamp, wall)
        self._last = (stamp, wall)
        self.now = max(self.now, self._offset + stamp)
