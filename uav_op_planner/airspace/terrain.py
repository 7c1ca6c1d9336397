"""The ground, as heights in the local frame. It is unknown wherever a height is NaN."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.vehicle.legs import Array

Elevations = NDArray[np.float32]


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Array) -> "Box":
        return cls(*points[:, :2].min(axis=0).tolist(), *points[:, :2].max(axis=0).tolist())

    @property
    def side(self) -> float:
        return max(self.east - self.west, self.north - self.south)

    @property
    def corners(self) -> Array:
        west, south, east, north = self
        return np.array([(west, south), (east, south), (east, north), (west, north)])

    def grown(self, margin: float) -> "Box":
        return Box(self.west - margin, self.south - margin, self.east + margin, self.north + margin)

    def holds(self, points: Array) -> NDArray[np.bool_]:
        x, y = points[:, 0], points[:, 1]
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)


@dataclass(frozen=True, eq=False)
class Grid:
    """A part of a model, in the model's own rows and columns. It is bilinear between its nodes."""

    #: The ground is never above the one nor below the other. They differ only where a fine model
    #: was thinned.
    top: Elevations
    bottom: Elevations
    #: From x, y to column, row and back, one place a row.
    to_nodes: Callable[[Array], Array]
    to_places: Callable[[Array], Array]
    #: Metres between neighbouring nodes.
    spacing: float

    def heights(self, places: Array) -> tuple[Array, Array]:
        """The top and the bottom of the ground at each place."""
        columns, rows = self.to_nodes(places[:, :2]).T
        return bilinear(self.top, columns, rows), bilinear(self.bottom, columns, rows)


class Terrain(Protocol):
    """An elevation model, which is read when and where it is asked."""

    @property
    def altitude(self) -> float:
        """What the model says at z = 0."""

    @property
    def is_ellipsoidal(self) -> bool:
        """Whether `altitude` counts from the ellipsoid, which is up to 100 m from sea level."""

    def heights(self, places: Array) -> Array:
        """The z of the ground at each place, at the model's full resolution."""

    def window(self, box: Box) -> Grid:
        """A grid that covers the box."""


def bilinear(nodes: Elevations, columns: Array, rows: Array) -> Array:
    return within_cells(nodes, np.floor(columns), np.floor(rows))(columns, rows)


def within_cells(nodes: Elevations, left: Array, upper: Array) -> Callable[[Array, Array], Array]:
    """The surface of the cells that begin at the given nodes, by column and row."""
    height, width = nodes.shape
    inside = (left >= 0) & (left < width - 1) & (upper >= 0) & (upper < height - 1)
    index = np.where(inside, upper * width + left, 0).astype(np.intp)
    first, right, below, last = (
        nodes.take(index + step).astype(float) for step in (0, 1, width, width + 1)
    )
    across, down, twist = right - first, below - first, last - right - below + first
    first[~inside] = np.nan

    def surface(columns: Array, rows: Array) -> Array:
        u, v = columns - left, rows - upper
        return first + across * u + (down + twist * u) * v

    return surface
