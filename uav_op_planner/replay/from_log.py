"""What the node would have heard of a flight, had it been connected to the logged autopilot."""

import heapq
from collections.abc import Iterator
from math import isfinite

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.flight import events
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.logs.flight_log import FlightLog
from uav_op_planner.formats.logs.records import Item, is_place
from uav_op_planner.formats.logs.samples import Samples
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.replay.playback import Heard, Stretch
from uav_op_planner.settings import updated

#: A flight is planned this many seconds before it takes off.
_LEAD = 2.0
#: An origin further from the flight than this many metres is another site's.
_SAME_SITE = 20_000.0
#: The MAV_CMD of a waypoint, a timed loiter and a spline waypoint: the first parameter is a hold.
_WAYPOINT_COMMANDS = (16, 19, 82)
_SEA_FRAMES, _HOME_FRAMES = (0, 5), (3, 6)


def placed(config: Config, log: FlightLog, warn: Warn) -> Config:
    """The config with the log's own home as home, and as the origin unless it has one nearby."""
    if (home := log.home) is None:
        return config
    ground = config.mission.home[2]
    if config.origin:
        frame = LocalFrame.at(config.origin)
        if frame.distance(home.latitude, home.longitude) <= _SAME_SITE:
            place = frame.to_local(home.latitude, home.longitude)
            return updated(config, {"mission.home": (*place, ground)})
        warn(f"{log.path}: the config's origin is far from this flight, so its home is the origin.")
    altitude = (home.altitude - ground,) if isfinite(home.altitude) else ()
    origin = (home.latitude, home.longitude, *altitude)
    return updated(config, {"origin": origin, "mission.home": (0.0, 0.0, ground)})


def mission(log: FlightLog, config: Config) -> list[Waypoint]:
    """The logged mission's waypoints, named by their item numbers and worth 1 each."""
    items = [item for _, item in sorted(log.items.items()) if _is_waypoint(item)]
    if not items or log.home is None:
        raise InputError(f"{log.path}: it holds no mission to replan. Give --waypoints FILE.")
    frame, waypoints = LocalFrame.at(config.origin), []
    for item in items:
        if item.frame not in (*_SEA_FRAMES, *_HOME_FRAMES):
            raise InputError(
                f"{log.path}: the height of mission item {item.seq} is not above home or the sea. "
                "Give --waypoints FILE."
            )
        height = item.altitude - (log.home.altitude if item.frame in _SEA_FRAMES else 0.0)
        position = (*frame.to_local(item.latitude, item.longitude), config.mission.home[2] + height)
        hold = item.params[0] if item.params[0] > 0 else 0.0
        waypoints.append(Waypoint(str(item.seq), position, 1.0, dwell_time=hold))
    return waypoints


def stretches(log: FlightLog, config: Config, *, flies_own_mission: bool) -> Iterator[Stretch]:
    """One for each power-up with a flight; or one for the last, in a log without any."""
    track = log.track_from(*config.origin[:2]) if config.origin else log.poses
    if len(log.fixes):
        track[:, 3] += config.mission.home[2]
    start = log.runs[0][0][0]
    flown = [(run, takeoffs) for run in log.runs if (takeoffs := _takeoffs(log, run))]
    for run, takeoffs in flown or [(log.runs[-1], [])]:
        # A receiver's first positions wander by tens of metres, which would look like a flight.
        span = (max([run[0][0], *(time - _LEAD for time in takeoffs[:1])]), run[-1][0])
        poses = _between(track, *span)
        inputs: list[Iterator[tuple[float, str, events.Event]]] = [
            ((time, "battery", sample) for time, sample in run),
            ((time, "position", events.Pose((x, y, z))) for time, x, y, z in _rows(poses)),
            ((t, "wind", events.Wind(*air)) for t, *air in _rows(_between(log.wind, *span))),
            ((time - _LEAD, "take-off", events.Reset()) for time in takeoffs[1:]),
            _visits(log, *span) if flies_own_mission else iter(()),
        ]
        merged = heapq.merge(*inputs, key=lambda entry: entry[0])
        heard = (Heard(round(time - start, 6), name, event) for time, name, event in merged)
        yield Stretch(heard, round(span[0] - start, 6), len(poses) > 0)


def _is_waypoint(item: Item) -> bool:
    # ArduPilot keeps home as item 0.
    is_home = item.seq == 0 and (item.frame in _SEA_FRAMES or item.altitude == 0)
    has_place = is_place(item.latitude, item.longitude)
    return item.command in _WAYPOINT_COMMANDS and has_place and not is_home


def _takeoffs(log: FlightLog, run: Samples) -> list[float]:
    first, last = run[0][0], run[-1][0]
    return [time for time, _ in log.flights if first <= time <= last]


def _visits(log: FlightLog, begin: float, end: float) -> Iterator[tuple[float, str, events.Event]]:
    for time, seq, _ in log.reached:
        if begin <= time <= end and seq in log.items and _is_waypoint(log.items[seq]):
            yield time, "mission", events.Visited(str(seq))


def _between(rows: np.ndarray, begin: float, end: float) -> np.ndarray:
    return rows[np.searchsorted(rows[:, 0], begin) : np.searchsorted(rows[:, 0], end, "right")]


def _rows(table: np.ndarray) -> Iterator[list[float]]:
    return (row.tolist() for row in table)
