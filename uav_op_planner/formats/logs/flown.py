"""A log's flights, as the fitting of the vehicle's timing takes them. Loads scipy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from math import inf, nan

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.logs.flight_log import FlightLog, between
from uav_op_planner.formats.logs.missions import is_waypoint, waypoints_of
from uav_op_planner.formats.logs.records import Control, ItemRecord
from uav_op_planner.formats.logs.takeoffs import TimeSpan
from uav_op_planner.vehicle.flown import FlownTrack

#: Seconds on the ground that are kept before and after a flight.
_GROUND = 15.0
_CHANGE_SPEED = 178
#: The speed types of DO_CHANGE_SPEED that are not climb or descent.
_LEVEL_SPEEDS = (0, 1)


def flown_tracks(
    log: FlightLog,
    payload: float,
    since: float,
    cruise_speed: Callable[[Mapping[str, float]], float],
) -> Iterator[FlownTrack]:
    """One for each flight `since` then that has positions.

    `cruise_speed` reads that speed from the autopilot's parameters, and is NaN without it.
    """
    edges = [-inf, *(time for span in log.flights for time in span), inf]
    for number, (start, end) in enumerate(log.flights):
        before, after = edges[2 * number], edges[2 * number + 3]
        rows = between(log.track, max(start - _GROUND, before + 1), min(end + _GROUND, after - 1))
        if start < since or not len(rows):
            continue
        times, items = rows[:, 0], _items(log, (start, end))
        modes = _modes(log, times)
        speed = _set_speed(items, cruise_speed(log.parameters_at(start)))
        yield FlownTrack(
            log.flight_name(number),
            times,
            rows[:, 1:],
            np.interp(times, log.draw[:, 0], log.draw[:, 2]) if len(log.draw) else None,
            payload,
            set_speed=None if modes is None else np.where(modes == Control.MISSION, speed, nan),
            automatic=None if modes is None else modes != Control.PILOT,
            waypoints=_waypoints(log, items),
        )


def _modes(log: FlightLog, times: np.ndarray) -> np.ndarray | None:
    if not log.states:
        return None
    latest = np.searchsorted([state.time for state in log.states], times, "right")
    return np.array([Control.PILOT, *(state.mode for state in log.states)])[latest]


def _items(log: FlightLog, flight: TimeSpan) -> list[ItemRecord]:
    """The log's last mission, if it is the one that this flight flew."""
    reached = [each.item for each in log.reached if flight[0] <= each.time <= flight[1]]
    is_same = all(item and _place(item) == _place(log.items.get(item.seq)) for item in reached)
    return list(log.items.values()) if is_same else []


def _place(item: ItemRecord | None) -> tuple[float, ...]:
    return (item.latitude, item.longitude, item.altitude) if item and is_waypoint(item) else ()


def _set_speed(items: list[ItemRecord], by_parameter: float) -> float:
    """A mission that is not in the log may have set any speed, and so may one that sets several."""
    changes = [i for i in items if i.command == _CHANGE_SPEED and i.params[0] in _LEVEL_SPEEDS]
    speeds = {item.params[1] for item in changes if item.params[1] > 0}
    waypoints = sorted(item.seq for item in items if is_waypoint(item))
    is_whole = len(items) > max((item.seq for item in items), default=inf)
    if not waypoints or not is_whole or len(speeds) > 1:
        return nan
    if not speeds:
        return by_parameter
    return speeds.pop() if min(item.seq for item in changes) < waypoints[:2][-1] else nan


def _waypoints(log: FlightLog, items: list[ItemRecord]) -> np.ndarray | None:
    with suppress(InputError):
        if items and (home := log.home):
            waypoints = waypoints_of(items, home, LocalFrame(home.latitude, home.longitude))
            return np.array([(*each.position, each.dwell_time) for each in waypoints])
    return None
