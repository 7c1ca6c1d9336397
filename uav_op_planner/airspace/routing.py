"""The legs between many pairs of points: round, over or under the zones, and over the ground.

A leg never leaves the heights of its ends to dodge a zone. So it goes round a zone that is level
with both ends, unless the ground takes it clear anyway, and over or under the others.
"""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from uav_op_planner.airspace.corridor import TOLERANCE, Corridor, Tracks
from uav_op_planner.airspace.matrix import raise_if_cancelled
from uav_op_planner.airspace.polylines import Flags, Indices, Vias, alike, grouped, runs
from uav_op_planner.airspace.sector import Sector
from uav_op_planner.vehicle.legs import Array

if TYPE_CHECKING:
    from uav_op_planner.airspace.keep_out.shapes import Obstacle
    from uav_op_planner.airspace.keep_out.volumes import Layer

#: Metres by which a bend clears the least or the greatest height, where there is room.
MARGIN = 6.0
#: Legs are worked out in batches of about this many stations, which the processor's cache holds.
_BATCH_STATIONS = 120_000
#: How often a leg is tried again, each time round more of the zones that it could not pass.
_ATTEMPTS = 4


class _Passage(NamedTuple):
    """The stations of a corridor that lie in one layer's outline, and the leg of each."""

    number: int
    layer: Layer
    stations: Indices
    legs: Indices


def station_counts(sector: Sector, lengths: Array) -> Array:
    """About how much work legs of these lengths are."""
    return 4 + (2.6 * lengths / sector.grid.spacing if sector.grid else 0 * lengths)


def over_ground(sector: Sector, points: Array) -> Array:
    """A polyline with the bends that the known ground asks for, whatever zones it crosses."""
    if sector.grid is None or len(points) < 2:
        return points
    origins, targets = points[:-1], points[1:]
    corridor = Corridor(Tracks(origins, targets, Vias.none(len(origins), 2)), sector.grid, ())
    corridor.low = np.nan_to_num(corridor.top + sector.clearance, nan=-np.inf)
    corridor.thread(np.ones(len(origins), bool), MARGIN)
    flown, legs = corridor.vias(np.zeros(len(origins), bool)).joined(origins, targets)
    return flown[np.append(legs[1:] == legs[:-1], True)]


class Router:
    """Finds legs among fixed points, which stay `least` above the ground."""

    def __init__(self, sector: Sector, points: Array, least: float, rough: bool = False) -> None:
        """`rough` legs are good for their costs only. They are quicker among many layers."""
        self._is_rough = rough
        self._sector, self._points, self._least = sector, points, least
        top, bottom = sector.ground(points)
        low = top + least - TOLERANCE
        high = np.maximum(bottom + sector.max_height, top + least) + TOLERANCE
        self._is_unfit = ~((points[:, 2] >= low) & (points[:, 2] <= high))
        self._layers = sector.volumes.layers if sector.volumes else ()
        if sector.volumes:
            with sector.lock:
                self._sides = sector.volumes.sides(points, top, bottom)
            self._is_unfit |= self._sides.inside.any(axis=1)

    def legs(
        self,
        origins: Indices,
        targets: Indices,
        cancel: threading.Event | None = None,
        straight: bool = False,
    ) -> Vias:
        """From each origin to its target. A `straight` leg may bend in height alone."""
        lengths = np.hypot(*(self._points[origins, :2] - self._points[targets, :2]).T)
        work = np.cumsum(station_counts(self._sector, lengths)) // _BATCH_STATIONS
        is_fit = ~(self._is_unfit[origins] | self._is_unfit[targets])
        parts = []
        for batch in grouped(work.astype(np.intp)):
            raise_if_cancelled(cancel)
            if len(batch := batch[is_fit[batch]]):
                parts.append((batch, self._batch(origins[batch], targets[batch], straight)))
        vias = Vias.gathered(len(origins), parts)
        vias.blocked[~is_fit] = True
        return vias

    def _batch(self, origins: Indices, targets: Indices, straight: bool) -> Vias:
        # By leg: the layers to go round, and then those in which only the hills are gone round.
        avoided = np.zeros((len(origins), 2 * len(self._layers)), bool)
        if self._layers and self._sector.grid is None:
            avoided[:, : len(self._layers)] = self._level(origins, targets)
        parts, pending = [], np.arange(len(origins))
        for attempt in range(1, _ATTEMPTS + 1):
            ends = origins[pending], targets[pending]
            with self._sector.lock:
                corners = self._corners(*ends, avoided[pending])
            if straight:
                is_blocked = corners.blocked | (corners.counts > 0)
                corners = Vias.none(len(pending), 2)._replace(blocked=is_blocked)
            vias, in_the_way = self._in_height(*ends, corners, avoided[pending])
            again = ((in_the_way & ~avoided[pending]).sum(axis=1) > 0) & (attempt < _ATTEMPTS)
            avoided[pending] |= in_the_way
            parts.append((pending[~again], vias.of(~again)))
            if not len(pending := pending[again]):
                break
        return Vias.gathered(len(origins), parts)

    def _level(self, origins: Indices, targets: Indices) -> Flags:
        level = self._sides.level
        return level[origins] & level[targets]

    def _corners(self, origins: Indices, targets: Indices, avoided: Flags) -> Vias:
        """The ways on the map."""
        volumes, places = self._sector.volumes, self._points[:, :2]
        if volumes is None:
            return Vias.none(len(origins), 2)
        if volumes.crowd is not None:
            legs, sector = (places[origins], places[targets]), self._sector

            def hills_in(index: int) -> Obstacle | None:
                return sector.hills_in(self._layers[index])

            if not self._is_rough:
                return volumes.crowd.corners(*legs, avoided, hills_in)
            ways = volumes.corners((), places, origins, targets)
            return volumes.crowd.rough_corners(ways, *legs, avoided, hills_in)
        parts = []
        for group in alike(avoided):
            rounded, hilly = np.split(avoided[group[0]], 2)
            further = [self._layers[index].obstacle for index in np.flatnonzero(rounded)]
            hills = (self._sector.hills_in(self._layers[index]) for index in np.flatnonzero(hilly))
            ends = origins[group], targets[group]
            parts.append((group, volumes.corners([*further, *filter(None, hills)], places, *ends)))
        return Vias.gathered(len(origins), parts, axes=2)

    def _in_height(
        self, origins: Indices, targets: Indices, corners: Vias, avoided: Flags
    ) -> tuple[Vias, Flags]:
        """The legs along `corners`, and for each what it should go round instead."""
        sector, points = self._sector, self._points
        in_the_way, blocked = np.zeros_like(avoided), corners.blocked.copy()
        tracks = Tracks(points[origins], points[targets], corners)
        with sector.lock:
            crossed = self._crossed(tracks, origins, targets, avoided)
        if sector.grid is None and not crossed:
            return tracks.evenly(), in_the_way
        corridor = self._corridor(tracks, [mark for each in crossed.values() for mark in each[1:]])
        blocked |= corridor.has_any(np.isnan(corridor.top))
        passages = []
        for index, (legs, begins, ends) in crossed.items():
            first = corridor.stations(begins)
            span, stations = runs(first, corridor.stations(ends) - first + 1)
            passages.append(_Passage(index, self._layers[index], stations, legs[span]))
        for passage in passages:
            blocked[self._narrow(corridor, passage, origins, targets)] = True
        is_shut = corridor.low > corridor.high
        blocked |= corridor.has_any(is_shut)
        corridor.thread(~blocked, MARGIN if sector.grid else 0.0)
        if passages:
            level = self._level(origins, targets)
            holds_end = self._sides.within[origins] | self._sides.within[targets]
            for passage in passages:
                index = passage.number
                entering = _entering(corridor, passage)
                entering = entering[level[entering, index] & ~blocked[entering]]
                in_the_way[entering, : len(self._layers)] |= level[entering]
                shut = passage.legs[is_shut[passage.stations]]
                in_the_way[shut, index + len(self._layers) * holds_end[shut, index]] = True
            in_the_way[corners.blocked] = False
        return corridor.vias(blocked | in_the_way.any(axis=1)), in_the_way

    def _crossed(
        self, tracks: Tracks, origins: Indices, targets: Indices, avoided: Flags
    ) -> dict[int, tuple[Indices, Array, Array]]:
        """By layer: the legs that cross its outline, and from and to which distance."""
        if not self._layers:
            return {}
        matters = ~avoided[:, : len(self._layers)]
        if self._sector.grid is None:
            for side in (self._sides.below, self._sides.above):
                matters &= ~(side[origins] & side[targets])
        crossed, legs = {}, tracks.legs[tracks.parts]
        for index in np.flatnonzero(matters.any(axis=0)).tolist():
            parts = tracks.parts[matters[legs, index]]
            line, *shares = self._layers[index].spans(*tracks.places[[parts, parts + 1]])
            if len(line):
                begins, ends = (tracks.distances_at(parts[line], share) for share in shares)
                crossed[index] = tracks.legs[parts[line]], begins, ends
        return crossed

    def _corridor(self, tracks: Tracks, marks: list[Array]) -> Corridor:
        sector = self._sector
        corridor = Corridor(tracks, sector.grid, marks)
        if sector.grid:
            corridor.low = corridor.top + self._least
            # At a cliff that is higher than the band, the clearance wins.
            corridor.high = np.maximum(corridor.bottom + sector.max_height, corridor.low)
        else:
            corridor.top = corridor.bottom = corridor.top + sector.rules.home[2]
            heights = tracks.origins[:, 2], tracks.targets[:, 2]
            corridor.low = corridor.by_station(np.minimum(*heights))
            corridor.high = corridor.by_station(np.maximum(*heights))
        return corridor

    def _narrow(
        self, corridor: Corridor, passage: _Passage, origins: Indices, targets: Indices
    ) -> Indices:
        """Leave only the room over or under a layer. Returns the legs with an end on each side."""
        index, layer, stations, legs = passage
        within, below, above = (side[:, index] for side in self._sides)
        may_over, may_under, must_over, must_under = (
            flags[origins] | flags[targets]
            for flags in (above, below, above & within, below & within)
        )
        floors = layer.floor(corridor.bottom[stations])
        ceilings = layer.ceiling(corridor.top[stations])
        is_nearer_the_top = np.zeros(len(origins), bool)
        if (may_over & may_under).any():
            lead = 2 * corridor.heights_at(stations) - floors - ceilings
            is_nearer_the_top = np.bincount(legs, lead, len(origins)) > 0
        over = must_over | (may_over & ~must_under & (~may_under | is_nearer_the_top))
        for bound, limit, values, side in (
            (corridor.low, np.maximum, ceilings, over[legs]),
            (corridor.high, np.minimum, floors, (may_under & ~over)[legs]),
        ):
            bound[stations[side]] = limit(bound[stations[side]], values[side])
        return legs[(must_over & must_under)[legs]]


def _entering(corridor: Corridor, passage: _Passage) -> Indices:
    """The legs that are neither wholly over the layer nor wholly under it."""
    _, layer, stations, legs = passage
    heights = corridor.heights_at(stations)
    not_over = legs[heights < layer.ceiling(corridor.top[stations])]
    return np.intersect1d(not_over, legs[heights > layer.floor(corridor.bottom[stations])])
