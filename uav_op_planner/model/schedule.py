"""What a search answers with. A single route is a schedule of one sortie."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.model.plan import Plan, Skipped
from uav_op_planner.model.waypoint import Waypoint, unmoved

#: By id, why no route can visit a waypoint.
Reasons = Mapping[str, SkipReason]


class Yield(NamedTuple):
    """The best that was found with so many packs."""

    packs: int
    waypoints: int
    net_score: float
    has_required: bool = True


@dataclass(frozen=True)
class Schedule:
    #: Those that visit something; failing that, one that goes straight to the goal.
    sorties: tuple[Plan, ...]
    yields: tuple[Yield, ...] = ()
    #: Of a single sortie: the next best routes, each through other waypoints.
    alternatives: tuple[Plan, ...] = ()
    #: What there is to say of the search.
    warnings: tuple[str, ...] = ()
    #: The search was stopped on request, and this is the best so far.
    cancelled: bool = False

    @property
    def plan(self) -> Plan:
        """The first sortie."""
        return self.sorties[0]

    @property
    def skipped(self) -> Skipped:
        return self.plan.skipped

    @property
    def net_score(self) -> float:
        return math.fsum(plan.net_score for plan in self.sorties)


def left_out(plans: Sequence[Plan], waypoints: Sequence[Waypoint], reasons: Reasons) -> Skipped:
    chosen = {waypoint.id for plan in plans for waypoint in plan.collected}
    usual = {True: SkipReason.OUT_OF_RANGE, False: SkipReason.NOT_WORTH_IT}
    left = (unmoved(waypoint) for waypoint in waypoints if waypoint.id not in chosen)
    return tuple((w, reasons.get(w.id, usual[w.required])) for w in left)
