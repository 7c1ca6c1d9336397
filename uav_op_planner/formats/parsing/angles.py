"""Latitudes and longitudes as people write them: 47.3977, 47°23'51.9"N or N 47 23.865."""

import re

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number, tidy
from uav_op_planner.formats.parsing.text import quoted

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
# After `tidy`, the ordinal sign is an o, the ring a combining mark, and a double prime two primes.
_DEGREE = "(?:deg|[°od*:\u030a ])"
_MINUTE = "['\u2032\u2018\u0301`m: ]"
_SECOND = "(?:[\"\u201c\u201d]|['\u2032]{2}|(?<=\\d)s)"
_ANGLE = re.compile(
    rf"([NSEWnsew]?) ?([+-]?){_NUMBER}"
    rf"(?: ?{_DEGREE} ?(?:{_NUMBER}(?: ?{_MINUTE} ?(?:{_NUMBER} ?({_SECOND})?)?)?)?)?"
    r" ?([NSEWnsew]?)"
)


def parse_angle(text: str, name: str) -> float:
    """Degrees north or east. `name` is latitude or longitude."""
    cell = " ".join(tidy(text).removeprefix("'").split())
    match = _ANGLE.fullmatch(cell) if len(cell) < 60 else None
    if not match:
        return parse_number(text, name, decimal="")
    before, sign, *parts, second_mark, after = match.groups()
    # The s of 47d23m52s is seconds; that of 47 23 52s is south.
    if second_mark == "s" and "m" not in cell and not (before or after):
        after = "S"
    hemisphere, subject = (before + after).upper(), f"{name} {quoted(text)}"
    if len(hemisphere) > 1 or (sign == "-" and hemisphere):
        raise InputError(f"{subject} gives its direction twice. Keep one sign or letter.")
    if hemisphere not in _HEMISPHERES[name]:
        raise InputError(f"{subject} is marked {hemisphere}. Are lat and lon swapped?")
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    if any(number >= 60 for number in numbers[1:]):
        raise InputError(f"{subject} has minutes or seconds of 60 or more.")
    if not all(number.is_integer() for number in numbers[:-1]):
        raise InputError(f"{subject} is not one angle. Give lat and lon a column each.")
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if sign == "-" or hemisphere in ("S", "W") else degrees
