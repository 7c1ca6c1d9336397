"""The ground and the zones of one sector of the airspace, ready to be asked."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from uav_op_planner.airspace.model import NO_FLOOR, Airspace, Zone
from uav_op_planner.airspace.settings import Rules
from uav_op_planner.airspace.terrain import Box
from uav_op_planner.airspace.wording import named, remedy
from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.legs import Array

if TYPE_CHECKING:
    from uav_op_planner.airspace.keep_out.shapes import Obstacle
    from uav_op_planner.airspace.keep_out.volumes import Layer, Volumes


class Sector:
    """Nothing is known outside `box`, so no way leaves it. Without a box, all is known."""

    def __init__(
        self, airspace: Airspace, rules: Rules, zones: Sequence[Zone], box: Box | None
    ) -> None:
        self.rules, self.box, self.reach = rules, box, airspace.reach
        self.grid = airspace.terrain.window(box) if airspace.terrain and box else None
        #: Metres above the ground that a path keeps between, and the least between waypoints.
        self.clearance, self.max_height = -math.inf, math.inf
        if self.grid:
            self.clearance, self.max_height = rules.terrain.clearance, rules.max_height
        self.transit = max(self.clearance, rules.transit_altitude or -math.inf)
        #: Held for every use of the outlines below. GEOS indexes them as it goes, and two threads
        #: at that crash the process.
        self.lock = threading.RLock()
        self.known: Obstacle | None = None
        self.volumes: Volumes | None = None
        if zones or math.isfinite(self.reach) or (self.grid and np.isnan(self.grid.top).any()):
            self.volumes = self._volumes(zones)
        self.hills_in = lru_cache(maxsize=None)(self._find_hills_in)

    def ground(self, points: Array) -> tuple[Array, Array]:
        """Its top and bottom under each point. Without a model it is level with home."""
        if self.grid:
            return self.grid.heights(points)
        level = np.full(len(points), self.rules.home[2])
        return level, level

    def _volumes(self, zones: Sequence[Zone]) -> Volumes:
        # Loads shapely and scipy, which a mission without zones never needs.
        from uav_op_planner.airspace.keep_out import cells, shapes, volumes

        buffer = self.rules.keep_out.buffer
        found = shapes.obstacles(volumes.flat_fences(zones))
        if self.rules.keep_out.fences == "union":
            found = shapes.united(found)
        found += shapes.obstacles(self._edges())
        if self.grid and np.isnan(self.grid.top).any():
            self.known = cells.known_ground(self.grid)
        walls = [each for each in found if self._is_wall(each.zone)]
        layers = [volumes.Layer(each, buffer) for each in found if not self._is_wall(each.zone)]
        layers = [layer for layer in layers if not self._is_out_of_reach(layer)]
        built = volumes.Volumes([*walls, *filter(None, [self.known])], layers, buffer)
        if built.open.graph.free.is_empty and self.known is None:
            raise InputError(self._why_shut(walls))
        return built

    def _why_shut(self, walls: Sequence[Obstacle]) -> str:
        home, buffer = np.array([self.rules.home]), self.rules.keep_out.buffer
        edges = self._edges()
        walls = [wall for wall in walls if wall.zone not in edges]
        said = f"The zones leave nowhere to fly with keep_out.buffer {buffer:g} m."
        for zone in (w.zone for w in walls if not w.zone.keep_in and w.covers(home, 0.0)[0]):
            return f"Home is inside {named(zone, home[0, 2])}, with nowhere to fly.{remedy(zone)}"
        if sum(wall.zone.keep_in for wall in walls) > 1:
            return (
                f"{said} The vehicle must stay inside every fence at once, unless "
                "keep_out.fences is union."
            )
        return said

    def _edges(self) -> list[Zone]:
        """Fences where knowledge ends."""
        edges = []
        if self.box:
            corners = tuple((x, y) for x, y in self.box.corners.tolist())
            edges.append(Zone("the area around the mission", corners, keep_in=True))
        if math.isfinite(self.reach):
            edges.append(Zone("the area whose zones were read", ((0, 0),), self.reach, True))
        return edges

    def _is_wall(self, zone: Zone) -> bool:
        """Whether there is no way over the zone, nor under it."""
        headroom = self.max_height - self.rules.keep_out.buffer
        is_tall = zone.ceiling.above_ground and zone.ceiling.height >= headroom
        return not zone.has_limits or (zone.floor == NO_FLOOR and is_tall)

    def _is_out_of_reach(self, layer: Layer) -> bool:
        if self.grid is None:
            return False
        highest = np.array([np.fmax.reduce(self.grid.top, axis=None)], dtype=float)
        return bool(layer.floor(highest) > highest + self.max_height)

    def _find_hills_in(self, layer: Layer) -> Obstacle | None:
        """Where the ground leaves no room under a zone."""
        from uav_op_planner.airspace.keep_out import cells

        if self.grid is None:
            return None
        top = self.grid.top.astype(float)
        return cells.closed_cells(self.grid, top + self.transit > layer.floor(top), layer.obstacle)
