"""Checks a gauge that counts charge against the voltage, the only witness of what a pack holds."""

from math import isnan
from typing import NamedTuple

from uav_op_planner.vehicle.battery.cells import (
    CURVES,
    OVERFULL,
    Curve,
    curve_of,
    lowest_curve_of,
    share_at,
    volts_at,
)
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.battery.terminals import Terminals

#: Volts that a cell may be below its curve before the gauge is doubted, and at which it is
#: overruled. Autopilots' voltmeters are some 2% off, and chargers stop a little early.
_TOLERATED, _CONVINCING = 0.10, 0.13
#: A resting voltage is steadier, and convinces sooner.
_CONVINCING_AT_REST = 0.115
#: The resistance rises as a pack empties, so it may sag this many times as far as at take-off.
_SAG_GROWTH = 1.4
#: Volts a cell may sag, and usually does, where the sag was not measured.
_DEEPEST_SAG, _USUAL_SAG = 0.45, 0.2
#: A gauge this high has not been flown on, whether or not a current says so.
_UNUSED = 0.95
#: Below this share of an empty cell's voltage, it is the count or the voltmeter that is wrong.
_IMPLAUSIBLE = 0.88


class Shortfall(NamedTuple):
    """How far the gauge reads too high, and why that is believed."""

    level: float = 0.0
    warning: str = ""
    #: What shows it, if the level comes from there: voltage or charge.
    source: str = ""


def at_rest(terminals: Terminals, gauge: float, settings: BatterySettings) -> Shortfall:
    """What the pack lacked before take-off, when its gauge read `gauge`."""
    curve = curve_of(settings)
    if not terminals.cells or isnan(terminals.rest) or isnan(gauge):
        return Shortfall()
    cell = terminals.rest / terminals.cells + (terminals.rest_load or 0) * settings.cell_resistance
    if not curve[0] * _IMPLAUSIBLE < cell < curve[-1] * OVERFULL * 1.01:
        return Shortfall(
            warning=f"The gauge is not checked: {terminals.rest:.0f} V is no pack of "
            f"{terminals.cells} cells. Check battery.cells and battery.curve."
        )
    maybe_flying = terminals.rest_load is None and gauge < _UNUSED
    highest = cell + _DEEPEST_SAG * maybe_flying
    doubt = _doubt(highest, gauge, lowest_curve_of(settings), _CONVINCING_AT_REST)
    if not doubt:
        return Shortfall(warning=_other_count(terminals, settings))
    share = share_at(cell + _USUAL_SAG * maybe_flying, curve)
    return Shortfall(
        doubt * max(gauge - share, 0.0),
        f"The gauge said {gauge:.0%}, but a resting voltage of {cell:.2f} V a cell "
        f"({terminals.cells} cells) is about {share:.0%}: planning on the voltage. "
        "Is the pack part-charged?",
        "voltage",
    )


def under_load(terminals: Terminals, level: float, settings: BatterySettings) -> Shortfall:
    """What the pack lacks of `level`, by its voltage in flight with the sag added back."""
    volts, amperes = terminals.under_load
    if not terminals.cells or isnan(volts):
        return Shortfall()
    cell, curve = volts / terminals.cells, curve_of(settings)
    if cell < curve[0] / 2:
        return Shortfall()
    sag = terminals.resistance * amperes / terminals.cells
    usual, deepest = (sag, sag * _SAG_GROWTH) if sag >= 0 else (_USUAL_SAG, _DEEPEST_SAG)
    if doubt := _doubt(cell + deepest, level, lowest_curve_of(settings)):
        return Shortfall(
            doubt * max(level - share_at(cell + usual, curve), 0.0),
            "The voltage under load is too low for what the gauge says: planning on the voltage. "
            "Is the pack worn, or smaller than the autopilot takes it to be?",
            "voltage",
        )
    if _doubt(cell + deepest, level, curve) == 1:
        return Shortfall(
            warning="The voltage under load fits the gauge only if the pack is Li-ion. A LiPo "
            "would be nearly empty. Set battery.chemistry."
        )
    return Shortfall()


def _doubt(cell: float, level: float, curve: Curve, convincing: float = _CONVINCING) -> float:
    """From 0 to 1, and gradual, so that noise near the limit does not toss the plan about."""
    deficit = volts_at(level, curve) - cell
    return min(max((deficit - _TOLERATED) / (convincing - _TOLERATED), 0.0), 1.0)


def _other_count(terminals: Terminals, settings: BatterySettings) -> str:
    """A full LiHV pack of many cells has the voltage of a part-charged LiPo with two more."""
    lipo, more = CURVES["lipo"], terminals.cells + 2
    is_high = terminals.rest / terminals.cells > lipo[-1] * 1.015
    unsure = terminals.cells_are_guessed and settings.chemistry == "auto" and not settings.curve
    if unsure and is_high and terminals.rest / more > lipo[1] - _TOLERATED:
        return (
            f"Taking the pack for {terminals.cells} full LiHV cells. It may be {more} that are "
            "nearly empty: set battery.cells."
        )
    return ""
