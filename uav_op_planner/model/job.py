"""The work, and where it is done."""

from dataclasses import dataclass, field

from uav_op_planner.airspace.model import Airspace
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint


@dataclass(frozen=True)
class Job:
    #: Empty if they are yet to come, as from a topic.
    waypoints: tuple[Waypoint, ...] = ()
    config: Config = field(default_factory=Config)
    airspace: Airspace = field(default_factory=Airspace)
    #: Where flights end, if that is not at home.
    landing: Point | None = None
    #: Ids that earlier flights have done.
    done: tuple[str, ...] = ()

    @property
    def home(self) -> Point:
        return self.config.rules.home

    @property
    def goal(self) -> Point:
        return self.landing or self.home

    @property
    def left(self) -> list[Waypoint]:
        done = set(self.done)
        return [waypoint for waypoint in self.waypoints if waypoint.id not in done]
