"""Zones, and the reasons why a place is not flown to."""

from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Zone:
    """An area of unlimited height to stay out of, or a fence to stay inside.

    A polygon has three or more corners and may have holes; a circle has one corner, its centre,
    and a radius.
    """

    name: str
    corners: tuple[tuple[float, float], ...]
    radius: float = 0.0
    keep_in: bool = False
    holes: tuple[tuple[tuple[float, float], ...], ...] = ()


class SkipReason(str, Enum):
    """Why a waypoint is not on the route."""

    OUT_OF_RANGE = "out of range"
    IN_ZONE = "in a zone"
    NO_PATH = "no way there"
    NOT_WORTH_IT = "not worth the time"
