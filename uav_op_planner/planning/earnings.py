"""What a minute of a job earns, against what a minute beyond T_safe costs."""

import math
from collections.abc import Sequence

import numpy as np

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.model.config import Config
from uav_op_planner.model.cuts import marks_of
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import positions
from uav_op_planner.solver.penalty import Penalty
from uav_op_planner.vehicle.legs import longest_ramp

#: Where the scores are ours, a minute beyond T_safe costs this share of what a usual one earns.
_SHARE = 0.5
#: As shares of that, a penalty that is negligible and one that is crushing.
_NEGLIGIBLE, _CRUSHING = 0.005, 20.0
#: Seconds of T_max beyond T_safe that are worth a word.
_WORTH_A_WORD = 30.0


def penalty_in_proportion(waypoints: Sequence[Waypoint], config: Config) -> Penalty:
    vehicle, scores = config.vehicle, np.array([waypoint.score for waypoint in waypoints])
    lengths = np.array([marks_of(waypoint)[-1] for waypoint in waypoints])
    places = np.vstack([config.rules.home, positions(waypoints)])[:, :2]
    gap = float(np.ptp(places, axis=0).max()) / math.sqrt(len(places))
    # From one line to the next is a short way.
    metres = np.where(lengths > 0, lengths, gap)
    speeds = np.array([waypoint.speed or vehicle.cruise_speed for waypoint in waypoints])
    seconds = metres / speeds + [w.dwell_time for w in waypoints] + longest_ramp(vehicle) + 1e-3
    a_minute = 60 * float(scores @ (scores / seconds)) / (scores.sum() + 1e-300) / vehicle.load
    return Penalty("linear", min(float(f"{_SHARE * a_minute:.2g}"), 1e12))


def doubts(plans: Sequence[Plan], penalty: Penalty) -> list[str]:
    """Where the scale of the scores has decided the reserve."""
    spare = max(plan.t_max - plan.t_safe for plan in plans)
    a_minute = 60 * sum(plan.score for plan in plans) / (sum(plan.cost for plan in plans) + 1e-9)
    if penalty.type == "none" or not a_minute or not _WORTH_A_WORD <= spare < math.inf:
        return []
    lost = 60 * penalty(spare) / spare
    finding = f"A minute beyond T_safe costs {lost:.3g} points, and one before earns {a_minute:.3g}"
    if 0 < lost < _NEGLIGIBLE * a_minute and any(plan.cost > plan.t_safe for plan in plans):
        return [f"{finding}, so T_safe counts for nothing. Raise penalty.rate to keep a reserve."]
    is_unfinished = any(why is SkipReason.NOT_WORTH_IT for _, why in plans[0].skipped)
    if lost > _CRUSHING * a_minute and is_unfinished:
        return [f"{finding}, so no route goes beyond T_safe. A lower penalty.rate lets it."]
    return []
