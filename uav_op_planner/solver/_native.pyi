from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

class Penalty:
    def __init__(
        self,
        type: int,
        rate: float,
        time_unit: float,
        exponent: float,
        times: Sequence[float],
        values: Sequence[float],
        /,
    ) -> None: ...

class Problem:
    def __init__(
        self,
        times: NDArray[np.float64],
        scores: Sequence[float],
        dwell_times: Sequence[float],
        start: int,
        end: int,
        required: Sequence[int],
        t_safe: float,
        t_max: float,
        penalty: Penalty,
    ) -> None: ...
    @property
    def reachable(self) -> list[int]: ...

class Chromosome:
    @property
    def route(self) -> list[int]: ...
    @property
    def tail(self) -> list[int]: ...
    @property
    def net_score(self) -> float: ...
    @property
    def time(self) -> float: ...
    @property
    def excess(self) -> float: ...

class Operators:
    def __init__(self, *switched_on: bool) -> None: ...

class PaperNursery:
    def __init__(
        self,
        problem: Problem,
        threads: int,
        seed: int,
        seconds: float,
        cancelled: Callable[[], bool],
        /,
    ) -> None: ...
    def adopt(self, route: Sequence[int], /) -> Chromosome: ...
    def create(self, count: int, /) -> list[Chromosome]: ...
    def breed(
        self, parents: Sequence[tuple[Chromosome, Chromosome | None]], p_m: float, /
    ) -> list[Chromosome]: ...

class FastNursery:
    def __init__(
        self,
        problem: Problem,
        threads: int,
        seed: int,
        seconds: float,
        cancelled: Callable[[], bool],
        operators: Operators,
        /,
    ) -> None: ...
    def adopt(self, route: Sequence[int], /) -> Chromosome: ...
    def create(self, count: int, /) -> list[Chromosome]: ...
    def breed(
        self, parents: Sequence[tuple[Chromosome, Chromosome | None]], kicks: int, /
    ) -> list[Chromosome]: ...

class Slot:
    def __init__(
        self,
        earliest_departure: float,
        latest_departure: float,
        latest_landing: float,
        after: int,
        turnaround: float,
        /,
    ) -> None: ...

class Sortie:
    def __init__(
        self,
        times: NDArray[np.float64],
        clock_times: NDArray[np.float64],
        dwell_times: Sequence[float],
        clock_dwell_times: Sequence[float],
        start: int,
        ends: Sequence[int],
        optional: bool,
        t_safe: float,
        t_max: float,
        penalty: Penalty,
        wait_cost: float,
        slot: Slot,
    ) -> None: ...

class Team:
    def __init__(
        self,
        sorties: tuple[Sortie, ...],
        scores: Sequence[float],
        earliest: Sequence[float],
        latest: Sequence[float],
        groups: Sequence[Sequence[int]],
        required: Sequence[int],
        /,
    ) -> None: ...
    @property
    def task_count(self) -> int: ...

class Annealing:
    def __init__(self, kicks: int, temperature: float, /) -> None: ...

class TeamNursery:
    def __init__(
        self,
        team: Team,
        threads: int,
        seed: int,
        seconds: float,
        cancelled: Callable[[], bool],
        /,
    ) -> None: ...
    def adopt(self, route: Sequence[int], /) -> Chromosome: ...
    def create(self, count: int, /) -> list[Chromosome]: ...
    def breed(
        self, parents: Sequence[tuple[Chromosome, Chromosome | None]], annealing: Annealing, /
    ) -> list[Chromosome]: ...

def screen(ranked: Sequence[Chromosome], threshold: float, /) -> list[int]: ...

_Point = tuple[float, float, float]

class Disc:
    def __init__(
        self,
        centre: _Point,
        exit: _Point,
        reach: float,
        score: float,
        stay: float,
        passable: bool,
        fixed: bool,
        spots: Sequence[tuple[float, float]],
        /,
    ) -> None: ...

class Discs:
    def __init__(
        self, discs: Sequence[Disc], level: float, upright: float, corner: float, height: float, /
    ) -> None: ...

class Bend:
    @property
    def disc(self) -> int: ...
    @property
    def entry(self) -> list[float]: ...
    @property
    def turned(self) -> bool: ...

class Bender:
    def __init__(
        self, discs: Discs, start: _Point, goal: _Point, penalty: Penalty, seed: int, /
    ) -> None: ...
    def taut(self, order: Sequence[int], /) -> list[Bend]: ...
    def cost(self, route: Sequence[Bend], /) -> float: ...
    def adopt(self, route: Sequence[Bend], t_safe: float, t_max: float, /) -> None: ...
    def anneal(self, moves: int, temperature: float, /) -> None: ...
    def best(self) -> list[Bend]: ...
    def best_worth(self) -> float: ...
