"""The shapes of a job, laid out as lines. Loads shapely."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.model import Airspace
from uav_op_planner.coverage import areas, figures, maps, obstacles, parts
from uav_op_planner.coverage.cameras import camera_of
from uav_op_planner.coverage.pace import PassTimer
from uav_op_planner.coverage.targets import SurveyTarget
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.search_maps import chances_of
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.drawings import is_shape, survey_of
from uav_op_planner.formats.sites.inspections import looking_at
from uav_op_planner.formats.sites.model import Drawing, Spot
from uav_op_planner.formats.sites.passes import cut_at_zones
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config, SurveySettings
from uav_op_planner.model.cuts import marks_of
from uav_op_planner.model.waypoint import ON_THE_WAY, Action, Part, Waypoint
from uav_op_planner.vehicle.legs import CALM, Array

#: A shape without a score gets a point for so many metres of pass, and a search map so many in all.
_METRES_A_POINT, _MAP_SCORE = 100.0, 100.0
#: Without a camera's figures, photos are this share of the spacing apart.
_PHOTO_SHARE = 0.5


class DrawnShape(NamedTuple):
    """As its file has it. The waypoint has its corners as its points."""

    spot: Spot
    waypoint: Waypoint
    drawing: Drawing
    survey: SurveySettings


class Layout:
    def __init__(
        self, config: Config, airspace: Airspace, frame: LocalFrame | None, warn: Warn
    ) -> None:
        self._config, self._frame, self._warn = config, frame, warn
        #: With zones for the holes of areas and the structures within orbits.
        self.airspace = airspace
        self.targets: list[SurveyTarget] = []
        #: By shape, how far apart its passes are; None if they need not be flown side by side.
        self._widths: dict[str, float | None] = {}

    def of(
        self, drawn: Sequence[tuple[Spot, Waypoint]], goal: Point, as_flown: bool
    ) -> list[Waypoint]:
        """A mission that is taken `as_flown` keeps its passes whole."""
        config, usual = self._config, self._config.survey
        shapes = {
            w.id: DrawnShape(spot, w, spot.drawing or Drawing(), survey_of(spot, usual))
            for spot, w in drawn
            if is_shape(spot, usual)
        }
        self._add_zones(list(shapes.values()), [w for _, w in drawn if w.id not in shapes], goal)
        searched = [
            shape
            for shape in shapes.values()
            if shape.drawing.rings and shape.drawing.probability is not None
        ]
        lines: list[Waypoint] = []
        for _, waypoint in drawn:
            if (shape := shapes.get(waypoint.id)) is None:
                lines.append(waypoint)
                continue
            with blaming(shape.spot.place):
                if not any(shape is each for each in searched):
                    lines += self._lines(shape)
                elif shape is searched[0]:
                    lines += self._search(searched)
        if not as_flown:
            lines = list(
                cut_at_zones(lines, self.airspace, config, (config.rules.home, goal), self._warn)
            )
        own = [line for line in lines if line.part and self._widths[line.part.shape] is not None]
        longest = math.inf if as_flown else parts.part_length(own, config.vehicle)
        groups: dict[str, list[Waypoint]] = {}
        for line in lines:
            name = line.part.shape if line.part else line.id
            is_cut = self._widths.get(name) is not None
            groups.setdefault(name, []).extend(parts.in_parts(line, longest) if is_cut else [line])
        return [
            w
            for name, each in groups.items()
            for w in parts.named(each, name, self._widths.get(name))
        ]

    def _add_zones(
        self, shapes: Sequence[DrawnShape], others: Sequence[Waypoint], goal: Point
    ) -> None:
        orbits = [(s.waypoint, s.drawing.orbit) for s in shapes if not s.waypoint.line]
        places = [point[:2] for w in others if not w.reach for point in w.points]
        places += (tuple(p) for w, radius in orbits for p in figures.ring(w.position[:2], radius))
        ends, buffer = (
            np.array([self._config.rules.home, goal])[:, :2],
            self._config.keep_out.buffer,
        )
        work, zones = np.reshape(places, (-1, 2)), []
        for waypoint, radius in orbits:
            zones.append(
                zone := obstacles.structure(waypoint, radius, np.vstack([ends, work]), buffer)
            )
            if zone is None:
                self._warn(
                    f"The orbit {quoted(waypoint.id)} is too tight for a zone about its centre, or "
                    "has other work in it. Other legs may cross what stands there."
                )
        for shape in shapes:
            if shape.drawing.rings[1:] and shape.drawing.probability is None:
                corners = [p[:2] for s in shapes if s is not shape for p in s.waypoint.points]
                with blaming(shape.spot.place):
                    outline = obstacles.outline(shape.waypoint, shape.drawing.rings)
                zones += obstacles.holes(
                    shape.waypoint.id, outline, ends, np.reshape(places + corners, (-1, 2))
                )
        self.airspace = replace(self.airspace, zones=(*self.airspace.zones, *filter(None, zones)))

    def _lines(self, shape: DrawnShape) -> list[Waypoint]:
        waypoint, drawing, survey = shape[1:]
        part = Part(waypoint.id, all_or_nothing=survey.all_or_nothing)
        if not waypoint.line:
            self._widths[waypoint.id] = None
            return self._orbit(shape, replace(part, is_loop=True))
        spacing, actions = self._sensor(shape)
        self._widths[waypoint.id] = spacing
        if drawing.rings:
            passes, target = self._area(shape, spacing)
        elif drawing.width and spacing:
            middle = np.array(waypoint.points)[:, :2]
            passes = figures.corridor(middle, drawing.width, spacing)
            target = shapely.LineString(middle).buffer(drawing.width / 2, cap_style="flat")
        else:
            if drawing.width:
                self._warn(
                    f"{quoted(waypoint.id)} has a width but no spacing, so one pass is flown along "
                    "its middle. --spacing or --camera gives it more."
                )
            self._widths[waypoint.id] = 0.0 if survey.cut_lines else None
            return [replace(waypoint, part=part if survey.cut_lines else None)]
        self.targets.append(SurveyTarget(waypoint.id, spacing, target))
        return self._flown(shape, part, self._raised(shape, passes), actions)

    def _area(self, shape: DrawnShape, spacing: float) -> tuple[list[Array], BaseGeometry]:
        config, (waypoint, drawing, survey) = self._config, shape[1:]
        outline = obstacles.outline(waypoint, drawing.rings)
        target, allowed = obstacles.less_zones(
            outline, self.airspace.zones, config.keep_out, spacing
        )
        vehicle = replace(
            config.vehicle, cruise_speed=waypoint.speed or config.vehicle.cruise_speed
        )
        passes = areas.passes_over(
            target,
            allowed,
            spacing,
            PassTimer(vehicle, config.mission.usual_wind, spacing),
            angle=None if drawing.direction is None else math.radians(90 - drawing.direction),
            cross=survey.cross,
            to_the_edge=bool(survey.camera),
        )
        if not len(passes):
            self._warn(f"{quoted(waypoint.id)} is too small to fly in, or all of it is in a zone.")
        return list(passes), outline

    def _search(self, shapes: Sequence[DrawnShape]) -> list[Waypoint]:
        """All that has a probability is one map, so that no ground counts twice."""
        first = shapes[0]
        name = Path(first.spot.place.partition(", ")[0]).stem if shapes[1:] else first.waypoint.id
        width, actions = self._sensor(first)
        chances = chances_of([(each.waypoint, each.drawing) for each in shapes], width, self._frame)
        passes, found = maps.sweeps(chances, width, PassTimer(self._config.vehicle, CALM, 0).turn)
        self._widths[name] = None
        self.targets.append(SurveyTarget(name, width, chances))
        lines = self._flown(first, Part(name), self._raised(first, list(passes)), actions)
        score = _MAP_SCORE if first.spot.score is None else sum(s.waypoint.score for s in shapes)
        return [replace(w, score=score * p) for w, p in zip(lines, found.tolist(), strict=True)]

    def _orbit(self, shape: DrawnShape, part: Part) -> list[Waypoint]:
        spot, waypoint, drawing, _ = shape
        (x, y, z), radius, rings = waypoint.position, drawing.orbit, []
        places, terrain = figures.ring((x, y), radius), self.airspace.terrain
        # Its heights count from what its altitude does.
        base = z - spot.altitude if spot.altitude is not None else self._config.rules.home[2]
        if spot.altitude is None and terrain:
            base = float(np.nan_to_num(terrain.heights(np.array([[x, y]]))[0], nan=base))
        apart = drawing.photo_distance or math.dist(places[0], places[1])
        photos = [commands.photos_every(round(apart, 2))] * (drawing.photo is not False)
        levels = [base + height for height in drawing.orbit_heights] or [z]
        for level in levels:
            target = level + radius * math.tan(math.radians(np.clip(drawing.gimbal or 0, -85, 85)))
            if drawing.look_at_height is not None:
                target = self._config.rules.home[2] + drawing.look_at_height
            aims = looking_at((x, y, target), self._frame, self._config.rules.home)
            ring = np.column_stack([places, np.full(len(places), level)])
            rings += self._flown(shape, part, [ring], aims + photos)
        shared = len(levels) if spot.score is not None else 1
        return [replace(w, id=f"{w.id}.{n}", score=w.score / shared) for n, w in enumerate(rings)]

    def _sensor(self, shape: DrawnShape) -> tuple[float, list[Action]]:
        """The spacing, and what the camera does on every pass."""
        _, waypoint, drawing, survey = shape
        own = {commands.kind_of(action) for action in waypoint.actions}
        spacing, apart = survey.spacing, _PHOTO_SHARE * survey.spacing * bool(drawing.photo)
        if survey.camera and (drawing.rings or drawing.width):
            if (height := self._height(shape)) <= 0:
                raise InputError("a camera needs a height above the ground, and this has none.")
            across, along = camera_of(survey.camera).footprint(height)
            if not spacing or (
                survey.camera == drawing.survey.get("camera") and "spacing" not in drawing.survey
            ):
                spacing = across * (1 - survey.overlap[-1] / 100)
            apart = along * (1 - survey.overlap[0] / 100) * (drawing.photo is not False)
        if drawing.rings and not spacing:
            raise InputError("an area needs a spacing or a camera. Give --spacing or --camera.")
        if commands.Kind.TRIGGER in own or not apart:
            return spacing, []
        is_aimed = own & {commands.Kind.GIMBAL, commands.Kind.ROI}
        down = [] if is_aimed else [replace(commands.gimbal(-90), first=ON_THE_WAY)]
        return spacing, [*down, commands.photos_every(max(round(apart, 2), 0.01))]

    def _height(self, shape: DrawnShape) -> float:
        """Above the ground, on the whole."""
        points, terrain = np.array(shape.waypoint.points), self.airspace.terrain
        ground = terrain.heights(points[:, :2]) if terrain else np.full(len(points), np.nan)
        ground = np.nan_to_num(ground, nan=self._config.rules.home[2])
        return round(float(np.median(points[:, 2] - ground)), 3)

    def _raised(self, shape: DrawnShape, passes: list[Array]) -> list[Array]:
        spot, points, terrain = shape.spot, np.array(shape.waypoint.points), self.airspace.terrain
        if passes and terrain and (spot.altitude is None or spot.datum is Datum.GROUND):
            return figures.over_ground(
                passes, terrain, self._height(shape), self._config.rules.home[2]
            )
        middle = shapely.LineString(points[:, :2])
        marks = np.append(0.0, np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T)))

        def heights(places: Array) -> Array:
            if not np.ptp(points[:, 2]):
                return np.full(len(places), points[0, 2])
            return np.interp(middle.project(shapely.points(places)), marks, points[:, 2])

        return [np.column_stack([places, heights(places)]) for places in passes]

    def _flown(
        self, shape: DrawnShape, part: Part, passes: Sequence[Array], actions: Sequence[Action]
    ) -> list[Waypoint]:
        """They share its score by their length, and each has its commands that last."""
        whole, lines = shape.waypoint, []
        lasting = [*(each for each in whole.actions if each.first < each.last), *actions]
        if len(lasting) < len(whole.actions) + len(actions) or (whole.dwell_time and whole.line):
            self._warn(f"{quoted(whole.id)}: its hold and commands that act once are not used.")
        for number, points in enumerate(passes):
            position, *line = map(tuple, points.tolist())
            own = tuple(replace(a, first=min(a.first, 0), last=len(line)) for a in lasting)
            hold, name = whole.dwell_time * (not whole.line), f"{part.shape}.{number}"
            lines.append(
                replace(
                    whole,
                    id=name,
                    position=position,
                    line=tuple(line),
                    actions=own,
                    dwell_time=hold,
                    reach=0.0,
                    part=part,
                )
            )
        lengths = [marks_of(line)[-1] for line in lines]
        score = sum(lengths) / _METRES_A_POINT if shape.spot.score is None else whole.score
        return [
            replace(w, score=score * n / sum(lengths)) for w, n in zip(lines, lengths, strict=True)
        ]
