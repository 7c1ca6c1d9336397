"""The waypoints and the airspace, once the autopilot has said where the frame is."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_op_planner.airspace.model import Airspace
from uav_op_planner.formats import site_files
from uav_op_planner.formats.field import Field
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.mavlink import ARDUPILOT, PX4
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.settings import updated


@dataclass(frozen=True)
class FlyingSite:
    config: Config
    airspace: Airspace
    frame: LocalFrame
    #: None if they come from elsewhere than a file.
    waypoints: tuple[Waypoint, ...] | None = None
    #: Where the file lands, if that is not at home.
    goal: Point | None = None
    setup: MissionSetup = dataclasses.field(default_factory=MissionSetup)
    #: Ids that other flights have done.
    done: tuple[str, ...] = ()
    #: The autopilot's time from which windows count; None: from the take-off.
    start: float | None = None
    #: Where a return may go besides home, at their heights; None if that could not be read.
    rally: tuple[Point, ...] | None = ()
    is_simulated: bool = False

    @property
    def home(self) -> Point:
        x, y, z = self.config.mission.home
        return (x, y, z)

    def local(self, position: Point | None) -> Point:
        """From the autopilot's latitude, longitude and height above home."""
        return self.home if position is None else (*self.frame.to_local(*position[:2]), position[2])

    def with_rally(self, aboard: Sequence[Point] | None) -> FlyingSite:
        """The file's rally points replace those `aboard`. They are places to divert to."""
        if (given := self.setup.rally_points or aboard) is None:
            return replace(self, rally=None)
        rally, places = tuple(map(self.local, given)), list(self.config.mission.landing_places)
        for x, y, _ in rally:
            terrain = self.airspace.terrain
            ground = float(terrain.heights(np.array([[x, y]]))[0]) if terrain else self.home[2]
            places += [x, y, ground] if math.isfinite(ground) else []
        return replace(
            self, rally=rally, config=updated(self.config, {"mission.landing_places": places})
        )

    def among(self, places: Mapping[str, Point]) -> dict[str, Point]:
        """Those that are one of the waypoints, by both id and place."""
        radius = self.config.mission.acceptance_radius
        return {
            w.id: places[w.id]
            for w in self.waypoints or ()
            if w.id in places
            and any(math.dist(places[w.id][:2], p[:2]) <= radius for p in (w.position, *w.line))
        }

    def upload(self, plan: Plan, is_px4: bool) -> PlacedPlan:
        """To make items from. An export would warn of T_safe, which nothing guards for it."""
        setup = replace(self.setup, firmware=PX4 if is_px4 else ARDUPILOT, after=())
        return replace(self.flight(replace(plan, t_safe=math.inf)), setup=setup)

    def flight(self, plan: Plan) -> PlacedPlan:
        return PlacedPlan(
            plan, self.config, self.airspace, self.frame, self.setup, launch=self.home
        )


def site_of(field: Field, config: Config) -> FlyingSite:
    goal, frame = None if field.goal == field.home else field.goal, LocalFrame.at(config.origin)
    return FlyingSite(
        field.configured(config), field.airspace, frame, field.waypoints, goal, field.setup
    )


def load_site(config: Config, warn: Warn) -> FlyingSite:
    """From the files that the settings name, as the planner node reads them."""
    airspace, waypoints = site_files.airspace(config, warn), site_files.waypoints(config, warn)
    return FlyingSite(config, airspace, LocalFrame.at(config.origin), waypoints)
