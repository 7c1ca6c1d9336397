"""What a shape asks to be seen, and how much of it some flights see."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.coverage.gaps import swaths
from uav_op_planner.coverage.maps import Chances
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint


@dataclass(frozen=True, eq=False)
class SurveyTarget:
    id: str
    #: Of the sensor.
    width: float
    #: An area or a corridor, less its zones; or a search map.
    region: BaseGeometry | Chances

    def share(self, plans: Sequence[Plan], done: Sequence[Waypoint]) -> float:
        """An area is seen from its passes. A search goes on all the way, with a round sensor."""
        flown = [*done, *(waypoint for plan in plans for waypoint in plan.waypoints)]
        passes = [np.array(w.points) for w in flown if w.part and w.part.shape == self.id]
        if not isinstance(target := self.region, Chances):
            seen = shapely.union_all(swaths(passes, self.width))
            return (
                float(target.intersection(seen).area / target.area)
                if passes and target.area
                else 0.0
            )
        ways = [shapely.LineString(each) for each in (*passes, *(plan.path for plan in plans))]
        seen = shapely.union_all(shapely.buffer(ways, self.width / 2))
        shapely.prepare(seen)
        rows, columns = np.nonzero(target.values)
        x, y = (
            target.west + (columns + 0.5) * target.cell,
            target.south + (rows + 0.5) * target.cell,
        )
        return float(target.values[rows, columns] @ shapely.contains_xy(seen, x, y))
