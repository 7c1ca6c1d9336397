"""What the vehicle has reported."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.budget import headwind_surge
from uav_op_planner.geometry import Point, check_pose_frame
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import Envelope
from uav_op_planner.model.plan import Plan
from uav_op_planner.vehicle.battery import BatteryEstimate, BatteryEstimator, BatterySample
from uav_op_planner.vehicle.legs import Wind
from uav_op_planner.vehicle.pose import DRIFT, PoseFilter
from uav_op_planner.vehicle.power import PowerMeter
from uav_op_planner.vehicle.wind import Lean, WindEstimate, WindEstimator

_STRONGEST_WIND = 100.0
#: Height above the ground that barometer drift on the ground does not reach.
_AIRBORNE_HEIGHT = 3.0
#: A speed that the noise of a parked vehicle's poses does not reach.
_FLYING_SPEED = 3.0
#: Routes are timed with a measured wind of at most this share of the top airspeed: the way home
#: must be tried in any wind.
_MOST_WIND = 0.9
#: An autopilot's own estimate may be off by this share of the top airspeed.
_REPORTED_DOUBT = 0.1
#: One battery sample speaks for no more seconds than these.
_LONGEST_STEP = 5.0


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
        self._leaning, self._power = WindEstimator(config.vehicle), PowerMeter()
        self._sampled_at = math.inf
        #: The budget of the planner that began this flight, and when it held.
        self.inherited: tuple[float, Budget] | None = None
        self._pose_error: PlannerError | None = None
        self.autopilot: Autopilot | None = None

    def configure(self, config: Config) -> None:
        self.battery.configure(config.battery, config.vehicle.load)
        if config.mission.wind != self._config.mission.wind:
            self._wind = None
        if not self._leaning.is_for(config.vehicle):
            self._leaning = WindEstimator(config.vehicle)
        self._config = config

    def on_battery(self, now: float, sample: BatterySample) -> None:
        if self.autopilot is not None or self.pose.position is not None:
            moves = self.pose_is_fresh(now) and math.hypot(*self.pose.velocity) > _FLYING_SPEED
            self.battery.set_airborne(now, self.airborne, self.autopilot is not None or moves)
        wind = self.wind(now)
        self.battery.expect_surge(headwind_surge(self._config, wind))
        self.battery.update(now, sample)
        if self.airborne and self.pose_is_fresh(now):
            airspeed = math.dist(self.pose.velocity[:2], wind) / self.airspeed(now)
            watts = sample.volts and sample.load and sample.volts * sample.load
            self._power.add(min(max(now - self._sampled_at, 0.0), _LONGEST_STEP), airspeed, watts)
        self._sampled_at = now

    def on_pose(
        self, now: float, position: Point, frame_id: str, lean: Lean | None, stamp: float | None
    ) -> bool:
        """Take a pose, and say whether it is believed."""
        try:
            check_pose_frame(frame_id, self._config.frame_id)
            believed = self.pose.update(now, position, 2 * self._config.vehicle.max_airspeed)
        except PlannerError as error:
            self._pose_error = error
            raise
        self._pose_error = None
        if believed and lean and self.airborne and self._is_clear_of_the_ground(position):
            self._leaning.update(now, now if stamp is None else stamp, position, lean)
        return believed

    def on_landed(self) -> None:
        self._leaning.land()
        self._power = PowerMeter()

    def on_wind(self, now: float, wind: Wind) -> None:
        east, north = wind
        if not math.hypot(east, north) <= _STRONGEST_WIND:
            raise InputError(f"The wind ({east:g}, {north:g}) m/s is not plausible; ignored.")
        # An ArduPilot without drag parameters reports exactly nothing, and MAVROS passes that on.
        if east or north:
            self._wind, self.wind_time = (float(east), float(north)), now

    def wind(self, now: float) -> Wind:
        """What the lean shows, else the last report however old: silence is no calm."""
        if (measured := self._leaning.estimate(now)) is None:
            east, north, *_ = self._config.mission.wind if self._wind is None else self._wind
            return (east, north)
        east, north = measured.wind
        share = min(_MOST_WIND * measured.least_airspeed / max(math.hypot(east, north), 1e-9), 1.0)
        return (east * share, north * share)

    def airspeed(self, now: float) -> float:
        measured = self._leaning.estimate(now)
        return measured.airspeed if measured else self._config.vehicle.max_airspeed

    def envelope(self, now: float, budget: BatteryEstimate, t_max: float) -> Envelope | None:
        """A report counts only where there is no lean to go by: it may miss a tailwind."""
        estimate, airspeed = self._leaning.estimate(now), self.airspeed(now)
        wind = estimate.wind if estimate else self.wind(now)
        if estimate is None and self._wind is not None and self.airborne:
            estimate = WindEstimate(wind, _REPORTED_DOUBT * airspeed, airspeed, airspeed)
        power = self._power.curve(self._config.vehicle.cruise_speed / airspeed)
        return Envelope.of(self._config, replace(budget, t_max=t_max), wind, estimate, power)

    @property
    def airborne(self) -> bool:
        if self.autopilot is not None:
            return not self.autopilot.on_ground
        position = self.pose.position
        return position is not None and self._is_clear_of_the_ground(position)

    def _is_clear_of_the_ground(self, position: Point) -> bool:
        is_away = math.dist(position[:2], self._config.mission.home[:2]) > DRIFT
        is_high = position[2] > self._ground(position) + _AIRBORNE_HEIGHT
        return is_high or (is_away and self.autopilot is not None)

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

    def estimate(self, now: float) -> tuple[BatteryEstimate | None, PlannerError | None]:
        """The battery's budget; or why there is none, with the countdown if there is one."""
        try:
            return self.battery.budget(now), None
        except PlannerError as error:
            return self.battery.countdown(now), error

    def supply(self, now: float, in_flight: bool) -> tuple[Budget | None, BatteryEstimate | None]:
        """The battery's limits. Without fresh data they count down in flight, and else are None."""
        budget, error = self.estimate(now)
        if error is not None and not in_flight:
            return None, None
        return self._inherited_limits(now) if budget is None else self.limits_of(
            now, budget
        ), budget

    def limits_of(self, now: float, budget: BatteryEstimate) -> Budget:
        """An estimator started in mid-flight has not seen how weak the pack is. The old one had."""
        limits = Budget(budget.t_safe, budget.t_max)
        return limits.within(self._inherited_limits(now) or limits)

    def _inherited_limits(self, now: float) -> Budget | None:
        if self.inherited is None or self.inherited[1].t_max == math.inf:
            return None
        time, limits = self.inherited
        return limits.less((now - time) * self._config.vehicle.load)
