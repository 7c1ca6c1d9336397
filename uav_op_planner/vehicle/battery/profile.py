"""The `battery.profile` section: how a vehicle's level falls with the charge, and how surely."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.settings import Settings, setting
from uav_op_planner.vehicle.battery.model import PAIRS, TRAIT_RANGES, WEIGHTS, Model
from uav_op_planner.vehicle.battery.model_v1 import WEIGHTS_V1, ModelV1
from uav_op_planner.vehicle.battery.shape import Shape

VERSION = 2


@dataclass(frozen=True)
class Profile(Settings):
    _prefix = "battery.profile."

    version: int = setting(0, "Format of the profile that `uav-op battery fit` wrote; 0 is none")
    source: str = setting(
        "percentage",
        "Where the level of the fitted flights came from",
        choices=("percentage", "charge", "voltage"),
    )
    current: float = setting(
        0.0, "Usual current in flight, with no payload", unit="A", low=0, high=1e4
    )
    charge: float = setting(0.0, "Charge drawn at the curve's end", unit="Ah", low=0, high=1e4)
    rest_level: float = setting(1.0, "Level before take-off at the curve's start", low=0, high=1)
    curve: tuple[float, ...] = setting(
        (), "Level in flight at even steps of the charge drawn", low=-2, high=2
    )
    weights: tuple[float, ...] = setting(
        (),
        "Fitted corrections for one flight",
        low=-100,
        high=100,
        lengths=(0, WEIGHTS_V1, WEIGHTS),
    )
    centres: tuple[float, ...] = setting(
        (),
        "Means of what the corrections act on; empty for a gauge that counts charge",
        low=-1e4,
        high=1e4,
        lengths=(0, len(TRAIT_RANGES)),
    )
    pairs: tuple[float, ...] = setting(
        (),
        "Fitted corrections that act on two of those at once",
        low=-100,
        high=100,
        lengths=(0, PAIRS),
    )
    capacity: float = setting(
        0.0, "Charge of a full pack, by its voltage; 0 is unknown", unit="Ah", low=0, high=1e4
    )
    start: float = setting(1.0, "Share of that charge left at the curve's start", low=0, high=1)
    rests: tuple[float, ...] = setting(
        (),
        "The lowest, usual and highest voltage of a cell before take-off",
        unit="V",
        low=0,
        high=2000,
        lengths=(0, 3),
    )
    levels: tuple[float, ...] = setting(
        (), "Levels at which the margins were measured; the logs went no lower", low=0, high=1
    )
    ground_margins: tuple[float, ...] = setting(
        (), "Share held back before take-off, for each level", low=0, high=1
    )
    flight_margins: tuple[float, ...] = setting(
        (), "Share held back in flight, for each level", low=0, high=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.version not in range(VERSION + 1):
            raise InputError(
                f"battery.profile.version is {self.version}, but this release reads 1 to "
                f"{VERSION}. Upgrade uav_op_planner, or fit the profile again."
            )
        if self.version and (flaw := self._flaw()):
            raise InputError(f"battery.profile.{flaw}. Run `uav-op battery fit` again.")

    @cached_property
    def model(self) -> Shape:
        shape = (
            np.array(self.curve),
            self.charge,
            self.current,
            self.rest_level,
            np.array(self.weights),
        )
        if self.version == 1:
            return ModelV1(*shape)
        centres = np.array(self.centres)
        return Model(*shape, centres, self.capacity, self.start, self.rests, self.pairs)

    @property
    def counts_charge(self) -> bool:
        """Whether the fitted gauge did, as opposed to following the voltage."""
        if self.version == 1:
            return self.source != "voltage" and self.curve[0] > self.rest_level - 0.04
        return not self.centres

    def _flaw(self) -> str:
        for name in ("current", "charge", "weights", "levels"):
            if not getattr(self, name):
                return f"{name} is missing"
        if len(self.weights) != (count := WEIGHTS_V1 if self.version == 1 else WEIGHTS):
            return f"weights must be {count} numbers in version {self.version}"
        if len(self.curve) < 2 or any(high <= low for high, low in pairwise(self.curve)):
            return "curve must be two or more falling levels"
        if any(low >= high for low, high in pairwise(self.levels)):
            return "levels must rise"
        for name in ("ground_margins", "flight_margins"):
            if len(getattr(self, name)) != len(self.levels):
                return f"{name} must hold one number for each of the levels"
        return ""
