"""A wind as pilots say it."""

import math
import re

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import quoted
from uav_op_planner.vehicle.legs import Wind

_COMPASS: tuple[str, ...] = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE")
_COMPASS += ("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
#: Metres a second in each unit.
_UNITS = {"": 1.0, "m/s": 1.0, "mps": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704}
_UNITS |= dict.fromkeys(("kt", "kts", "kn", "knots"), 1852 / 3600)
_NUMBER = r"\d+(?:\.\d+)?"
_WIND = re.compile(rf"\s*({_NUMBER}|[A-Za-z]+)°?\s*[,/@]\s*({_NUMBER})\s*([A-Za-z/]*)\s*")


def parse_wind(text: str) -> Wind:
    """Where it comes from, and how fast."""
    match = _WIND.fullmatch(text)
    if (
        not match
        or match[3].lower() not in _UNITS
        or not (match[1][0].isdigit() or match[1].upper() in _COMPASS)
    ):
        raise InputError(
            "--wind: expected FROM,SPEED, such as 270,5 or W,10kt for a wind from the west, "
            f"not {quoted(text)}."
        )
    name = match[1].upper()
    degrees = 22.5 * _COMPASS.index(name) if name in _COMPASS else float(name)
    if degrees > 360:
        raise InputError(f"--wind: the direction must be 0 to 360 degrees, not {degrees:g}.")
    speed, angle = float(match[2]) * _UNITS[match[3].lower()], math.radians(degrees)
    return (round(-speed * math.sin(angle), 6) + 0.0, round(-speed * math.cos(angle), 6) + 0.0)
