"""When a zone is active. What cannot be made out counts as active."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from uav_op_planner.formats.parsing.tree import Section

#: The first and the last moment at which the vehicle may be in the air. None: no end is known.
When = tuple[datetime, datetime | None]

_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_DAY = timedelta(days=1)
_CLOCK = re.compile(r"(\d\d):(\d\d)(?::(\d\d))?(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?")
#: A time without an offset may be anyone's local time.
_ANY_OFFSET = timedelta(hours=14)


class Daily(NamedTuple):
    """On these days, 0 for Monday, from and to so long after midnight UTC."""

    days: frozenset[int]
    start: timedelta
    end: timedelta

    def meets(self, first: datetime, last: datetime) -> bool:
        midnight = first.astimezone(timezone.utc).replace(hour=0, minute=0, second=0, microsecond=0)
        days = (midnight + count * _DAY for count in range(-3, 10))
        return any(
            day.weekday() in self.days and day + self.start <= last and first <= day + self.end
            for day in days
        )


class Period(NamedTuple):
    start: datetime | None = None
    end: datetime | None = None
    #: Empty: all the time.
    schedule: tuple[Daily, ...] = ()

    def meets(self, when: When) -> bool:
        first = max(when[0], self.start or when[0])
        ends = [end for end in (when[1], self.end) if end]
        if not ends:
            return True
        last = min(ends)
        return first <= last and (
            not self.schedule or any(d.meets(first, last) for d in self.schedule)
        )


def is_active(periods: Sequence[Period], when: When | None) -> bool:
    return when is None or not periods or any(period.meets(when) for period in periods)


def periods_of(entries: Iterable[object]) -> tuple[Period, ...]:
    """ED-269's `applicability` or ED-318's `limitedApplicability`. Empty if it always applies."""
    periods = tuple(_period(entry) if isinstance(entry, Section) else Period() for entry in entries)
    return () if Period() in periods else periods


def interval(text: str) -> Period:
    """Two ISO 8601 times with a slash between them, of which either may be NONE."""
    start, slash, end = text.partition("/")
    first, last = _moment(start, -1), _moment(end, 1)
    return Period(first, last) if slash and not (first and last and last < first) else Period()


def _period(entry: Section) -> Period:
    if str(entry.get("permanent")).upper() in ("YES", "TRUE"):
        return Period()
    dates = interval(f"{entry.get('startDateTime')}/{entry.get('endDateTime')}")
    schedule = entry.get("schedule") or entry.get("dailyPeriod") or []
    days = schedule if isinstance(schedule, list) else [schedule]
    return dates._replace(schedule=tuple(map(_daily, days)))


def _daily(entry: object) -> Daily:
    entry = entry if isinstance(entry, Section) else Section()
    named = entry.get("day")
    names = [str(name).upper() for name in (named if isinstance(named, list) else [named])]
    days = frozenset(map(_DAYS.index, names if names and set(names) <= set(_DAYS) else _DAYS))
    texts = str(entry.get("startTime")), str(entry.get("endTime"))
    start, end = _since_midnight(texts[0], -1), _since_midnight(texts[1], 1)
    # Sunrise and sunset are not worked out, and a night that begins on a day ends on the next.
    if start is None or end is None:
        return Daily(days, -_ANY_OFFSET, 2 * _DAY)
    return Daily(days, start, end + _DAY * (end <= start or texts[1][:5] <= texts[0][:5]))


def _moment(text: str, later: int) -> datetime | None:
    day, _, clock = text.strip().replace(" ", "T").partition("T")
    since = _since_midnight(clock or ("24:00" if later > 0 else "00:00"), later)
    try:
        midnight = datetime.strptime(day, "%Y-%m-%d").replace(tzinfo=timezone.utc)
        return None if since is None else midnight + since
    except (ValueError, OverflowError):
        return None


def _since_midnight(text: str, later: int) -> timedelta | None:
    """In UTC. In doubt the latest that it can be if `later` is 1, and the earliest if -1."""
    if not (clock := _CLOCK.fullmatch(text.strip().upper())):
        return None
    hours, minutes, seconds, offset = clock.groups()
    since = timedelta(hours=int(hours), minutes=int(minutes), seconds=int(seconds or 0))
    if offset is None:
        return since + later * _ANY_OFFSET
    if offset == "Z":
        return since
    return since - int(offset[0] + "1") * timedelta(
        hours=int(offset[1:3]), minutes=int(offset[-2:])
    )
