"""Any zone or fence file, as zones in the local frame. None is left out without a word."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from uav_op_planner.airspace.keep_out.shapes import MAX_CORNERS, MAX_ZONES
from uav_op_planner.airspace.model import NO_CEILING, NO_FLOOR, Limit, Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import REACH, LocalFrame
from uav_op_planner.formats.parsing.crs import to_wgs84
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, printable, quoted
from uav_op_planner.formats.zones.hours import When, is_active
from uav_op_planner.formats.zones.levels import HeightReference, StatedHeight
from uav_op_planner.formats.zones.model import NO_RESTRICTION, Area
from uav_op_planner.formats.zones.placing import check_shape, gap, part_around, parts_of
from uav_op_planner.formats.zones.preamble import staleness
from uav_op_planner.formats.zones.records import FACILITY_MAP
from uav_op_planner.formats.zones.table import read_areas, read_preamble
from uav_op_planner.formats.zones.vicinity import Vicinity
from uav_op_planner.geometry import Point

#: Metres from the origin within which a national file is read, unless the waypoints are known.
DEFAULT_REACH = 30_000.0
#: The reach is cut until its zones have no more. Far fewer may lie around one mission.
MAX_KEPT_CORNERS = 400_000
#: Metres by which the weather may move a flight level: 60 hPa off the standard, or bitter cold.
_WEATHER = 600.0
#: A ceiling this high is a file's way to say that there is none.
_SKY = 15_000.0
_GIVE_ALTITUDE = "give home's altitude as the third number of --home or of `origin`"


@dataclass(frozen=True)
class Setting:
    """What a file's places, heights and hours are held against."""

    frame: LocalFrame | None
    home: Point = (0.0, 0.0, 0.0)
    #: Above sea level at z = 0, if known.
    altitude: float | None = None
    has_terrain: bool = False
    reach: float = DEFAULT_REACH
    when: When | None = None
    #: The setting `keep_out.allow`.
    allow: str = ""
    crs: str = ""
    #: A second opinion on `altitude`. Each limit takes the one by which more is forbidden.
    other_altitude: float | None = None


class ZoneFile(NamedTuple):
    zones: tuple[Zone, ...]
    #: Metres from the origin beyond which zones were left out; infinite if none was.
    reach: float
    has_metres: bool


def load_zones(path: str | Path, origin: Sequence[float], warn: Warn) -> tuple[Zone, ...]:
    """The file's zones. `origin` is the setting of that name."""
    frame = LocalFrame.at(origin) if origin else None
    return read_zones(path, Setting(frame, altitude=frame.altitude if frame else None), warn).zones


def read_zones(
    path: str | Path, setting: Setting, warn: Warn, holds_work: bool = False
) -> ZoneFile:
    vicinity = Vicinity(setting.frame, setting.reach)
    source = Source(path, warn, setting.crs, holds_work=holds_work)
    found = (_on_earth(area, setting.crs) for area in read_areas(source, vicinity))
    areas = _near(_with_shapes(found, vicinity), vicinity, path)
    for doubt in staleness(read_preamble(source), setting.when):
        warn(f"{path}: {doubt}")
    if faults := vicinity.faults:
        count = (
            f"{len(faults)} zones cannot be read, and are"
            if faults[1:]
            else "A zone cannot be read, and is"
        )
        warn(f"{count} too far from home to matter. {'The first: ' * bool(faults[1:])}{faults[0]}")
    if vicinity.refused:
        warn(
            f"{path}: {len(areas)} zones within about {vicinity.reach / 1000:.0f} km of home are "
            f"used, and {vicinity.refused} further away are left out. No route goes that far."
        )
    elif not areas:
        raise InputError(
            f"{path}: there are no zones in it: no polygon, and no point with a radius."
        )
    if setting.frame is None and any(area.geodetic for area in areas):
        with blaming(path):
            LocalFrame.at(())
    placer = _Placer(setting, warn)
    zones = [zone for number, area in enumerate(areas, 1) for zone in placer.zones(area, number)]
    if placer.is_all_remote and not vicinity.refused:
        raise InputError(f"{path}: every zone is {_REMOTE}. Is it the file for this site?")
    placer.report(path)
    reach = vicinity.reach if vicinity.refused else math.inf
    return ZoneFile(tuple(zones), reach, not all(area.geodetic for area in areas))


def _near(areas: Iterable[Area], vicinity: Vicinity, path: str | Path) -> list[Area]:
    """All of a file that is within the planner's limits, or else those near home."""
    kept: list[Area] = []
    corners, is_large = 0, False
    for area in areas:
        if not is_large or vicinity.keeps_area(area):
            kept.append(area)
            corners += _corner_count(area)
        outgrows = not is_large and (len(kept) > MAX_ZONES or corners > MAX_CORNERS)
        while outgrows or corners > MAX_KEPT_CORNERS:
            if not (outgrows or vicinity.shrink()):
                raise InputError(
                    f"{path}: the zones within {vicinity.reach / 1000:.0f} km of home have more "
                    f"than the limit of {MAX_KEPT_CORNERS} corners. Simplify them."
                )
            kept, is_large, outgrows = list(filter(vicinity.keeps_area, kept)), True, False
            corners = sum(map(_corner_count, kept))
    return list(filter(vicinity.keeps_area, kept)) if vicinity.faults and not is_large else kept


def _with_shapes(areas: Iterable[Area], vicinity: Vicinity) -> Iterator[Area]:
    for area in areas:
        try:
            with blaming(area.place):
                check_shape(area)
        except InputError as fault:
            if area.keep_in or not area.geodetic:
                raise
            vicinity.excuse(fault, area.corners, area.radius or area.width or 0.0)
        else:
            yield area


def _corner_count(area: Area) -> int:
    return sum(len(ring) for rings in area.polygons for ring in rings)


def _on_earth(area: Area, crs: str) -> Area:
    """With --crs, x and y are coordinates of that system."""
    if area.geodetic or not crs:
        return area
    with blaming(area.place):
        polygons = [
            [[to_wgs84(crs)(*corner)[::-1] for corner in ring] for ring in rings]
            for rings in area.polygons
        ]
    return replace(area, polygons=polygons, geodetic=True)


_REMOTE = f"more than {REACH / 1000:g} km from home"


class _Placer:
    """Turns areas into zones, and collects what there is to say about them."""

    def __init__(self, setting: Setting, warn: Warn) -> None:
        self._setting, self._warn = setting, warn
        self._allowed = {_key(word) for word in setting.allow.split(",")} - {""}
        self._findings: dict[str, dict[str, None]] = defaultdict(dict)
        self._restrictions: Counter[str] = Counter()
        self.is_all_remote = True

    def zones(self, area: Area, number: int) -> list[Zone]:
        area = replace(area, name=area.name or f"zone {number}")
        with blaming(area.place):
            parts = self._parts(area)
            self.is_all_remote &= not parts
            if area.most_allowed and self._is_allowed(area):
                self._note(area, "allowed, so open up to their CEILING", area.most_allowed.text)
                area = replace(area, floor=area.most_allowed)
            elif not parts or not self._applies(area):
                return []
            for note in area.notes:
                self._note(area, *note)
            floor, ceiling = self._limits(area)
        return [replace(part, floor=floor, ceiling=ceiling) for part in parts]

    def report(self, path: str | Path) -> None:
        if self._restrictions.keys() - {"PROHIBITED", "P", FACILITY_MAP}:
            counts = [f"{n} x {printable(kind, 30)}" for kind, n in self._restrictions.items()]
            self._warn(
                f"{path}: these count as no-fly: {listed(counts, 20)}. If you may fly in one, "
                "give its name or its kind in keep_out.allow."
            )
        if FACILITY_MAP in self._restrictions:
            self._warn(
                f"{path}: in the FAA's facility maps, CEILING is the most that may be authorised, "
                "so the cells block at all heights. Once you are authorised, keep_out.allow: "
                f"{FACILITY_MAP} opens each up to its CEILING."
            )
        for finding, names in self._findings.items():
            self._warn(f"{path}: {finding}: {listed(list(names))}.")

    def _note(self, area: Area, finding: str, detail: str = "") -> None:
        self._findings[finding][quoted(area.name) + (f" ({quoted(detail)})" * bool(detail))] = None

    def _parts(self, area: Area) -> list[Zone]:
        frame = self._setting.frame
        parts = parts_of(area, area.name, frame)
        if area.keep_in and len(parts) > 1:
            parts = [part_around(parts, self._setting.home[:2])]
            self._warn(f"{area.place}: only the part of the fence that holds home is used.")
        if not (frame and area.geodetic):
            return parts
        if min(map(gap, parts)) > 0:
            frame.refuse_swapped(*area.polygons[0][0][0])
        near = [part for part in parts if part.keep_in or gap(part) <= REACH]
        if len(near) < len(parts):
            self._note(area, f"skipped as {_REMOTE}")
        return near

    def _is_allowed(self, area: Area) -> bool:
        return bool(self._allowed & {_key(area.name), _key(area.restriction)})

    def _applies(self, area: Area) -> bool:
        if area.keep_in:
            return True
        if area.restriction == NO_RESTRICTION:
            self._note(area, "no restriction, so not a no-fly zone")
        elif self._is_allowed(area):
            self._note(area, "left out, as keep_out.allow says")
        elif not is_active(area.periods, self._setting.when):
            self._note(area, "not active during the flight, so left out")
        else:
            if area.periods and self._setting.when is None:
                self._note(area, "taken as active, as the flight's time is not known")
            self._restrictions.update([area.restriction] if area.restriction else [])
            return True
        return False

    def _limits(self, area: Area) -> tuple[Limit, Limit]:
        low, high = area.floor, area.ceiling
        is_alike = low and high and low.reference is high.reference is not HeightReference.UNKNOWN
        if is_alike and low and high and high.metres <= low.metres:
            self._give_up(area, high, "a ceiling that is not above the floor")
            return NO_FLOOR, NO_CEILING
        floor = self._limit(area, low, -1) if low and low.metres > 0 else None
        ceiling = self._limit(area, high, 1) if high and high.metres < _SKY else None
        return floor or NO_FLOOR, ceiling or NO_CEILING

    def _limit(self, area: Area, level: StatedHeight, outwards: int) -> Limit | None:
        """None if it cannot be resolved."""
        setting, (metres, reference, _) = self._setting, level
        if reference is HeightReference.UNKNOWN or (
            metres <= 0 and reference is not HeightReference.HOME
        ):
            self._give_up(area, level, "a limit whose reference cannot be resolved")
        elif reference is HeightReference.HOME:
            return Limit(setting.home[2] + metres)
        elif reference is HeightReference.GROUND:
            if not setting.has_terrain:
                self._note(
                    area,
                    "limits above ground are taken as above home, which holds on level ground only",
                )
            return Limit(metres, above_ground=True)
        elif setting.altitude is None:
            model = "" if setting.has_terrain else ", or a terrain model"
            self._give_up(area, level, f"a limit above sea level ({_GIVE_ALTITUDE}{model})")
        else:
            more = outwards * (-1 if area.keep_in else 1)
            altitudes = (a for a in (setting.altitude, setting.other_altitude) if a is not None)
            weather = _WEATHER * (reference is HeightReference.PRESSURE)
            return Limit(metres + more * weather - (min if more > 0 else max)(altitudes))
        return None

    def _give_up(self, area: Area, level: StatedHeight, cause: str) -> None:
        """Without the limit a zone forbids more, but a fence less."""
        if area.keep_in:
            raise InputError(f"the fence has {cause}: {quoted(level.text)}.")
        self._note(area, f"these have {cause}, so they block beyond it too", level.text)


def _key(word: str) -> str:
    return re.sub(r"[\s_]+", " ", word.strip().casefold()).replace("authoriz", "authoris")
