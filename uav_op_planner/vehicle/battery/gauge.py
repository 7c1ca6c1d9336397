"""Learns whether a gauge counts charge or follows the voltage, and if so by which line."""

from math import exp, inf

from uav_op_planner.vehicle.battery.filters import Mean

#: Level for each volt of a cell: the usual, the least and the most.
_USUAL_SLOPE, _LEAST_SLOPE, _MOST_SLOPE = 1.3, 0.4, 5.0
#: Until the voltage has spread by about this, the usual slope counts.
_LEAST_SPREAD = 0.01
#: Rounding and noise leave a gauge that counts no further than this from a straight line.
_STRAIGHT = 0.005
#: Any two readings lie on a line.
_FEWEST = 3
#: Seconds of flight before the current is believed and counted, and how unsure that time is.
_UNCOUNTED, _DELAY = 3.5, 1.0
#: Level each second that no pack loses.
_FASTEST = 0.01
#: More than the flicker of the last digit.
_MOVED = 0.008


class GaugeLine:
    """A least-squares line, which forgets exponentially."""

    def __init__(self, memory: float = inf) -> None:
        self._memory = memory
        self._weight = self._x = self._y = self._xx = self._xy = self._yy = 0.0

    def add(self, x: float, y: float, seconds: float) -> None:
        self._weight = self._weight * exp(-seconds / self._memory) + seconds
        share, dx, dy = seconds / self._weight, x - self._x, y - self._y
        self._x, self._y = self._x + share * dx, self._y + share * dy
        self._xx = (1 - share) * (self._xx + share * dx * dx)
        self._xy = (1 - share) * (self._xy + share * dx * dy)
        self._yy = (1 - share) * (self._yy + share * dy * dy)

    def slope(self, usual: float, least_spread: float) -> float:
        return (self._xy + usual * least_spread**2) / (self._xx + least_spread**2)

    def at(self, x: float, slope: float) -> float:
        return self._y + slope * (x - self._x)

    @property
    def unexplained(self) -> float:
        """The variance about the line."""
        return self._yy - (self._xy**2 / self._xx if self._xx > 1e-12 else 0.0)


class Gauge:
    def __init__(self) -> None:
        self._by_charge, self._by_voltage, self._recent = GaugeLine(), GaugeLine(), GaugeLine(200.0)
        self._count = 0
        self._level, self._volts = Mean(30.0), Mean(30.0)
        self._slope = _USUAL_SLOPE
        self._judged, self._flown = inf, 0.0
        self.follows_voltage = self.has_stuck = self._is_straight = False

    def begin(self, level: float, amperes: float, seconds: float) -> None:
        """The reading at rest, from which a gauge that counts falls in a straight line."""
        self._by_charge.add(-amperes * _UNCOUNTED / 3600, level, seconds)

    def add(self, level: float, volts: float, drawn: float, seconds: float) -> None:
        self._flown += seconds
        if level <= 0:
            return
        self._level.add(level, seconds)
        self._volts.add(volts, seconds)
        if level < 1:
            self._recent.add(volts, level, seconds)
            slope = self._recent.slope(_USUAL_SLOPE, _LEAST_SPREAD)
            self._slope = min(max(slope, _LEAST_SLOPE), _MOST_SLOPE)
        # A gauge that sticks leaves its line too, and that does not make it another kind.
        if not self.has_stuck and abs(level - self._judged) > _MOVED:
            self._judge(level, volts, drawn, seconds)

    def _judge(self, level: float, volts: float, drawn: float, seconds: float) -> None:
        self._count, self._judged = self._count + 1, level
        self._by_charge.add(drawn, level, seconds)
        self._by_voltage.add(volts, level, seconds)
        crooked, astray = self._by_charge.unexplained, self._by_voltage.unexplained
        # Harder to begin than to go on, so that the budget does not flip between two methods.
        ease = 3.0 if self.follows_voltage else 1.0
        # The faster a gauge falls, the further a second's delay takes it from its line.
        pace = -self._by_charge.slope(0.0, 1e-6) * drawn / self._flown
        straight = _STRAIGHT + min(max(pace, 0.0), _FASTEST) * _DELAY
        is_crooked = self._count >= _FEWEST and crooked * ease**0.5 > straight**2
        self._is_straight = self._count > _FEWEST and not is_crooked
        self.follows_voltage = is_crooked and astray < 0.6 * ease * crooked

    @property
    def pace(self) -> float:
        """The level that each ampere-hour takes off a gauge that counts; 0 until it is known."""
        return max(-self._by_charge.slope(0.0, 1e-6), 0.0) if self._is_straight else 0.0

    def count_at(self, drawn: float) -> float:
        """What a gauge that counts reads after `drawn`, unrounded, once its pace is known."""
        return self._by_charge.at(drawn, -self.pace)

    def volts_at(self, level: float) -> float:
        """A cell's voltage under load when the gauge reads `level`."""
        return self._volts.value + (level - self._level.value) / self._slope

    def level_at(self, volts: float) -> float:
        return self._level.value + (volts - self._volts.value) * self._slope
