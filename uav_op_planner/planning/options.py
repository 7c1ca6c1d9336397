"""What a search is asked for beyond its job, and how its caller follows it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from uav_op_planner.model.plan import Plan
from uav_op_planner.settings import Spec
from uav_op_planner.solver.settings import MAX_TIME_LIMIT

_TIME_LIMIT = Spec(0.0, "", "s", 1e-6, MAX_TIME_LIMIT)
_ALTERNATIVES = Spec(0, "", "", 0, 255)


@dataclass(frozen=True)
class SearchOptions:
    #: None: the configured time limit, or the configured iterations.
    time_limit: float | None = None
    #: Further routes wanted, where there is one pack.
    alternatives: int = 0
    #: Keep as many required waypoints as fit, instead of refusing when not all do.
    drop_required: bool = False
    #: Use as few of the packs as visit all that any number could.
    fewest: bool = False
    cancel: threading.Event | None = None
    #: Hears the sorties of each schedule that is better than all before it.
    on_best: Callable[[list[Plan]], None] | None = None
    #: Hears what the search is doing, in a few words.
    on_stage: Callable[[str], None] = lambda _: None

    def __post_init__(self) -> None:
        _ALTERNATIVES.check("alternatives", self.alternatives)
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", _TIME_LIMIT.check("time_limit", self.time_limit))

    @property
    def is_cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()
