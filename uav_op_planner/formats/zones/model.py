"""What a zone file says, before it is placed in the local frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from uav_op_planner.formats.zones.hours import Period
from uav_op_planner.formats.zones.levels import StatedHeight
from uav_op_planner.geometry import Place

#: Rows or points of a zone file that is read line by line.
MAX_ROWS = 10_000
#: Metres across an official zone that is drawn as a bare point or line.
LEAST_WIDTH = 2.0
#: The one restriction that is none.
NO_RESTRICTION = "NO_RESTRICTION"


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
    floor: StatedHeight | None = None
    ceiling: StatedHeight | None = None
    #: If given, each polygon is one open line, along the middle of a strip this wide.
    width: float | None = None
    #: An official file's word for what applies there, such as PROHIBITED or CTR.
    restriction: str = ""
    #: Empty: it is always active.
    periods: Sequence[Period] = ()
    #: If given, keep_out.allow opens it up to this height only.
    most_allowed: StatedHeight | None = None
    #: What to say if it is used: each a finding, and the file's words that it rests on.
    notes: tuple[tuple[str, str], ...] = ()

    def noting(self, finding: str, detail: str = "") -> "Area":
        return replace(self, notes=(*self.notes, (finding, detail)))

    @property
    def corners(self) -> list[Place]:
        """Of the outlines."""
        return [corner for rings in self.polygons for corner in rings[0]]
