"""Which parts of a shape may be flown without the others, so that no strip is missing.

A shape grows outwards from what has been done of it, or else from its part nearest home. A part
needs all its neighbours that lie further in. The engines know nothing of this: they are led by
weights on the scores, and whatever is loose all the same is left out.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Sequence

from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Waypoint

#: A step along a pass counts as this much of a step to the next pass.
_ALONG = 0.3
#: Weights fall so steeply across the edge of what fits, from the most to the least.
_STEEPNESS, _MOST, _LEAST = 10.0, 4.0, 0.02
#: The weight of a shape that is tried in full.
_FORCED = 1000.0


class Growth:
    def __init__(
        self,
        waypoints: Sequence[Waypoint],
        home: Point,
        unreachable: Collection[str] = (),
        route: Collection[str] = (),
    ) -> None:
        """A neighbour that is not among the `waypoints` is done. `route` is being flown."""
        parts = {w.id: (w, w.part) for w in waypoints if w.part}
        self._parts = {name: w for name, (w, _) in parts.items() if name not in unreachable}
        self._neighbours = {name: parts[name][1].neighbours for name in self._parts}
        begun = {name for name, (_, part) in parts.items() if set(part.neighbours) - parts.keys()}
        depths = self._depths(begun & self._parts.keys(), home, route)
        self._needs = {
            name: [other for other in others if depths.get(other, math.inf) < depths[name] - 1e-9]
            for name, others in self._neighbours.items()
        }
        self._inside_out = sorted(self._parts, key=depths.__getitem__)
        #: By shape, its ids from the inside out.
        self._shapes: dict[str, list[str]] = {}
        for name in self._inside_out:
            self._shapes.setdefault(parts[name][1].shape, []).append(name)
        #: By shape, all its ids, if it is all or nothing and has yet to be begun.
        self._wholes: dict[str, set[str]] = {}
        begun_shapes = {parts[name][1].shape for name in begun}
        for name, (_, part) in parts.items():
            if part.all_or_nothing and part.shape not in begun_shapes:
                self._wholes.setdefault(part.shape, set()).add(name)
        #: By id, what an engine is to multiply its score by.
        self.weights: dict[str, float] = {}
        self.constrains = bool(self._wholes) or any(self._needs.values())

    def loose(self, chosen: Iterable[Waypoint]) -> set[str]:
        """Ids that may not be flown unless more is."""
        if not self.constrains:
            return set()
        given = {waypoint.id for waypoint in chosen}
        kept = set(given)
        for name in self._inside_out:
            if not kept.issuperset(self._needs[name]):
                kept.discard(name)
        for names in self._wholes.values():
            kept -= set() if names <= kept else names
        return given - kept

    def needed(self, chosen: Iterable[Waypoint]) -> set[str]:
        """Ids without which one of these would be loose."""
        return {other for waypoint in chosen for other in self._needs.get(waypoint.id, ())}

    def learn(self, chosen: Sequence[Waypoint]) -> bool:
        """Set the weights by an engine's choice. Returns whether another round is worth it."""
        ids, loose, before = {w.id for w in chosen}, self.loose(chosen), dict(self.weights)
        failed: list[tuple[float, str]] = []
        for shape, names in self._shapes.items():
            if loose.isdisjoint(names):
                continue
            share = self._score(ids.intersection(names)) / self._score(names)
            if shape in self._wholes:
                if names[0] in self.weights:
                    failed.append((share, shape))
                self.weights |= dict.fromkeys(names, self.weights.get(names[0], _FORCED))
            elif names[0] not in self.weights:
                self._tilt(names, share)
        if failed := [each for each in failed if self.weights[self._shapes[each[1]][0]]]:
            self.weights |= dict.fromkeys(self._shapes[min(failed)[1]], 0.0)
        return self.weights != before

    def _tilt(self, names: Sequence[str], share: float) -> None:
        """So that this share of the shape is chosen from the inside out."""
        fitting, inside = share * self._score(names), 0.0
        for name in names:
            score = self._score([name])
            beyond, inside = (inside + score / 2) / fitting - 1, inside + score
            self.weights[name] = max(min(1 - _STEEPNESS * beyond, _MOST - beyond), _LEAST)

    def _score(self, names: Iterable[str]) -> float:
        return sum(self._parts[name].score + 1e-9 for name in names)

    def _depths(self, begun: set[str], home: Point, route: Collection[str]) -> dict[str, float]:
        """Dijkstra's distances, with a new start in each piece that a zone has cut off."""
        parts, flown = self._parts, set(route)

        def remoteness(name: str) -> tuple[bool, float]:
            return name not in flown, min(math.dist(home, point) for point in parts[name].points)

        depths: dict[str, float] = {}
        for seeds in (sorted(begun), *([name] for name in sorted(parts, key=remoteness))):
            queue = [(0.0, name) for name in seeds]
            while queue:
                depth, name = heapq.heappop(queue)
                if name in depths:
                    continue
                depths[name], ends = depth, _ends(parts[name])
                for other in filter(parts.__contains__, self._neighbours[name]):
                    step = 1.0 if ends.isdisjoint(_ends(parts[other])) else _ALONG
                    heapq.heappush(queue, (depth + step, other))
        return depths


def _ends(line: Waypoint) -> set[Point]:
    return {line.position, line.points[-1]}
