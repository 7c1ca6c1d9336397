"""The level of one sample: its percentage, else charge over capacity, else its voltage."""

from dataclasses import dataclass

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.vehicle.battery.cells import (
    OVERFULL,
    USUAL_COUNTS,
    curve_of,
    known_cells,
    share_at,
)
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings

_SAMPLES_TO_CONFIRM = 3


@dataclass(frozen=True)
class Level:
    value: float
    source: str
    warning: str = ""


class PercentageScale:
    """Learns whether a source counts to 1 or to 100. Once it is 100, it stays."""

    def __init__(self) -> None:
        self._counts_to_100 = False
        self._fractions = 0
        self._large_in_a_row = 0

    def fraction(self, percentage: float, scale: str) -> float | None:
        """`percentage` from 0 to 1; None if it fits no scale that the source can be using."""
        if not 0 <= percentage <= 100 * OVERFULL:
            return None
        if scale == "auto":
            self._learn(percentage)
            # Just over 1 from a source not yet known is either full or empty: take it as empty.
            unsure = percentage > 1 and not self._fractions
            scale = "percent" if self._counts_to_100 or unsure else "fraction"
        value = percentage / 100 if scale == "percent" else percentage
        return min(value, 1.0) if value <= OVERFULL else None

    def _learn(self, percentage: float) -> None:
        if percentage <= OVERFULL:
            self._fractions += 0 < percentage <= 1
            self._large_in_a_row = 0
            return
        # One wild value from a source known to count to 1 must not turn its 0.8 into 0.8%.
        self._large_in_a_row += 1
        if self._fractions < _SAMPLES_TO_CONFIRM or self._large_in_a_row >= _SAMPLES_TO_CONFIRM:
            self._counts_to_100 = True


class LevelReader:
    """Reads one pack's samples, remembering what tells an unset field from an empty pack."""

    def __init__(self, scale: PercentageScale) -> None:
        self._scale = scale
        self._has_percentage = False
        self._has_charge = False
        self._guessed_cells = 0

    def read(self, sample: BatterySample, settings: BatterySettings) -> Level:
        """The sample's level, or PlannerError saying why it has none."""
        fraction = self._scale.fraction(sample.percentage, settings.percentage_scale)
        self._has_percentage |= bool(fraction)
        if fraction is not None and self._has_percentage:
            # The message holds float32, in which 0.8 is 0.80000001.
            return Level(round(fraction, 6), "percentage")
        if (share := self._share_of_capacity(sample, settings)) is not None:
            return Level(round(share, 6), "charge")
        if fraction == 0 and sample.present:
            return Level(0.0, "percentage", "The percentage has always been 0; unknown is NaN.")
        if sample.volts is not None:
            return self._from_voltage(sample, sample.volts, settings)
        raise _no_level(
            f"percentage is {sample.percentage:g}, charge {sample.charge:g}, "
            f"capacity {sample.capacity:g} and voltage {sample.voltage:g}"
        )

    def _share_of_capacity(self, sample: BatterySample, settings: BatterySettings) -> float | None:
        capacity = sample.full_charge or settings.capacity
        if not capacity or not 0 <= sample.charge <= capacity * OVERFULL:
            return None
        self._has_charge |= sample.charge > 0
        return min(sample.charge / capacity, 1.0) if self._has_charge else None

    def _from_voltage(
        self, sample: BatterySample, volts: float, settings: BatterySettings
    ) -> Level:
        curve = curve_of(settings)
        recovery = (sample.load or 0.0) * settings.cell_resistance
        cells, warning = known_cells(sample, volts, settings), ""
        if not cells:
            cells = self._guessed_cells = self._guessed_cells or _guess(volts, recovery, curve)
            warning = f"Taking the pack for {cells} cells in series; set battery.cells."
        if not curve[0] / 2 < volts / cells <= curve[-1] * OVERFULL:
            raise _no_level(f"{volts:g} V cannot be {cells} cells; check battery.cells")
        return Level(round(share_at(volts / cells + recovery, curve), 6), "voltage", warning)


def _guess(volts: float, recovery: float, curve: tuple[float, ...]) -> int:
    counts = [
        count
        for count in USUAL_COUNTS
        if curve[0] <= volts / count + recovery and volts / count <= curve[-1] * OVERFULL
    ]
    if len(counts) != 1:
        raise _no_level(f"{volts:g} V alone does not tell the number of cells; set battery.cells")
    return counts[0]


def _no_level(cause: str) -> PlannerError:
    return PlannerError(f"gives no level: {cause}", ErrorCode.NO_BATTERY)
