"""The ways in which a battery monitor dies and goes on talking."""

from dataclasses import replace

from uav_op_planner.vehicle.battery import BatterySample

#: MAVLink's -1, as MAVROS scales it.
_UNKNOWN_PERCENTAGE, _UNKNOWN_CURRENT = -0.01, 0.01


def faulty(fault: str, true: BatterySample, last: BatterySample) -> BatterySample:
    """What the monitor says in place of `true`, if `last` was the last thing that it measured."""
    return {
        "none": true,
        "frozen": last,
        "unknown": replace(last, percentage=_UNKNOWN_PERCENTAGE, current=_UNKNOWN_CURRENT),
        "stuck": replace(true, percentage=last.percentage),
        # With no current to count, the gauge stands still too.
        "no_current": replace(true, current=0.0, percentage=last.percentage),
        "impossible": replace(true, percentage=1.0, voltage=2 * last.voltage),
    }[fault]
