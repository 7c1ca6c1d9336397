"""What the node would have heard of a flight, had it been connected to the logged autopilot."""

import heapq
from collections.abc import Iterator
from math import isfinite

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.flight import events
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.logs.flight_log import FlightLog, between
from uav_op_planner.formats.logs.missions import is_waypoint, waypoints_of
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.replay.playback import Heard, Stretch
from uav_op_planner.settings import updated

#: A flight is planned this many seconds before it takes off.
_LEAD = 2.0
#: An origin further from the flight than this many metres is another site's.
_SAME_SITE = 20_000.0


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
    """The waypoints of the log's own mission."""
    if log.home is None or not any(map(is_waypoint, log.items.values())):
        raise InputError(f"{log.path}: it holds no mission to replan. Give --waypoints FILE.")
    frame = LocalFrame.at(config.origin)
    try:
        return waypoints_of(log.items.values(), log.home, frame, config.mission.home[2])
    except InputError as error:
        raise InputError(f"{log.path}: {error} Give --waypoints FILE.") from None


def stretches(log: FlightLog, config: Config, *, flies_own_mission: bool) -> Iterator[Stretch]:
    """One for each power-up with a flight; or one for the last, in a log without any."""
    track = log.track_from(*config.origin[:2]) if config.origin else log.poses
    if len(log.fixes):
        track[:, 3] += config.mission.home[2]
    start = log.runs[0][0][0]
    flown = [(run, takeoffs) for run in log.runs if (takeoffs := log.takeoffs_in(run))]
    for run, takeoffs in flown or [(log.runs[-1], [])]:
        # A receiver's first positions wander by tens of metres, which would look like a flight.
        span = (max([run[0][0], *(time - _LEAD for time in takeoffs[:1])]), run[-1][0])
        poses = between(track, *span)
        inputs: list[Iterator[tuple[float, str, events.Event]]] = [
            ((time, "battery", sample) for time, sample in run),
            ((time, "position", events.Pose((x, y, z))) for time, x, y, z in _rows(poses)),
            ((t, "wind", events.WindReport(*air)) for t, *air in _rows(between(log.wind, *span))),
            ((time - _LEAD, "take-off", events.Reset()) for time in takeoffs[1:]),
            _visits(log, *span) if flies_own_mission else iter(()),
        ]
        merged = heapq.merge(*inputs, key=lambda entry: entry[0])
        heard = (Heard(round(time - start, 6), name, event) for time, name, event in merged)
        yield Stretch(heard, round(span[0] - start, 6), len(poses) > 0)


def _visits(log: FlightLog, begin: float, end: float) -> Iterator[tuple[float, str, events.Event]]:
    for time, seq, _ in log.reached:
        if begin <= time <= end and seq in log.items and is_waypoint(log.items[seq]):
            yield time, "mission", events.Visited(str(seq))


def _rows(table: np.ndarray) -> Iterator[list[float]]:
    return (row.tolist() for row in table)
