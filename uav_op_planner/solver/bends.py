"""One route among discs, each of which is scored by touching it: close-enough orienteering."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from typing import NamedTuple

from uav_op_planner.geometry import Place, Point
from uav_op_planner.solver import _native
from uav_op_planner.solver._native import Bend as Bend
from uav_op_planner.solver.penalty import Penalty
from uav_op_planner.solver.run import chosen_threads, native_penalty

#: In usual scores: where a search begins, where one that only mends a route does, and the end.
_HOT, _WARM, _COLD = 0.7, 0.12, 0.06
#: An annealing takes about so many seconds for each disc. A longer search is several.
_SECONDS_PER_DISC = 0.003
#: The share of the time that pulls the best route taut.
_POLISH = 0.04
#: Moves between two looks at the clock, and in what counts as an iteration.
_BATCH, _MOVES_PER_ITERATION = 200, 2000
#: A search by iterations always has this many chains, so that it repeats on any computer.
_CHAINS = 2


class Disc(NamedTuple):
    centre: Point
    #: Where a line is left; otherwise the centre.
    exit: Point
    reach: float
    score: float
    #: Seconds that it costs beyond its legs.
    stay: float
    required: bool
    #: Any leg that touches it scores it, not only a bend in it.
    is_passable: bool
    #: It is neither dropped nor added.
    is_fixed: bool
    #: The only places allowed; empty for all within its reach.
    spots: Sequence[Place]


class Speeds(NamedTuple):
    #: Metres in a second of budget.
    level: float
    upright: float
    #: Seconds that a leg takes on top.
    corner: float
    #: Metres by which a leg may pass above or below a disc.
    height: float


class BendSearch:
    def __init__(
        self,
        discs: Sequence[Disc],
        start: Point,
        goal: Point,
        speeds: Speeds,
        penalty: Penalty,
        seed: int,
        threads: int,
    ) -> None:
        bonus = 1 + math.fsum(disc.score for disc in discs)
        native = [_native.Disc(*d[:3], d.score + bonus * d.required, d.stay, *d[6:]) for d in discs]
        self._count, self._threads = len(discs), threads or chosen_threads()
        shared = _native.Discs(native, *speeds)
        self._chains = [
            _native.Bender(shared, start, goal, native_penalty(penalty), (seed + n) % 2**64)
            for n in range(max(self._threads, _CHAINS))
        ]
        self.taut, self.cost = self._chains[0].taut, self._chains[0].cost

    def anneal(
        self,
        routes: Sequence[Sequence[Bend]],
        t_safe: float,
        t_max: float,
        seconds: float | None,
        iterations: int | None,
        cancel: threading.Event | None,
        is_first: bool,
    ) -> list[Bend]:
        """The best that is found from `routes`. Unless it `is_first`, they are only mended."""
        chains = self._chains[: _CHAINS if seconds is None else None]
        own = seconds and seconds * min(self._threads / len(chains), 1.0)
        batches = (iterations or 0) * _MOVES_PER_ITERATION // _BATCH
        repeats = max(round((own or 0) / (_SECONDS_PER_DISC * (self._count + 10))), 1)

        def run(chain: _native.Bender, route: Sequence[Bend]) -> None:
            began, done, is_polishing = time.monotonic(), 0, False
            chain.adopt(route, t_safe, t_max)
            while not (cancel and cancel.is_set()):
                progress = (time.monotonic() - began) / own if own else done / max(batches, 1)
                if progress >= 1 and is_polishing:
                    break
                if progress >= 1 - _POLISH and not is_polishing:
                    chain.adopt(chain.best(), t_safe, t_max)
                    is_polishing = True
                top, cooled = _HOT if is_first else _WARM, progress / (1 - _POLISH) * repeats % 1
                chain.anneal(_BATCH, 0.0 if is_polishing else top * (_COLD / top) ** cooled)
                done += 1

        with ThreadPoolExecutor(self._threads) as pool:
            list(pool.map(run, chains, islice(cycle(routes), len(chains))))
        return max(chains, key=lambda chain: chain.best_worth()).best()
