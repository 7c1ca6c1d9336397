"""The job, once the autopilot has said where the frame is."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.parsing.mavlink import ARDUPILOT, PX4
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.geometry import Geodetic, Point
from uav_op_planner.model.plan import Plan


@dataclass(frozen=True, kw_only=True)
class FlyingSite(PlacedJob):
    frame: LocalFrame
    #: The autopilot's time from which windows count; None: from the take-off.
    start: float | None = None
    #: Where a return may go besides home, at their heights; None if that could not be read.
    rally: tuple[Point, ...] | None = ()
    is_simulated: bool = False

    @classmethod
    def of(cls, job: PlacedJob) -> FlyingSite:
        own = {each.name: getattr(job, each.name) for each in fields(PlacedJob)}
        own["frame"] = LocalFrame.at(job.config.origin)
        return cls(**own)

    def local(self, position: Geodetic | None) -> Point:
        """From the autopilot's, whose height counts from home."""
        return self.home if position is None else (*self.frame.to_local(*position[:2]), position[2])

    def with_rally(self, aboard: Sequence[Geodetic] | None) -> FlyingSite:
        """The file's rally points replace those `aboard`. They are places to divert to."""
        if (given := self.setup.rally_points or aboard) is None:
            return replace(self, rally=None)
        rally = tuple(map(self.local, given))
        return replace(self, rally=rally, config=self.landing_at(self.config, rally))

    def among(self, places: Mapping[str, Point]) -> dict[str, Point]:
        """Those that are one of the waypoints, by both id and place."""
        radius = self.config.mission.acceptance_radius
        return {
            w.id: places[w.id]
            for w in self.waypoints
            if w.id in places
            and any(
                math.dist(places[w.id][:2], p[:2]) <= radius + w.reach
                for p in (w.position, *w.line)
            )
        }

    def upload(self, plan: Plan, is_px4: bool) -> PlacedPlan:
        """To make items from. An export would warn of T_safe, which nothing guards for it."""
        setup = replace(self.setup, firmware=PX4 if is_px4 else ARDUPILOT, after=())
        return replace(self.placed(replace(plan, t_safe=math.inf)), setup=setup)
