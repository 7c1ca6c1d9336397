"""WGS84 positions, and the local frame that is laid over them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uav_op_planner.errors import InputError
from uav_op_planner.geometry import Place
from uav_op_planner.vehicle.legs import Array

#: Up to this many metres from the origin, local distances are within about 0.1% of geodesic ones.
REACH = 500_000.0
# Nearer than this, a position is believed even if swapping its two numbers brings it nearer still.
_BELIEVABLE = 20_000.0


def check_degrees(latitude: float, longitude: float) -> Place:
    if not abs(latitude) <= 90:
        hint = (
            " Are lat and lon swapped?"
            if abs(latitude) <= 180
            else " Is it in degrees? If it is a northing, name the columns x and y and give --crs."
        )
        raise InputError(f"latitude {latitude:.10g} is outside -90..90.{hint}")
    if not abs(longitude) <= 180:
        raise InputError(f"longitude {longitude:.10g} is outside -180..180.")
    return latitude, longitude


class LocalFrame:
    """Metres east and north of an origin, by the azimuthal equidistant projection.

    The projection is of the ellipsoid, and has no seam at the antimeridian.
    """

    def __init__(self, latitude: float, longitude: float, altitude: float | None = None) -> None:
        # A mission in local metres never pays for loading pyproj.
        from pyproj import Geod

        self.latitude, self.longitude = check_degrees(latitude, longitude)
        #: Of the origin, above sea level; None if unknown.
        self.altitude = altitude
        self._ellipsoid = Geod(ellps="WGS84")

    @classmethod
    def at(cls, origin: Sequence[float]) -> "LocalFrame":
        """The frame that the `origin` setting describes."""
        if not origin:
            raise InputError(
                "latitude and longitude need the frame's place on Earth. "
                "Set the `origin` parameter to [latitude, longitude]."
            )
        try:
            return cls(*origin)
        except InputError as error:
            raise InputError(f"origin: {error}") from None

    def to_local(self, latitude: float, longitude: float) -> Place:
        azimuth, _, distance = self._ellipsoid.inv(
            self.longitude, self.latitude, longitude, latitude
        )
        angle = math.radians(azimuth)
        return distance * math.sin(angle) + 0.0, distance * math.cos(angle) + 0.0

    def to_geodetic(self, x: float, y: float) -> Place:
        """Latitude and longitude."""
        longitude, latitude, _ = self._ellipsoid.fwd(
            self.longitude, self.latitude, math.degrees(math.atan2(x, y)), math.hypot(x, y)
        )
        return latitude, longitude

    def all_to_local(self, latitudes: ArrayLike, longitudes: ArrayLike) -> Array:
        """One place a row."""
        ends = np.array([longitudes, latitudes], dtype=float)
        azimuths, _, distances = self._ellipsoid.inv(*self._origins(ends.shape[1]), *ends.tolist())
        angles = np.radians(azimuths)
        return np.column_stack([distances * np.sin(angles), distances * np.cos(angles)]) + 0.0

    def all_to_geodetic(self, places: Array) -> tuple[Array, Array]:
        """Latitudes and longitudes."""
        x, y = places[:, 0], places[:, 1]
        polar = np.degrees(np.arctan2(x, y)).tolist(), np.hypot(x, y).tolist()
        longitudes, latitudes, _ = self._ellipsoid.fwd(*self._origins(len(x)), *polar)
        return np.array(latitudes), np.array(longitudes)

    def _origins(self, count: int) -> tuple[list[float], list[float]]:
        # Lists, as pyproj takes an array of one number for that number.
        return [self.longitude] * count, [self.latitude] * count

    def distance(self, latitude: float, longitude: float) -> float:
        return math.hypot(*self.to_local(latitude, longitude))

    def refuse_swapped(self, latitude: float, longitude: float) -> None:
        """Raise InputError for a far position that would be near with its numbers swapped."""
        distance = self.distance(latitude, longitude)
        if distance > _BELIEVABLE and abs(longitude) <= 90:
            swapped = self.distance(longitude, latitude)
            if swapped < min(distance / 10, REACH):
                raise InputError(
                    f"{self.remoteness(latitude, longitude)}, but {swapped / 1000:.1f} km the "
                    "other way round. Are lat and lon swapped, here or in the home position?"
                )

    def remoteness(self, latitude: float, longitude: float) -> str:
        return (
            f"latitude {latitude:.10g}, longitude {longitude:.10g} is "
            f"{self.distance(latitude, longitude) / 1000:.0f} km from home "
            f"({self.latitude:.10g}, {self.longitude:.10g})"
        )
