"""The formulas of a profile of version 1, which reads the level and the current alone.

Nothing fits one any more, but stored ones must give the budgets that they always did.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from uav_op_planner.vehicle.battery.discharge import Drawn
from uav_op_planner.vehicle.battery.shape import CURRENT_RISE, Shape, Signs

WEIGHTS_V1 = 7
#: The level may fall this much further than the curve before the pack counts as weak.
_FALL_TOLERANCE = 0.05


class ModelV1(Shape):
    def time_between(self, level: Any, target: Any, load: Any) -> Any:
        bias, stretch = self.weights[[0, 5]]
        charge = self.drawn_at(target - bias) - self.drawn_at(level)
        return charge * 3600 / self.current * np.exp(stretch) / load

    def time_left(self, state: Drawn, signs: Signs, target: Any) -> Any:
        before = self.drawn_before(state, signs)
        on_curve = self.level_at(before + state.recent_drawn)
        recent = state.recent_level - on_curve
        earlier = state.earlier_level - self.level_at(before + state.earlier_drawn)
        usual = np.maximum(state.usual_current, state.recent_current / CURRENT_RISE)
        bias, persistence, drift, sag, slow_sag, stretch, exponent = self.weights
        shift = (
            recent
            + bias
            + persistence * recent
            + drift * (recent - earlier)
            + sag * (state.recent_current - usual) / self.current
            + slow_sag * (state.earlier_current - usual) / self.current
        )
        charge = self.drawn_at(target - shift) - before - state.drawn
        load = np.clip(usual / self.current, 0.7, 1.4)
        fall = state.settled_level - state.recent_level
        usual_fall = self.level_at(before + state.settled_drawn) - on_curve
        excess = fall - usual_fall
        believed = np.maximum(0.0, np.minimum(excess, 2 * (excess - _FALL_TOLERANCE)))
        weakness = 1 + believed / np.maximum(usual_fall, _FALL_TOLERANCE)
        return charge * 3600 / usual * np.exp(stretch) * load**exponent / weakness
