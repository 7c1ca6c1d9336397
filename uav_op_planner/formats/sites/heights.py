"""A file's altitudes as heights in the local frame. None is guessed without a word."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from uav_op_planner.airspace.terrain import Terrain
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.sites.commands import Kind, is_off, kind_of, value
from uav_op_planner.formats.sites.model import THIRD_COORDINATE, Spot, WaypointFile
from uav_op_planner.geometry import Place
from uav_op_planner.model.waypoint import Waypoint

#: Metres above home.
DEFAULT_ALTITUDE = 30.0
#: A file's own home tells the altitude of a home within this many metres of it.
SAME_HOME = 25.0
#: The usual legal ceiling, 400 ft. A mission that is wholly above it may count from sea level.
_CEILING = 122.0
#: No flight is believed that stays this many metres below its home.
_DEEPEST = 200.0
#: What lists of assets and surveyors' files call the height of the ground.
_ELEVATION = re.compile(rf"(?i)ele.*|cota.*|{THIRD_COORDINATE}")

#: Takes, for each waypoint, whether a finding is about it.
Remark = Callable[[Sequence[bool], str], None]


class Heights:
    """`ground` is home's z, and `default` the height of a point that has none."""

    def __init__(
        self,
        file: WaypointFile,
        frame: LocalFrame | None,
        ground: float = 0.0,
        default: float = DEFAULT_ALTITUDE,
        terrain: Terrain | None = None,
    ) -> None:
        self.terrain = terrain
        self.frame, self._file, self._ground, self._default = frame, file, ground, default
        sea = frame.altitude if frame else None
        self._home_altitude = None if sea is None else sea + ground
        self._is_moved = bool(frame and file.home and frame.distance(*file.home[:2]) >= SAME_HOME)
        #: How much higher the file's own home lies, where it is another place.
        self.lift = 0.0
        if self._is_moved and file.home[2:] and self._home_altitude is not None:
            self.lift = file.home[2] - self._home_altitude

    def z(self, spot: Spot) -> float:
        if spot.altitude is None:
            return self._ground_under(spot) + self._default
        if spot.is_ground:
            return self._listed_ground(spot, spot.altitude) + self._default
        if spot.datum is Datum.GROUND:
            return self._above_ground(spot, spot.altitude)
        if spot.datum is not Datum.SEA:
            is_z = not spot.geodetic and spot.datum is Datum.UNSTATED
            return spot.altitude + (0 if is_z else self._ground + self.lift)
        if self._home_altitude is None:
            raise InputError(
                f"the altitude {spot.altitude:g} m is above sea level, and home's is unknown. Give "
                "it as the third number of --home or of the `origin` parameter. If the altitudes "
                'are above home, name them alt_rel, or put "altitude_reference": "home" in a '
                "GeoJSON file."
            )
        return spot.altitude - self._home_altitude + self._ground

    def takeoff(self, spot: Spot) -> float | None:
        """Above home, whichever home it is. None if that needs an unknown altitude."""
        if spot.datum is Datum.SEA and self._home_altitude is None:
            return None
        with blaming(spot.place):
            return self.z(spot) - self._ground if spot.datum is Datum.SEA else spot.altitude or 0.0

    def landing(self, spot: Spot, place: Place) -> float:
        """The z of the ground at a landing: the model's, else the spot's own, else home's."""
        if self.terrain is None:
            return self._ground if spot.altitude is None else self.z(spot)
        ground = float(self.terrain.heights(np.array([place]))[0])
        if math.isnan(ground):
            raise InputError("the terrain model has no height where the flight is to end.")
        return ground

    def _listed_ground(self, spot: Spot, altitude: float) -> float:
        """The higher of the file's ground and the model's."""
        if self._home_altitude is None:
            return self._ground_under(spot)
        listed = altitude - self._home_altitude + self._ground
        return max(listed, self._grounds.get(spot.position, listed))

    def _above_ground(self, spot: Spot, height: float) -> float:
        if self._file.setup.needs_terrain and self.terrain is None:
            raise InputError(
                "the altitude is above terrain, and the terrain is unknown here. Give --terrain, "
                "or save the mission with altitudes relative to home."
            )
        return self._ground_under(spot) + height

    def _ground_under(self, spot: Spot) -> float:
        """Home's where it is unknown: the planner skips such a point, whatever its height."""
        return self._grounds.get(spot.position, self._ground)

    @cached_property
    def _grounds(self) -> dict[Place, float]:
        if self.terrain is None or self.frame is None:
            return {}
        positions = [spot.position for spot in self._file.points]
        places = np.array(positions, dtype=float)
        if self._file.geodetic:
            places = self.frame.all_to_local(*places.T)
        heights = zip(positions, self.terrain.heights(places).tolist(), strict=True)
        return {position: z for position, z in heights if not math.isnan(z)}

    def with_targets_moved(self, waypoint: Waypoint) -> Waypoint:
        return with_targets_lifted(waypoint, self.lift) if self.lift else waypoint

    def question(self, waypoints: Sequence[Waypoint], remark: Remark, warn: Warn) -> None:
        """Say what was assumed, and refuse what cannot be meant."""

        def has(test: Callable[[Spot], bool]) -> list[bool]:
            return [any(map(test, (spot, *spot.line))) for spot in self._file.spots]

        if self._file.geodetic:
            self._question_plain_altitudes(warn)
        self._question_home(warn)
        self._question_names(warn)
        base = "the ground" if self.terrain else "home"
        remark(
            has(lambda spot: spot.altitude is None),
            f"no altitude, so {self._default:g} m above {base} is used",
        )
        unknown = self._home_altitude is None
        base = f"{base}, since home's altitude is unknown," if unknown else "the file's ground"
        remark(
            has(lambda spot: spot.is_ground),
            f"only the ground's elevation is given, so {self._default:g} m above {base} is used",
        )
        if self.terrain:
            return
        self._question_depth(warn)
        remark(
            has(lambda spot: spot.datum is Datum.GROUND),
            "heights above ground are taken as above home, which holds on level ground only",
        )
        if self._file.setup.follows_terrain:
            warn(
                f"{self._file.path}: its altitudes follow the ground, but the ground under the "
                "legs of a new order is unknown. Give --terrain."
            )
        lowest = [min(point[2] for point in (w.position, *w.line)) for w in waypoints]
        depth = self._ground - min(lowest)
        by = f", by up to {depth:.0f} m" if depth >= 0.5 else ""
        remark([z <= self._ground for z in lowest], f"at or below the height of home{by}")

    def _question_names(self, warn: Warn) -> None:
        """Whose height it is, where the file's name for it leaves that open."""
        given = (s for s in self._file.points if s.altitude is not None and not s.is_ground)
        for name, datum in dict.fromkeys((s.altitude_name, s.datum) for s in given):
            is_third = name == THIRD_COORDINATE
            if datum is Datum.SEA and _ELEVATION.fullmatch(name):
                warn(
                    f"{self._file.path}: {'the third coordinate' if is_third else quoted(name)} is "
                    "read as the altitude to fly at, above sea level. If it is the ground's, the "
                    f"flight meets the ground: --column {quoted(f'ground={name}')} flies "
                    "--default-altitude above it."
                )
            elif (
                datum is Datum.UNSTATED
                and name
                and self.terrain
                and (self._file.geodetic or not is_third)
            ):
                warn(
                    f"{self._file.path}: {quoted(name)} is read as above home, not above the "
                    f"terrain. If it is above the ground, name it agl: --column "
                    f"{quoted(f'agl={name}')}. The name alt_rel says above home."
                )

    def _question_home(self, warn: Warn) -> None:
        file, here = self._file, self._home_altitude
        if not self.frame or not file.home or all(s.datum is not Datum.HOME for s in file.points):
            return
        said = f"{file.path}: its heights count from its own home"
        if abs(self.lift) >= 0.5:
            warn(
                f"{said}, which is {abs(self.lift):.0f} m {'higher' if self.lift > 0 else 'lower'} "
                f"than this one. They are changed by {self.lift:+.0f} m, so that each waypoint "
                "keeps its altitude above sea level."
            )
        elif self._is_moved and (here is None or not file.home[2:]):
            cure = " Give this home's altitude to correct for that." if file.home[2:] else ""
            warn(
                f"{said}, {self.frame.distance(*file.home[:2]):.0f} m from this one. If the ground "
                f"here is higher or lower, so is the whole flight.{cure}"
            )
        elif here is not None and file.home[2:] and abs(file.home[2] - here) >= 1:
            warn(
                f"{said}, which it puts at {file.home[2]:g} m above sea level, not {here:g} m. "
                "It is the same place, so they are kept as heights above home."
            )

    def _question_depth(self, warn: Warn) -> None:
        spots = [
            s
            for s in self._file.points
            if s.datum is Datum.SEA and s.altitude is not None and not s.is_ground
        ]
        altitudes, home = [spot.altitude or 0.0 for spot in spots], self._home_altitude
        if not spots or home is None or max(altitudes) >= home:
            return
        finding = (
            f"{spots[0].place}: the altitudes are above sea level (frame 0 in a mission) and home "
            f"is at {home:g} m, so they lie {home - max(altitudes):.0f} to "
            f"{home - min(altitudes):.0f} m below home. Were heights above home meant (frame 3, or "
            "alt_rel)?"
        )
        if home - max(altitudes) > _DEEPEST and max(altitudes) <= _CEILING:
            raise InputError(finding)
        warn(finding)

    def _question_plain_altitudes(self, warn: Warn) -> None:
        plain = [
            (s.altitude, s.place)
            for s in self._file.points
            if s.altitude and s.datum is Datum.UNSTATED
        ]
        lowest, place = min(plain, default=(0.0, ""))
        if lowest <= _CEILING:
            return
        cure = "Name them alt_amsl if they are above sea level, or alt_rel if above home."
        home = self._home_altitude
        if home is not None and abs(lowest - home) <= _CEILING:
            raise InputError(
                f"{place}: the altitudes start at {lowest:g} m and home is {home:g} m above sea "
                f"level, so they could count from either. {cure}"
            )
        warn(
            f"{self._file.path}: every altitude is {lowest:g} m or more, read as above home. {cure}"
        )


def with_targets_lifted(waypoint: Waypoint, lift: float) -> Waypoint:
    """A region of interest has a height above home too. This is for a home that is `lift` lower."""
    actions = tuple(
        replace(each, params=(*each.params[:6], value(each, 7) + lift))
        if kind_of(each) is Kind.ROI and each.frame == GLOBAL_RELATIVE_ALT and not is_off(each)
        else each
        for each in waypoint.actions
    )
    return replace(waypoint, actions=actions)
