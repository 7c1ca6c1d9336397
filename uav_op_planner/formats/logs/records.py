"""What every kind of log is read into. Times are seconds, lengths metres and angles degrees."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import Enum
from math import isfinite, nan
from pathlib import Path
from typing import Any

from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.battery import BatterySample

#: Hears how many more bytes have been read.
OnBytesRead = Callable[[int], object]
#: One message of a log, by the names of its fields.
Fields = Mapping[str, Any]


class Control(Enum):
    """What steers the vehicle, whatever its autopilot calls that."""

    PILOT = "pilot"
    MISSION = "mission"
    GUIDED = "guided"
    TAKEOFF = "take-off"
    RETURN = "return"
    LAND = "land"


# Not frozen: a log has millions, and the timeline corrects each one's time in place.
@dataclass(slots=True)
class LogRecord:
    time: float


@dataclass(slots=True)
class BatteryRecord(LogRecord):
    sample: BatterySample


@dataclass(slots=True)
class PositionRecord(LogRecord):
    latitude: float
    longitude: float
    #: Above home, and above sea level.
    height: float = nan
    altitude: float = nan


@dataclass(slots=True)
class PoseRecord(LogRecord):
    """East, north and up in the log's own frame, where it has no latitude and longitude."""

    point: Point


@dataclass(slots=True)
class HomeRecord(LogRecord):
    latitude: float
    longitude: float
    altitude: float


@dataclass(slots=True)
class StateRecord(LogRecord):
    """Comes with each change. None is unknown."""

    armed: bool | None = None
    airborne: bool | None = None
    mode: Control = Control.PILOT
    is_copter: bool = True


@dataclass(slots=True)
class WindRecord(LogRecord):
    """The velocity of the air."""

    east: float
    north: float


@dataclass(slots=True)
class ParameterRecord(LogRecord):
    name: str
    value: float


@dataclass(slots=True)
class MissionSizeRecord(LogRecord):
    """From here on the mission has this many items."""

    count: int


@dataclass(slots=True)
class ItemRecord(LogRecord):
    """One item of the autopilot's mission, in MAVLink's terms."""

    seq: int
    command: int
    frame: int
    params: tuple[float, ...]
    latitude: float
    longitude: float
    altitude: float


@dataclass(slots=True)
class ReachedRecord(LogRecord):
    seq: int


@dataclass(slots=True)
class VisitedRecord(LogRecord):
    """A waypoint's id on a bag's `visited` topic."""

    id: str


@dataclass(slots=True)
class RestartRecord(LogRecord):
    """The vehicle was switched off and on, so the pack may be another."""


@dataclass(slots=True)
class UptimeRecord(LogRecord):
    """A reading of the vehicle's own clock. Readers give these to the timeline alone."""

    uptime: float


@dataclass(frozen=True)
class LogRequest:
    """What a format's reader is asked for."""

    path: Path
    warn: Warn
    progress: OnBytesRead
    #: The records that will be used; a reader may spare itself the others. None is all.
    kinds: Collection[type[LogRecord]] | None = None
    #: The BatteryState topic of a bag, and the system id in a telemetry log.
    topic: str | None = None
    vehicle: int | None = None

    def wants(self, kind: type[LogRecord]) -> bool:
        return self.kinds is None or kind in self.kinds


def pack_name(number: float) -> str:
    """As MAVROS names it, so that one `battery.pack` serves the node and the logs."""
    return f"id{number:.0f}"


def is_place(latitude: float, longitude: float) -> bool:
    """Autopilots say 0, 0 until they have a fix."""
    return abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude, longitude) != (0, 0)


def is_wind(east: float, north: float) -> bool:
    """Autopilots that do not estimate the wind log it as exactly 0."""
    return isfinite(east + north) and (east, north) != (0, 0)


class StateChanges:
    """Gathers a State from the several messages that each tell a part of it."""

    def __init__(self) -> None:
        self._known: dict[str, object] = {}

    def update(self, time: float, **parts: object) -> list[LogRecord]:
        if parts.get("armed") is False:
            parts["airborne"] = False
        elif parts.get("armed") and self._known.get("armed") is False:
            parts.setdefault("airborne", None)
        if parts.items() <= self._known.items():
            return []
        self._known.update(parts)
        return [StateRecord(time, **self._known)]  # type: ignore[arg-type]
