"""Map features, which GeoJSON, KML and GIS files share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.geometry import Place

#: Longitude, latitude and perhaps altitude, as both formats order them.
Position = Sequence[float]


@dataclass(frozen=True)
class Feature:
    properties: Mapping[str, Any]
    points: Sequence[Position] = ()
    lines: Sequence[Sequence[Position]] = ()
    #: Each an outline and its holes.
    polygons: Sequence[Sequence[Sequence[Position]]] = ()
    #: What the positions' altitudes count from; None if they mean nothing.
    datum: Datum | None = None
    place: str = ""

    @property
    def is_route(self) -> bool:
        return self.properties.get("kind") == "route" and bool(self.lines and self.lines[0])


def degrees_of(position: Position) -> Place:
    return position[1], position[0]
