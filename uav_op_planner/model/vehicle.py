"""An aircraft as a search finds it: where it is, where it may land, and its packs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from uav_op_planner.errors import InputError
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.checks import CLOCK, MAX_SECONDS, POSITION
from uav_op_planner.model.config import Config
from uav_op_planner.settings import Spec
from uav_op_planner.vehicle.legs import CALM, Wind

#: Seconds from a landing to the next take-off.
TURNAROUND = Spec(120.0, "", "s", 0, 1e6)
MAX_GOALS = 20
#: For a vehicle whose path is only to be timed.
ANY_BUDGET = Budget(MAX_SECONDS, MAX_SECONDS)
_WIND = Spec((), "", "m/s", -1e3, 1e3, lengths=(2, 3))
_PACE = Spec(1.0, "", "", 0.01, 1000)


@dataclass(frozen=True)
class Vehicle:
    #: Every sortie leaves `start`, and lands at whichever of `goals` is cheapest.
    start: Point
    goals: Sequence[Point]
    #: In the order flown.
    packs: Sequence[Budget] = (ANY_BUDGET,)
    wind: Wind = CALM
    #: How many times as long as its settings say its legs really take.
    pace: float = 1.0
    #: The time at `start` on the mission's clock, which windows count on.
    clock: float = 0.0
    #: It stands on the ground and may take off later. Otherwise it leaves now, as from the air.
    may_delay: bool = False
    #: Ids of the route that it is flying, in order. Those that are gone are ignored.
    route: Sequence[str] = ()
    turnaround: float = TURNAROUND.default
    name: str = ""
    #: None: the job's.
    config: Config | None = None

    def __post_init__(self) -> None:
        if not (self.packs and self.goals):
            raise InputError("A vehicle needs a pack and a place to land.")
        if len(self.goals) > MAX_GOALS:
            raise InputError(f"{len(self.goals)} goals are over the limit of {MAX_GOALS}.")
        checked = {
            "start": POSITION.check("start", self.start),
            "goals": tuple(POSITION.check("goal", goal) for goal in self.goals),
            "packs": tuple(pack.checked() for pack in self.packs),
            "wind": _WIND.check("wind", self.wind)[:2],
            "clock": CLOCK.check("clock", self.clock),
            "pace": _PACE.check("pace", self.pace),
            "turnaround": TURNAROUND.check("turnaround", self.turnaround),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def fullest(self) -> Budget:
        return max(self.packs, key=lambda pack: pack.t_max)

    @property
    def wind_speed(self) -> float:
        return math.hypot(*self.wind)
