"""What the estimator answers."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class BatteryEstimate:
    """Seconds of flight left, counted from the moment of asking and never negative.

    They are seconds with no payload: one real second with a payload costs `load` of them.
    """

    t_safe: float
    t_max: float
    #: The best guess of the time to safe_level, with nothing held back.
    expected: float
    level: float
    #: Where the level comes from: percentage, charge or voltage; health for an unfit pack.
    source: str
    #: Seconds since the last usable sample.
    age: float
    warnings: tuple[str, ...] = ()
    #: Whether the times rest on the default endurance. A warning then says so.
    assumed: bool = False
    #: Until the most worn pack that the evidence allows is down to 8% of its true charge.
    #: Infinite where wear cannot hide, as with a gauge that follows the voltage.
    t_worst: float = inf
    #: The best guess of the time until the pack is all but empty, whatever failsafe acts before.
    t_empty: float = inf
