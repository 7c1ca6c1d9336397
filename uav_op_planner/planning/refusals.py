"""Why there is no schedule."""

from collections.abc import Sequence

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.schedule import Reasons
from uav_op_planner.model.waypoint import Waypoint


class InsufficientBatteryError(NoRouteError):
    """Not even the direct flight to the goal fits T_max. It is still the one to fly."""

    def __init__(self, direct: Plan) -> None:
        super().__init__(
            f"The direct flight to the goal takes {direct.cost:.1f} s of the budget, but T_max is "
            f"{direct.t_max:.1f} s.",
            ErrorCode.INSUFFICIENT_BATTERY,
        )
        self.direct = direct


def required_error(waypoints: Sequence[Waypoint], reasons: Reasons, t_max: float) -> NoRouteError:
    """Names those that cannot be visited even alone, or else all of them."""
    required = [w.id for w in waypoints if w.required]
    lost = [f"{i!r:.80} ({reasons[i].value})" for i in required if i in reasons]
    names = lost or [f"{i!r:.80}" for i in required]
    listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
    return NoRouteError(
        f"No route found within T_max ({t_max:.1f} s) that visits the required "
        f"waypoints: {listed}.",
        ErrorCode.REQUIRED_UNREACHABLE,
    )
