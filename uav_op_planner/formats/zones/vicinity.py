"""What lies near enough to home to be kept from a national file."""

import math
from collections.abc import Sequence

from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.zones.model import Area

#: No degree of latitude is shorter.
_DEGREE = 110_500.0
#: Metres below which the reach is not cut, however crowded the zones are.
_LEAST_REACH = 2000.0


class Vicinity:
    """Everything within `reach` metres of the origin, and some more. It counts what it refuses."""

    def __init__(self, frame: LocalFrame | None, reach: float) -> None:
        self.frame, self.reach = frame, reach
        self.refused = 0

    def keeps(self, latitudes: Sequence[float], longitudes: Sequence[float], radius: float) -> bool:
        """Whatever makes no sense is kept, so that it is refused with its cause."""
        south, north, west, east = min(latitudes), max(latitudes), min(longitudes), max(longitudes)
        if self.frame is None or not (-90 <= south <= north <= 90 and -180 <= west <= east <= 180):
            return True
        up, across = self._degrees(radius)
        aside = abs(math.remainder((west + east) / 2 - self.frame.longitude, 360))
        is_far = south - up > self.frame.latitude or north + up < self.frame.latitude
        # A shape more than half the globe wide is rather one across the antimeridian.
        is_far |= east - west < 180 and aside - (east - west) / 2 > across
        self.refused += is_far
        return not is_far

    def keeps_area(self, area: Area) -> bool:
        corners = [corner for rings in area.polygons for corner in rings[0]]
        if area.keep_in or not area.geodetic or not corners:
            return True
        latitudes, longitudes = zip(*corners, strict=True)
        return self.keeps(latitudes, longitudes, area.radius or area.width or 0.0)

    def shrink(self) -> bool:
        """Halve the area, if there is any use in that."""
        if self.frame is None or self.reach / math.sqrt(2) < _LEAST_REACH:
            return False
        self.reach /= math.sqrt(2)
        return True

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees."""
        assert self.frame is not None
        (up, across), latitude, longitude = (
            self._degrees(),
            self.frame.latitude,
            self.frame.longitude,
        )
        west, east = longitude - across, longitude + across
        if west < -180 or east > 180:
            west, east = -180, 180
        return west, max(latitude - up, -90), east, min(latitude + up, 90)

    def _degrees(self, radius: float = 0.0) -> tuple[float, float]:
        """Of latitude and of longitude, in the reach and `radius` more."""
        assert self.frame is not None
        up = (self.reach + abs(radius)) / _DEGREE
        return up, up / max(math.cos(math.radians(min(abs(self.frame.latitude) + up, 90))), 1e-6)
