"""Time windows: seconds after the start, or times on the clock."""

import math
import re
from datetime import date, datetime, time

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import tidy
from uav_op_planner.formats.parsing.records import SECONDS, Record
from uav_op_planner.formats.parsing.text import quoted
from uav_op_planner.formats.sites.model import Moment, Spot
from uav_op_planner.model.waypoint import Waypoint

_CLOCK = re.compile(
    r"(?i)(?:(\d{4})-(\d\d)-(\d\d)[T ])?(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(Z|[+-]\d\d:?\d\d)?"
)
_DAY = 86400.0
#: A time of day that is further back than this is tomorrow's.
_LONG_AGO = -18 * 3600.0


def moment_in(record: Record, field: str, default: float) -> Moment:
    if not record.has(field):
        return default
    if ":" in record.cells[field]:
        return _clock_time(record.cells[field], record.headings[field])
    return record.number(field, SECONDS)


def parse_start_time(text: str) -> datetime:
    """With its time zone, which is this computer's unless it is given. A time alone is today's."""
    moment = datetime.now() if text.casefold() == "now" else _clock_time(text, "--start-time")
    if isinstance(moment, time):
        moment = datetime.combine(date.today(), moment)
    return moment if moment.tzinfo else moment.astimezone()


def _clock_time(text: str, name: str) -> time | datetime:
    try:
        if not (match := _CLOCK.fullmatch(tidy(text).removeprefix("'"))):
            raise ValueError
        year, month, day, hour, minute, second, half, offset = match.groups()
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        zone = datetime.strptime(offset.upper(), "%z").tzinfo if offset else None
        clock = time(hours, int(minute), int(second or 0), tzinfo=zone)
        return datetime.combine(date(int(year), int(month), int(day)), clock) if year else clock
    except ValueError:
        raise InputError(
            f"{name} {quoted(text)} is not a time such as 14:30, 14:30:15 or 2025-06-01 14:30."
        ) from None


def seconds_of(spot: Spot, start: datetime | None) -> tuple[float, float]:
    """The spot's window on the mission's clock. One that has closed before the start ends at 0."""
    earliest, latest = (_since(start, moment) for moment in (spot.earliest, spot.latest))
    if isinstance(spot.earliest, time) and isinstance(spot.latest, time):
        span = (latest - earliest) % _DAY
        # Across midnight, a window of more than 18 hours is two times that were swapped.
        if span <= -_LONG_AGO or spot.earliest.hour < spot.latest.hour:
            since_opening = -earliest % _DAY
            earliest = -since_opening if since_opening <= span else earliest
            latest = earliest + span
    if latest < earliest:
        raise InputError("the window's `latest` is before its `earliest`.")
    return max(earliest, 0.0), max(latest, 0.0)


def _since(start: datetime | None, moment: Moment) -> float:
    if not isinstance(moment, time | datetime):
        return moment
    if start is None:
        raise InputError(
            f"the window has the clock time {moment}, and the take-off's is unknown. Give "
            "--start-time, or write the window in seconds after the take-off."
        )
    if isinstance(moment, datetime):
        return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo) - start).total_seconds()
    today = datetime.combine(start.date(), moment, moment.tzinfo or start.tzinfo)
    seconds = (today - start).total_seconds()
    return seconds + _DAY if seconds < _LONG_AGO else seconds


def window_of(waypoint: Waypoint) -> dict[str, float]:
    window = {"earliest": waypoint.earliest} if waypoint.earliest else {}
    return window | ({"latest": waypoint.latest} if waypoint.latest < math.inf else {})
