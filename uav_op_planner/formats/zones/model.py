"""What a zone file says, before it is placed in the local frame."""

from collections.abc import Sequence
from dataclasses import dataclass

from uav_op_planner.geometry import Place

#: Rows or points of a zone file. Far fewer zones are allowed.
MAX_ROWS = 10_000


@dataclass(frozen=True)
class Area:
    """A zone as its file gives it: polygons, each an outline and its holes, or a circle."""

    place: str
    name: str
    polygons: Sequence[Sequence[Sequence[Place]]]
    keep_in: bool = False
    #: If given, the only polygon has one corner, the centre.
    radius: float | None = None
    geodetic: bool = True
