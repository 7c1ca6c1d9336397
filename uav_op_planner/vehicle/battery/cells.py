"""What a cell's resting voltage says of its charge, and how many cells a voltage may be."""

from functools import lru_cache

import numpy as np

from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings

Curve = tuple[float, ...]

#: Typical resting voltage of a cell at 0, 10, ... 100%.
CURVES = {
    "lipo": (3.30, 3.68, 3.73, 3.77, 3.80, 3.84, 3.88, 3.95, 4.02, 4.11, 4.20),
    "lihv": (3.30, 3.69, 3.74, 3.78, 3.82, 3.87, 3.94, 4.03, 4.13, 4.24, 4.35),
    "li-ion": (3.00, 3.33, 3.47, 3.56, 3.64, 3.73, 3.82, 3.91, 4.01, 4.08, 4.20),
}
#: Li-ion cells differ from make to make. Healthy ones are not below this.
_LOWEST_LI_ION = (2.80, 3.15, 3.36, 3.52, 3.64, 3.73, 3.82, 3.89, 3.98, 4.07, 4.20)
USUAL_COUNTS = (1, 2, 3, 4, 6, 8, 10, 12, 14)
#: Gauges and voltmeters read a little over full when fresh from the charger.
OVERFULL = 1.05
#: Packs of other counts are not sold as LiHV, so they never read as high.
_RARE_COUNTS, _RARE_OVERFULL = (5, 7, 13, 16, 18, 20, 24, 28), 1.012


def curve_of(settings: BatterySettings) -> Curve:
    """The curve to plan on. Of the chemistries that `auto` may be, LiPo leaves least at the end."""
    return settings.curve or CURVES.get(settings.chemistry, CURVES["lipo"])


def lowest_curve_of(settings: BatterySettings) -> Curve:
    """The lowest voltages that a healthy pack may have."""
    may_be_li_ion = settings.chemistry in ("auto", "li-ion") and not settings.curve
    return _LOWEST_LI_ION if may_be_li_ion else curve_of(settings)


@lru_cache(maxsize=8)
def knots(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """Shares of the charge, and the voltage at each."""
    return np.linspace(0, 1, len(curve)), np.array(curve)


def share_at(volts: float, curve: Curve) -> float:
    shares, voltages = knots(curve)
    return float(np.interp(volts, voltages, shares))


def volts_at(share: float, curve: Curve) -> float:
    return float(np.interp(share, *knots(curve)))


def known_cells(sample: BatterySample, volts: float, settings: BatterySettings) -> int:
    """The count that is configured or measured; else 0."""
    if settings.cells:
        return settings.cells
    # An autopilot that cannot see the cells puts the whole pack's voltage in the first one.
    cells = [cell for cell in sample.cell_voltage if 1 < cell < 5]
    return len(cells) if abs(sum(cells) - volts) < 1 else 0


def fewest_cells(volts: float, curve: Curve) -> int:
    """The count that makes the pack fullest, so that a wrong guess costs a healthy one nothing."""
    top = min(curve[-1], CURVES["lipo"][-1]) if curve in CURVES.values() else curve[-1]
    usual = (count for count in USUAL_COUNTS if volts / count <= top * OVERFULL)
    rare = (count for count in _RARE_COUNTS if volts / count <= top * _RARE_OVERFULL)
    return min((*usual, *rare), default=0)
