"""A map of where someone may be, and the sweeps that see most of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uav_op_planner.airspace.terrain import Box
from uav_op_planner.coverage.areas import check_passes
from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.legs import Array

#: A map is held in cells of this part of the sensor's width, but in no more along a side.
_CELL, _MOST_CELLS = 1 / 11, 700
#: Sweeps are chosen in parts of so many widths, of which the likeliest are kept.
_PART, _MOST_PARTS = 3.0, 2500
#: Directions are tried every so many degrees, and lanes at so many offsets.
_STEP, _OFFSETS = 15, 4
#: A direction is judged by what its likeliest parts hold, for these shares of all parts.
_SHARES = (0.05, 0.1, 0.2, 0.4)
#: A spiral's inside must hold this share of what the best lanes do, and so many times the mean.
_CENTRED, _PEAKED = 0.8, 1.2
#: A spiral is round where a turn takes fewer seconds than these, and otherwise a square.
_FREE_TURN, _ROUND, _SQUARE = 1.0, 24, 4
#: A part is not flown for less than this share of the likeliest one's chance.
_NO_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Chances:
    """Rows from south to north. They add up to 1."""

    values: Array
    west: float
    south: float
    cell: float

    @classmethod
    def sampled(cls, box: Box, width: float, density: Callable[[Array, Array], Array]) -> Chances:
        """`density` takes the x of each column and the y of each row."""
        check_passes(box.side, width)
        cell = max(_CELL * width, box.side / _MOST_CELLS)
        xs, ys = (np.arange(a + cell / 2, b + cell / 2, cell) for a, b in (box[::2], box[1::2]))
        values = density(xs, ys)
        if not values.sum() > 0:
            raise InputError("the map gives no place any chance.")
        return cls(values / values.sum(), box[0], box[1], cell)

    @property
    def box(self) -> Box:
        rows, columns = self.values.shape
        return Box(
            self.west, self.south, self.west + columns * self.cell, self.south + rows * self.cell
        )

    def at(self, x: Array, y: Array) -> Array:
        """The chance in each square metre."""
        rows, columns = (
            np.floor(v / self.cell).astype(int) for v in (y - self.south, x - self.west)
        )
        height, width = self.values.shape
        is_on = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return self.values[rows * is_on, columns * is_on] * is_on / self.cell**2


def sweeps(chances: Chances, width: float, turn: float) -> tuple[Array, Array]:
    """Parts of lanes that never overlap, each a pair of places, and the chance of each.

    The lanes are parallel. Where the chance falls away from the middle they are a spiral, which
    has no way back over ground that has been seen. A turn costs the vehicle `turn` seconds.
    """
    length = max(_PART * width, math.sqrt(np.count_nonzero(chances.values)) * chances.cell / 100)
    layouts = (
        layout
        for degrees in range(0, 180, _STEP)
        for layout in _layouts(chances, math.radians(degrees), width, length)
    )
    whole = np.count_nonzero(chances.values) * chances.cell**2 / width

    def held(found: Array, lengths: Array) -> float:
        """By the first parts, for each of the shares."""
        return float(np.interp(np.multiply(_SHARES, whole), lengths.cumsum(), found.cumsum()).sum())

    def worth(layout: tuple[Array, Array]) -> float:
        return round(held(np.sort(layout[1])[::-1], np.full(len(layout[1]), length)), 4)

    parts, found = max(layouts, key=worth)
    arms, on_arms = _spiral(chances, width, length, _ROUND if turn < _FREE_TURN else _SQUARE)
    inside = held(on_arms, np.linalg.norm(arms[:, 1] - arms[:, 0], axis=1))
    if inside > max(_CENTRED * worth((parts, found)), _PEAKED * sum(_SHARES)):
        parts, found = arms, on_arms
    least = max(_NO_CHANCE * found.max(), np.sort(found)[::-1][_MOST_PARTS:].max(initial=0.0))
    is_kept = found > least if (found > least).any() else found == found.max()
    return parts[is_kept][:_MOST_PARTS], found[is_kept][:_MOST_PARTS]


def _spiral(chances: Chances, width: float, length: float, count: int) -> tuple[Array, Array]:
    """Two arms about the middle of the map, one to fly out on and one back, from the inside out.

    Each turn of it has `count` sides.
    """
    west, south, east, north = chances.box
    step, centre = math.tau / count, complex(west + east, south + north) / 2
    pitch = width / math.cos(step / 2)
    turns = math.hypot(east - west, north - south) / (4 * pitch)
    angles = np.arange(math.ceil(turns * count) + 1) * step
    corners = pitch * (0.5 + angles / math.pi) * np.exp(1j * angles)
    cuts = (
        np.linspace(a, b, max(round(abs(b - a) / length), 1) + 1)[1:] for a, b in pairwise(corners)
    )
    arm = np.concatenate([corners[:1], *cuts])
    ends = centre + np.column_stack([arm[:-1], arm[1:], -arm[:-1], -arm[1:]]).reshape(-1, 2)
    sides = ends[:, 1] - ends[:, 0]
    along, across = np.meshgrid((np.arange(6) + 0.5) / 6, (np.arange(4) - 1.5) * width / 4)
    places = ends[:, :1] + sides[:, None] * (
        along.ravel() + 1j * across.ravel() / abs(sides)[:, None]
    )
    found = chances.at(places.real, places.imag).mean(axis=1) * abs(sides) * width
    return np.stack([ends.real, ends.imag], axis=2), found


def _layouts(
    chances: Chances, angle: float, width: float, length: float
) -> list[tuple[Array, Array]]:
    """One for each offset of the lanes."""
    along = complex(math.cos(angle), math.sin(angle))
    west, south, east, north = chances.box
    corners = np.array([complex(x, y) for x in (west, east) for y in (south, north)]) / along
    start = complex(corners.real.min(), corners.imag.min() - width)
    lanes, parts = (
        math.ceil(np.ptp(corners.imag) / width) + 2,
        math.ceil(np.ptp(corners.real) / length),
    )
    samples = max(min(round(2 * length / width), 2_000_000 // (lanes * _OFFSETS * parts)), 1)
    across = (np.arange(lanes * _OFFSETS) + 0.5) * width / _OFFSETS
    places = (
        start + (np.arange(parts * samples) + 0.5) * length / samples + 1j * across[:, None]
    ) * along
    strips = chances.at(places.real, places.imag).reshape(len(across), parts, samples).mean(axis=2)
    layouts = []
    for offset in range(_OFFSETS):
        found = strips[offset : offset - _OFFSETS].reshape(-1, _OFFSETS, parts).mean(axis=1)
        middles = (np.arange(len(found)) + 0.5 + offset / _OFFSETS) * width
        ends = (start + np.arange(parts + 1) * length + 1j * middles[:, None]) * along
        pairs = np.stack([ends[:, :-1], ends[:, 1:]], axis=2).reshape(-1, 2)
        layouts.append((np.stack([pairs.real, pairs.imag], axis=2), found.ravel() * width * length))
    return layouts
