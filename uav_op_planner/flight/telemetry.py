"""What the vehicle has reported."""

import math
from collections.abc import Callable
from typing import NamedTuple

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.budget import Limits, headwind_surge
from uav_op_planner.geometry import Point, check_pose_frame
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan
from uav_op_planner.vehicle.battery import BatteryEstimator, BatterySample, Budget
from uav_op_planner.vehicle.legs import Wind
from uav_op_planner.vehicle.pose import PoseFilter

_STRONGEST_WIND = 100.0
#: Height above the ground that barometer drift on the ground does not reach.
_AIRBORNE_HEIGHT = 3.0
#: A speed that the noise of a parked vehicle's poses does not reach.
_FLYING_SPEED = 3.0


class Autopilot(NamedTuple):
    """The state of a link that uploads each plan. Without one, plans take effect at once."""

    #: The link is up, and the vehicle flies our mission.
    in_command: bool
    on_ground: bool
    #: Seconds until a plan published now is flown: for any plan, and for each point of its path.
    upload_time: float = 0.0
    upload_time_per_point: float = 0.0
    #: Seconds that the vehicle loses when its route is switched.
    switch_time: float = 0.0
    #: The longest path that there is room for; 0 is any.
    most_points: int = 0
    #: Said once, when the autopilot flies this instead of what was published last. Its limits are
    #: those of the planner that began the flight, or infinite.
    aboard: Plan | None = None
    mode: str = ""
    #: What the autopilot's fence forbids beyond the planner's own zones.
    fence: tuple[Zone, ...] = ()

    def lead(self, points: int) -> float:
        return self.upload_time + self.upload_time_per_point * points


class Telemetry:
    """The latest pose, wind and battery estimate. Times are the steady clock's."""

    def __init__(self, config: Config, ground: Callable[[Point], float]) -> None:
        self._config, self._ground = config, ground
        self.battery = BatteryEstimator(config.battery, config.vehicle.load)
        self.pose = PoseFilter()
        #: When the wind topic last spoke, and what it said.
        self.wind_time: float | None = None
        self._wind: Wind | None = None
        #: The budget of the planner that began this flight, and when it held.
        self.inherited: tuple[float, Limits] | None = None
        self._pose_error: PlannerError | None = None
        self.autopilot: Autopilot | None = None

    def configure(self, config: Config) -> None:
        self.battery.configure(config.battery, config.vehicle.load)
        if config.mission.wind != self._config.mission.wind:
            self._wind = None
        self._config = config

    def on_battery(self, now: float, sample: BatterySample) -> None:
        if self.autopilot is not None or self.pose.position is not None:
            moves = self.pose_is_fresh(now) and math.hypot(*self.pose.velocity) > _FLYING_SPEED
            self.battery.set_airborne(now, self.airborne, self.autopilot is not None or moves)
        self.battery.expect_surge(headwind_surge(self._config, self.wind))
        self.battery.update(now, sample)

    def on_pose(self, now: float, position: Point, frame_id: str) -> bool:
        """Take a pose, and say whether it is believed."""
        try:
            check_pose_frame(frame_id, self._config.frame_id)
            believed = self.pose.update(now, position, 2 * self._config.vehicle.max_airspeed)
        except PlannerError as error:
            self._pose_error = error
            raise
        self._pose_error = None
        return believed

    def on_wind(self, now: float, wind: Wind) -> None:
        east, north = wind
        if not math.hypot(east, north) <= _STRONGEST_WIND:
            raise InputError(f"The wind ({east:g}, {north:g}) m/s is not plausible; ignored.")
        self._wind, self.wind_time = (float(east), float(north)), now

    @property
    def wind(self) -> Wind:
        """The last report stands however old it is: silence does not mean that the air is calm."""
        east, north, *_ = self._config.mission.wind if self._wind is None else self._wind
        return (east, north)

    @property
    def airborne(self) -> bool:
        if self.autopilot is not None:
            return not self.autopilot.on_ground
        position = self.pose.position
        return position is not None and position[2] > self._ground(position) + _AIRBORNE_HEIGHT

    def pose_is_fresh(self, now: float) -> bool:
        return now - self.pose.time <= self._config.mission.pose_timeout

    def start(self, now: float) -> Point | None:
        """Where a new plan starts: None if no pose was ever sent. Raises if it is not known."""
        if self.pose_is_fresh(now):
            return self.pose.position
        if self._pose_error is not None:
            wrong_frame = self._pose_error.code is ErrorCode.FRAME_MISMATCH
            code = ErrorCode.FRAME_MISMATCH if wrong_frame else ErrorCode.STALE_POSE
            raise PlannerError(str(self._pose_error), code)
        if self.pose.position is not None:
            raise PlannerError(
                f"No pose for {now - self.pose.time:.1f} s (mission.pose_timeout is "
                f"{self._config.mission.pose_timeout:.1f} s).",
                ErrorCode.STALE_POSE,
            )
        return None

    def estimate(self, now: float) -> tuple[Budget | None, PlannerError | None]:
        """The battery's budget; or why there is none, with the countdown if there is one."""
        try:
            return self.battery.budget(now), None
        except PlannerError as error:
            return self.battery.countdown(now), error

    def limits(self, now: float, in_flight: bool) -> Limits | None:
        """The battery's limits. Without fresh data they count down in flight, and else are None."""
        budget, error = self.estimate(now)
        if error is not None and not in_flight:
            return None
        if budget is not None:
            return self.limits_of(now, budget)
        return self._inherited_limits(now)

    def limits_of(self, now: float, budget: Budget) -> Limits:
        """An estimator started in mid-flight has not seen how weak the pack is. The old one had."""
        limits = Limits(budget.t_safe, budget.t_max)
        return limits.within(self._inherited_limits(now) or limits)

    def _inherited_limits(self, now: float) -> Limits | None:
        if self.inherited is None or self.inherited[1].t_max == math.inf:
            return None
        time, limits = self.inherited
        return limits.less((now - time) * self._config.vehicle.load)
