"""A whole log in memory, thinned and compact: its samples, its track, its mission, its flights."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_op_planner.formats.logs import records
from uav_op_planner.formats.logs.reading import read_log
from uav_op_planner.formats.logs.records import (
    HomeRecord,
    ItemRecord,
    LogRecord,
    OnBytesRead,
    StateRecord,
)
from uav_op_planner.formats.logs.samples import Samples
from uav_op_planner.formats.logs.takeoffs import TimeSpan, find_flights
from uav_op_planner.formats.parsing.text import Warn

#: Nothing is kept more often than about five times a second.
_PERIOD = 0.17


class ItemReached(NamedTuple):
    time: float
    seq: int
    #: As it was then; None if the log does not hold the mission.
    item: ItemRecord | None


@dataclass
class FlightLog:
    """Times never go back, not even where the file's do."""

    path: Path
    #: The battery samples from each time that the vehicle was switched on.
    runs: list[Samples] = field(default_factory=list)
    #: Rows of time, latitude, longitude, height above home and altitude above sea level.
    fixes: np.ndarray = field(default_factory=lambda: np.empty((0, 5)))
    #: Rows of time, east, north and up, in a log without latitude and longitude.
    poses: np.ndarray = field(default_factory=lambda: np.empty((0, 4)))
    #: Rows of time, east and north.
    wind: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    homes: list[HomeRecord] = field(default_factory=list)
    states: list[StateRecord] = field(default_factory=list)
    #: Each parameter's values, with the time from which each held.
    parameter_changes: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    #: The last mission, by sequence number.
    items: dict[int, ItemRecord] = field(default_factory=dict)
    reached: list[ItemReached] = field(default_factory=list)
    #: The ids on a bag's `visited` topic.
    visited: list[str] = field(default_factory=list)

    @property
    def parameters(self) -> dict[str, float]:
        return self.parameters_at(inf)

    def parameters_at(self, time: float) -> dict[str, float]:
        """The values then. One that was first logged later is taken to have held already."""
        return {
            name: next((value for since, value in changes[::-1] if since <= time), changes[0][1])
            for name, changes in self.parameter_changes.items()
        }

    @cached_property
    def draw(self) -> np.ndarray:
        """Rows of time, amperes and watts, of all packs together. Empty without a current."""
        return np.vstack([np.empty((0, 3)), *map(_draw, self.runs)])

    @cached_property
    def flights(self) -> list[TimeSpan]:
        """The times of each take-off and touchdown."""
        heights = self.fixes[:, [0, 3]] if len(self.fixes) else self.poses[:, [0, 3]]
        return find_flights(self.states, self.draw[:, :2], heights)

    def flight_name(self, number: int) -> str:
        """What to call one of `flights`."""
        return f"{self.path} #{number + 1}" if len(self.flights) > 1 else str(self.path)

    def takeoffs_in(self, run: Samples) -> list[float]:
        first, last = run[0][0], run[-1][0]
        return [time for time, _ in self.flights if first <= time <= last]

    def flown_runs(self) -> list[tuple[str, Samples]]:
        """The runs with a flight, named after their flights."""
        numbers, named = {time: number for number, (time, _) in enumerate(self.flights)}, []
        for run in self.runs:
            if takeoffs := self.takeoffs_in(run):
                last = f"-{numbers[takeoffs[-1]] + 1}" if takeoffs[1:] else ""
                named.append((self.flight_name(numbers[takeoffs[0]]) + last, run))
        return named

    @cached_property
    def home(self) -> HomeRecord | None:
        """Of the first flight."""
        start = self.flights[0][0] if self.flights else inf
        before = [home for home in self.homes if home.time <= start] or self.homes[:1]
        return before[-1] if before else None

    @cached_property
    def track(self) -> np.ndarray:
        """Rows of time, east, north and up: from `home`, or in the log's own frame."""
        return self.track_from(self.home.latitude, self.home.longitude) if self.home else self.poses

    def track_from(self, latitude: float, longitude: float) -> np.ndarray:
        """`track` from another origin. Up is still the height above home."""
        if not len(self.fixes):
            return self.poses
        from pyproj import Proj

        # The projection of LocalFrame, for whole arrays.
        flatten = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")
        east, north = flatten(self.fixes[:, 2], self.fixes[:, 1])
        return np.column_stack([self.fixes[:, 0], east, north, self.fixes[:, 3]])


def between(rows: np.ndarray, begin: float, end: float) -> np.ndarray:
    """Those of a log's rows whose times are in this span."""
    return rows[np.searchsorted(rows[:, 0], begin) : np.searchsorted(rows[:, 0], end, "right")]


def load_log(
    path: str | Path,
    warn: Warn | None = None,
    *,
    topic: str | None = None,
    vehicle: int | None = None,
    progress: OnBytesRead | None = None,
) -> FlightLog:
    collector = _Collector(Path(path))
    for record in read_log(path, warn, topic=topic, vehicle=vehicle, progress=progress):
        collector.add(record)
    return collector.finish()


class _Collector:
    def __init__(self, path: Path) -> None:
        self._log = FlightLog(path, [Samples()])
        self._fixes, self._poses, self._wind = array("d"), array("d"), array("d")
        self._now, self._offset = -inf, 0.0
        self._last_kept: dict[object, float] = {}

    def add(self, record: LogRecord) -> None:
        log = self._log
        if type(record) is records.RestartRecord:
            self._offset = max(self._offset, self._now + 1 - record.time)
            log.runs.append(Samples())
        now = self._now = record.time = max(self._now, record.time + self._offset)
        match record:
            case records.BatteryRecord(sample=sample):
                if self._is_due((sample.location, sample.frame_id, sample.present)):
                    log.runs[-1].append(now, sample)
            case records.PositionRecord() if self._is_due("fix"):
                place = (record.latitude, record.longitude, record.height, record.altitude)
                self._fixes.extend((now, *place))
            case records.PoseRecord() if self._is_due("pose"):
                self._poses.extend((now, *record.point))
            case records.WindRecord() if self._is_due("wind"):
                self._wind.extend((now, record.east, record.north))
            case HomeRecord():
                _append_change(log.homes, record)
            case StateRecord():
                log.states.append(record)
            case records.ParameterRecord():
                changes = log.parameter_changes.setdefault(record.name, [])
                if not changes or changes[-1][1] != record.value:
                    changes.append((now, record.value))
            case records.MissionSizeRecord():
                log.items = {seq: item for seq, item in log.items.items() if seq < record.count}
            case ItemRecord():
                log.items[record.seq] = record
            case records.ReachedRecord():
                log.reached.append(ItemReached(now, record.seq, log.items.get(record.seq)))
            case records.VisitedRecord():
                log.visited.append(record.id)

    def finish(self) -> FlightLog:
        log = self._log
        log.runs = [run for run in log.runs if run]
        log.fixes = np.array(self._fixes).reshape(-1, 5)
        log.poses = np.array(self._poses).reshape(-1, 4)
        log.wind = np.array(self._wind).reshape(-1, 3)
        # A ground station may fetch the mission only after the flight has begun.
        log.reached = [r._replace(item=r.item or log.items.get(r.seq)) for r in log.reached]
        return log

    def _is_due(self, key: object) -> bool:
        if self._now - self._last_kept.get(key, -inf) < _PERIOD:
            return False
        self._last_kept[key] = self._now
        return True


def _append_change(homes: list[HomeRecord], home: HomeRecord) -> None:
    place = (home.latitude, home.longitude, home.altitude)
    if not homes or (homes[-1].latitude, homes[-1].longitude, homes[-1].altitude) != place:
        homes.append(home)


def _draw(run: Samples) -> np.ndarray:
    packs = [pack[~np.isnan(pack[:, 2])] for pack in run.packs().values()]
    packs = [pack for pack in packs if np.any(pack[:, 2] > 0.01)]
    if not packs:
        return np.empty((0, 3))
    times = max(packs, key=len)[:, 0]
    amperes, watts = np.zeros((2, len(times)))
    for when, volts, current in (pack.T for pack in packs):
        amperes += np.interp(times, when, current, left=0, right=0)
        watts += np.interp(times, when, volts * current, left=0, right=0)
    return np.column_stack([times, amperes, watts])
