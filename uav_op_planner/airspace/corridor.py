"""The heights that legs may have along their ways on the map, and a line that keeps within them."""

from collections.abc import Sequence

import numpy as np

from uav_op_planner.airspace.polylines import Flags, Indices, Vias, runs
from uav_op_planner.airspace.terrain import Elevations, Grid, within_cells
from uav_op_planner.vehicle.legs import Array

#: Metres by which a bound may be missed, so that rounding adds no points.
TOLERANCE = 0.001
#: Over this many metres, a straight line is straight in a model's rows and columns too.
_STRAIGHT = 200.0


class Tracks:
    """The legs' ways on the map, laid end to end along one axis, with a metre between two legs."""

    def __init__(self, origins: Array, targets: Array, corners: Vias) -> None:
        self.corners, self.origins, self.targets = corners, origins, targets
        self.places, self.legs = corners.joined(origins[:, :2], targets[:, :2])
        is_flown = self.legs[1:] == self.legs[:-1]
        lengths = np.where(is_flown, np.hypot(*np.diff(self.places, axis=0).T), 1.0)
        # Even a vertical leg has two ends that can be told apart.
        self.distances = np.concatenate([[0.0], np.cumsum(np.maximum(lengths, 1e-6))])
        #: Straight parts, by the index of the place at which they begin.
        self.parts = np.flatnonzero(is_flown)
        last = np.flatnonzero(np.append(~is_flown, True))
        self.begins = self.distances[np.append(0, last[:-1] + 1)]
        self.ends = self.distances[last]

    def places_at(self, distances: Array) -> Array:
        return np.column_stack([np.interp(distances, self.distances, x) for x in self.places.T])

    def distances_at(self, parts: Indices, shares: Array) -> Array:
        begins, ends = self.distances[parts], self.distances[parts + 1]
        return np.where(shares < 1, np.minimum(begins + (ends - begins) * shares, ends), ends)

    def evenly(self) -> Vias:
        """The corners, at heights that change evenly with the distance flown."""
        places, legs, blocked = self.corners
        flown = self.distances[np.arange(len(legs)) + 2 * legs + 1] - self.begins[legs]
        first, last = self.origins[legs, 2], self.targets[legs, 2]
        rises = (last - first) * flown / (self.ends - self.begins)[legs]
        return Vias(np.column_stack([places, first + rises.round(6)]), legs, blocked)


class Corridor:
    """Bounds at stations along the tracks. What keeps them at the stations keeps them between.

    There is a station at each corner, each of `marks` and each edge of a cell of the grid, and
    one half-way between any two of these.
    """

    def __init__(self, tracks: Tracks, grid: Grid | None, marks: Sequence[Array]) -> None:
        self._tracks = tracks
        found = [tracks.distances, *marks]
        if grid is not None:
            knots, nodes, crossings = _across_cells(tracks, grid)
            found += [knots, *crossings]
        main = np.sort(np.concatenate(found), kind="stable")
        main = main[np.append(True, np.diff(main) > 0)]
        self.distances = np.empty(2 * len(main) - 1)
        self.distances[0::2], self.distances[1::2] = main, (main[:-1] + main[1:]) / 2
        self.first, self.last = self.stations(tracks.begins), self.stations(tracks.ends)
        self.low, self.high = np.full((2, len(self.distances)), [[-np.inf], [np.inf]])
        #: The ground is never above the line through the one, nor below that through the other.
        self.top = self.bottom = np.zeros(len(self.distances))
        if grid is not None:
            columns, rows = (np.interp(self.distances, knots, axis) for axis in nodes.T)
            self.top, self.bottom = self._enclose(grid.top, columns, rows)
            if grid.bottom is not grid.top:
                self.bottom = self._enclose(grid.bottom, columns, rows)[1]
        self.heights = np.full(len(self.distances), np.nan)
        self.heights[self.first] = tracks.origins[:, 2]
        self.heights[self.last] = tracks.targets[:, 2]

    def stations(self, distances: Array) -> Indices:
        return np.searchsorted(self.distances, distances)

    def by_station(self, values: Array) -> Array:
        """One value a leg, as one a station."""
        return np.repeat(values, np.diff(np.append(self.first, len(self.distances))))

    def has_any(self, flags: Flags) -> Flags:
        """For each leg, whether a station between its ends is flagged."""
        running = np.cumsum(flags)
        return running[self.last - 1] > running[self.first]

    def heights_at(self, stations: Indices) -> Array:
        """Of the line as it is so far."""
        turns = np.flatnonzero(~np.isnan(self.heights))
        return np.interp(self.distances[stations], self.distances[turns], self.heights[turns])

    def thread(self, legs: Flags, margin: float) -> None:
        """Bend the legs' lines into the corridor, at few stations.

        A line is bent where it is furthest out, as a taut string would be, so it skips the dips.
        Going `margin` further than needed there spares further bends on a rounded hill.
        """
        distances, heights = self.distances, self.heights
        begins, ends = self.first[legs], self.last[legs]
        while len(wide := np.flatnonzero(ends - begins > 1)):
            begins, ends = begins[wide], ends[wide]
            counts = ends - begins - 1
            span, station = runs(begins + 1, counts)
            slopes = (heights[ends] - heights[begins]) / (distances[ends] - distances[begins])
            line = distances[station] - distances[begins][span]
            line = line * slopes[span] + heights[begins][span]
            short = self.low[station] - line
            misses = np.maximum(short, line - self.high[station])
            worst = np.maximum(np.maximum.reduceat(misses, np.cumsum(counts) - counts), TOLERANCE)
            found = np.flatnonzero(misses == worst[span])
            found = found[np.diff(span[found], prepend=-1) > 0]
            bends, bent = station[found], span[found]
            low, high = self.low[bends], self.high[bends]
            room = np.minimum(margin, (high - low) / 2)
            heights[bends] = np.where(short[found] > 0, low + room, high - room)
            begins, ends = np.append(begins[bent], bends), np.append(bends, ends[bent])

    def vias(self, blocked: Flags) -> Vias:
        """The corners on the map and the bends in height, of the legs that are not blocked."""
        is_via = ~np.isnan(self.heights)
        is_via[self.stations(self._tracks.distances)] = True
        is_via[self.first] = is_via[self.last] = False
        stations = np.flatnonzero(is_via)
        legs = np.searchsorted(self.first, stations) - 1
        stations, legs = stations[~blocked[legs]], legs[~blocked[legs]]
        places = self._tracks.places_at(self.distances[stations])
        # A leg is to come out the same whichever others it is worked out with.
        points = np.column_stack([places, self.heights_at(stations)]).round(6)
        return Vias(points, legs, blocked)

    def _enclose(self, nodes: Elevations, columns: Array, rows: Array) -> tuple[Array, Array]:
        """Within a cell the ground under a line is a parabola, inside its tangents and chord."""
        middle = columns[1::2], rows[1::2]
        surface = within_cells(nodes, np.floor(middle[0]), np.floor(middle[1]))
        before, after = surface(columns[:-1:2], rows[:-1:2]), surface(columns[2::2], rows[2::2])
        chord = (before + after) / 2
        apex = 2 * surface(*middle) - chord
        top = np.empty(len(columns))
        top[:-1:2] = before
        top[self.last] = after[self.last // 2 - 1]
        bottom = top.copy()
        top[1::2], bottom[1::2] = np.maximum(apex, chord), np.minimum(apex, chord)
        return top, bottom


def _across_cells(tracks: Tracks, grid: Grid) -> tuple[Array, Array, list[Array]]:
    """Distances with their columns and rows, and where whole columns and whole rows are crossed."""
    lengths = np.diff(tracks.distances)[tracks.parts]
    pieces = np.ceil(lengths / _STRAIGHT).astype(np.intp)
    part, step = runs(np.ones_like(pieces), pieces - 1)
    inner = tracks.distances_at(tracks.parts[part], step / pieces[part])
    knots = np.sort(np.append(tracks.distances, inner), kind="stable")
    nodes = grid.to_nodes(tracks.places_at(knots))
    is_flown = np.ones(len(knots) - 1, bool)
    is_flown[np.searchsorted(knots, tracks.ends[:-1])] = False
    crossings = []
    for axis, size in zip(nodes.T, grid.top.shape[::-1], strict=True):
        cells = np.floor(np.clip(axis, -1, size)).astype(np.intp)
        piece, whole = runs(np.minimum(cells[:-1], cells[1:]) + 1, abs(np.diff(cells)) * is_flown)
        shares = (whole - axis[piece]) / np.diff(axis)[piece]
        found = knots[piece] + shares * np.diff(knots)[piece]
        # One right beside a knot would only add a station that rounding could put in the gap.
        crossings.append(found[(found - knots[piece] > 1e-6) & (knots[piece + 1] - found > 1e-6)])
    return knots, nodes, crossings
