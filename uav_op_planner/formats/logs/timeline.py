"""One time that only runs forward, from a log's stamps and the vehicle's own clock.

A ground station's clock is set while it records, and a damaged stamp can say anything. The
vehicle's clock runs evenly until it is switched off. So that clock measures the time between two
ticks, and a record's stamp only says how far it is from the nearer tick.
"""

from collections.abc import Iterable, Iterator
from math import inf, isfinite

from uav_op_planner.formats.logs.records import LogRecord, LogRequest, RestartRecord, UptimeRecord

#: A smaller step back is messages out of order.
_DISORDER = 3.0
#: A longer step is believed only if the next tick bears it out.
_SILENCE = 5.0
#: With more records than this and no tick, their stamps have to do.
_MOST_WAITING = 5000


def steady(records: Iterable[LogRecord], request: LogRequest) -> Iterator[LogRecord]:
    """The records without the ticks, timed from the log's first stamp, and each Restart."""
    timeline = _Timeline(request)
    waiting = timeline.waiting
    for record in records:
        if type(record) is UptimeRecord:
            yield from timeline.tick(record)
        else:
            waiting.append(record)
            if len(waiting) > _MOST_WAITING:
                yield from timeline.release_by_stamps()
    yield from timeline.finish()


class _Timeline:
    def __init__(self, request: LogRequest) -> None:
        self._request = request
        self.waiting: list[LogRecord] = []
        #: The last tick that was believed, its corrected time, and the first one's.
        self._tick: UptimeRecord | None = None
        self._now = self._start = -inf
        #: A tick that made a long step, and how many records were waiting then.
        self._doubted: tuple[UptimeRecord, int] | None = None
        self._has_warned = False

    def tick(self, tick: UptimeRecord) -> list[LogRecord]:
        if self._tick is None:
            self._tick, self._now, self._start = (
                UptimeRecord(tick.time, tick.uptime),
                tick.time,
                tick.time,
            )
            return self._release_first(tick.time)
        released: list[LogRecord] = []
        if self._doubted:
            (doubted, count), self._doubted = self._doubted, None
            if self._bears_out(doubted, tick):
                released = self._believe(doubted, count)
        step = tick.uptime - self._tick.uptime
        if 0 < step <= _SILENCE or step == inf:
            released += self._believe(tick, len(self.waiting))
        elif not -_DISORDER <= step <= 0:
            self._doubted = (tick, len(self.waiting))
        return released

    def finish(self) -> list[LogRecord]:
        released: list[LogRecord] = []
        if self._doubted and self._tick:
            doubted, count = self._doubted
            # Nothing can bear out the last tick, but few logs have one less often than a minute.
            if 0 < doubted.uptime - self._tick.uptime <= 60:
                released = self._believe(doubted, count)
            else:
                del self.waiting[count:]
        return released + self.release_by_stamps()

    def release_by_stamps(self) -> list[LogRecord]:
        released, self._doubted = self._take(len(self.waiting)), None
        if not released:
            return []
        if self._tick is None:
            self._now = self._start = released[0].time
            self._tick = UptimeRecord(self._now, -inf)
        stamp, before = self._tick.time, self._now
        for record in released:
            step = record.time - stamp
            if step < -_DISORDER:
                self._warn_of_jump(step)
            if not -_DISORDER <= step <= 0:
                stamp = record.time
            record.time = self._now = self._now + max(step, 0.0)
        self._tick = UptimeRecord(stamp, -inf if self._now > before else self._tick.uptime)
        return released

    def _bears_out(self, doubted: UptimeRecord, tick: UptimeRecord) -> bool:
        assert self._tick
        went_back = doubted.uptime < self._tick.uptime
        stays_back = tick.uptime < self._tick.uptime - _DISORDER
        return tick.uptime >= doubted.uptime - _DISORDER and (stays_back or not went_back)

    def _believe(self, tick: UptimeRecord, count: int) -> list[LogRecord]:
        assert self._tick
        last, then = self._tick, self._now
        stamped, span = tick.time - last.time, tick.uptime - last.uptime
        restarted = False
        if not isfinite(span):
            span = max(stamped, 0.0)
        elif span < 0 or (span > _SILENCE and stamped > max(tick.uptime, span + 2 * _SILENCE)):
            # The second kind was switched off in a silence, and heard again at a later uptime.
            restarted, span = True, max(stamped, tick.uptime)
        if abs(stamped - span) > _SILENCE and tick.time != tick.uptime:
            self._warn_of_jump(stamped - span if not restarted else stamped)
        self._tick, self._now = tick, round(then + span, 6)
        released, time = self._take(count), then
        for record in released:
            after, before = record.time - last.time, tick.time - record.time
            near = then + after if abs(after) < abs(before) else self._now - before
            record.time = time = max(round(min(near, self._now), 6), time)
        if restarted:
            later = [n for n, record in enumerate(released) if record.time > then + span / 2]
            at = later[0] if later else len(released)
            released.insert(at, RestartRecord(released[at].time if later else self._now))
        return released

    def _release_first(self, now: float) -> list[LogRecord]:
        released = self._take(len(self.waiting))
        for record in reversed(released):
            record.time = now = min(record.time, now)
        return released

    def _take(self, count: int) -> list[LogRecord]:
        taken = self.waiting[:count]
        del self.waiting[:count]
        return taken

    def _warn_of_jump(self, seconds: float) -> None:
        if not self._has_warned:
            self._has_warned = True
            self._request.warn(
                f"{self._request.path}: the clock jumps by {seconds:+.0f} s, "
                f"{self._now - self._start:.0f} s into the log. Jumps are taken out of the times."
            )
