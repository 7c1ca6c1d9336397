"""Floors and ceilings as files write them: 120, 400ft AGL, 2500 MSL, FL65, GND, UNL."""

import re
from enum import Enum
from typing import NamedTuple

FOOT, NAUTICAL_MILE = 0.3048, 1852.0


class HeightReference(Enum):
    GROUND = "AGL"
    HOME = "above home"
    SEA = "AMSL"
    #: A flight level, which moves with the weather.
    PRESSURE = "STD"
    #: The ellipsoid, or words that mean nothing here.
    UNKNOWN = "?"


class StatedHeight(NamedTuple):
    metres: float
    reference: HeightReference
    #: As the file has it.
    text: str = ""


_HEIGHTS = dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
_HEIGHTS |= dict.fromkeys(("ft", "f", "feet", "foot"), FOOT)
_UNITS = _HEIGHTS | {"fl": 100 * FOOT}
#: Metres in each unit of a radius.
LENGTHS = _HEIGHTS | dict.fromkeys(("nm", "nmi", "nautical mile", "nautical miles"), NAUTICAL_MILE)
LENGTHS |= dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0)
_REFERENCES = {
    **dict.fromkeys(
        ("agl", "gnd", "sfc", "asfc", "agnd", "ground", "surface"), HeightReference.GROUND
    ),
    **dict.fromkeys(("amsl", "msl", "asl", "alt", "sea", "absolute"), HeightReference.SEA),
    **dict.fromkeys(("home", "rel", "relative", "takeoff", "launch"), HeightReference.HOME),
    **dict.fromkeys(("std", "fl"), HeightReference.PRESSURE),
}
_FILLERS = {"above", "level", "mean", "to"}
_OPEN_ENDS = {"gnd", "sfc", "ground", "surface", "unl", "unlim", "unltd", "unlimited"}
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?(?:e[+-]?\d\d?)?")
_JOINED = re.compile(r"\b(ft|f|m)(agl|gnd|sfc|a?msl)\b")
_KML_GROUND = re.compile(r"(relative|clamp)[ _]?to[ _]?ground")
#: No limit is 1.5 ft, so its point parts thousands, or is a slip.
_FEW_FEET = re.compile(r"\s*1?\d\.\d00\s*f")
#: Lower than any sea, as GIS files write "no value".
_NO_VALUE = -999.0


def parse_level(
    text: str, unit: str = "m", reference: HeightReference = HeightReference.UNKNOWN
) -> StatedHeight | None:
    """None for no limit. `unit` and `reference` hold where the text names none."""
    plain = _KML_GROUND.sub("agl", text.casefold())
    numbers = _NUMBER.findall(plain)
    words = (
        set(re.findall(r"[^\s()_.]+", _JOINED.sub(r"\1 \2", _NUMBER.sub(" ", plain)))) - _FILLERS
    )
    if not numbers and (not words or words & _OPEN_ENDS):
        return None
    units = {_UNITS.get(word) for word in words & _UNITS.keys() or [unit.casefold()]}
    if "fl" in words:
        units.discard(FOOT)
    references = {_REFERENCES[word] for word in words & _REFERENCES.keys()} or {reference}
    if units == {_UNITS["fl"]}:
        references = {HeightReference.PRESSURE}
    factor = units.pop()
    is_clear = len(numbers) == len(references) == 1 and not units and not _FEW_FEET.match(plain)
    if not is_clear or factor is None or words - _UNITS.keys() - _REFERENCES.keys():
        return StatedHeight(float(numbers[0]) if numbers else 1.0, HeightReference.UNKNOWN, text)
    if float(numbers[0]) <= _NO_VALUE:
        return None
    return StatedHeight(float(numbers[0]) * factor, references.pop(), text)


def has_unit(text: str) -> bool:
    words = re.findall("[a-z]+", _JOINED.sub(r"\1 \2", _NUMBER.sub(" ", text.casefold())))
    return not _UNITS.keys().isdisjoint(words)
