"""Floors and ceilings as files write them: 120, 400ft AGL, 2500 MSL, FL65, GND, UNL."""

import re
from enum import Enum
from typing import NamedTuple

FOOT = 0.3048


class Reference(Enum):
    GROUND = "AGL"
    HOME = "above home"
    SEA = "AMSL"
    #: A flight level, which moves with the weather.
    PRESSURE = "STD"
    #: The ellipsoid, or words that mean nothing here.
    UNKNOWN = "?"


class Level(NamedTuple):
    metres: float
    reference: Reference
    #: As the file has it.
    text: str = ""


_UNITS = dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
_UNITS |= dict.fromkeys(("ft", "f", "feet", "foot"), FOOT) | {"fl": 100 * FOOT}
_REFERENCES = {
    **dict.fromkeys(("agl", "gnd", "sfc", "asfc", "agnd", "ground", "surface"), Reference.GROUND),
    **dict.fromkeys(("amsl", "msl", "asl", "alt", "sea"), Reference.SEA),
    **dict.fromkeys(("home", "rel", "relative"), Reference.HOME),
    **dict.fromkeys(("std", "fl"), Reference.PRESSURE),
}
_FILLERS = {"above", "level", "mean", "to"}
_OPEN_ENDS = {"gnd", "sfc", "ground", "surface", "unl", "unlim", "unltd", "unlimited"}
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?(?:e[+-]?\d\d?)?")
_JOINED = re.compile(r"\b(ft|f|m)(agl|gnd|sfc|a?msl)\b")
#: Lower than any sea, as GIS files write "no value".
_NO_VALUE = -999.0


def parse_level(
    text: str, unit: str = "m", reference: Reference = Reference.UNKNOWN
) -> Level | None:
    """None for no limit. `unit` and `reference` hold where the text names none."""
    plain = text.casefold()
    numbers = _NUMBER.findall(plain)
    words = (
        set(re.findall(r"[^\s()_.]+", _JOINED.sub(r"\1 \2", _NUMBER.sub(" ", plain)))) - _FILLERS
    )
    if not numbers and (not words or words & _OPEN_ENDS):
        return None
    units = {_UNITS.get(word) for word in words & _UNITS.keys() or [unit.casefold()]}
    references = {_REFERENCES[word] for word in words & _REFERENCES.keys()} or {reference}
    if units == {_UNITS["fl"]}:
        references = {Reference.PRESSURE}
    factor = units.pop()
    is_clear = len(numbers) == len(references) == 1 and not units
    if not is_clear or factor is None or words - _UNITS.keys() - _REFERENCES.keys():
        return Level(float(numbers[0]) if numbers else 1.0, Reference.UNKNOWN, text)
    if float(numbers[0]) <= _NO_VALUE:
        return None
    return Level(float(numbers[0]) * factor, references.pop(), text)


def level_of(value: str, unit: str, reference: str) -> Level | None:
    """From three fields, as the official formats have them. Without a value there is no limit."""
    return parse_level(f"{value} {reference}".strip(), unit or "m") if value else None
