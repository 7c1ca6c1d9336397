"""The `fast` preset: the steps of Algorithm 1 with stronger operators."""

import math
import os
import random
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from uav_op_planner.solver import _native
from uav_op_planner.solver._native import Chromosome, Effort
from uav_op_planner.solver.limits import Limits
from uav_op_planner.solver.memetic import Count, Pair


def T(name, usual):
    return float(os.environ.get(name, usual))


@dataclass(frozen=True)
class Operators:
    """The ablation benchmark switches these off one at a time."""

    crossover: bool = True
    three_opt: bool = True
    string_removal: bool = True
    cluster_insertion: bool = True
    annealing: bool = True
    soft_limit: bool = True


class FastPreset:
    def __init__(
        self,
        problem: _native.Problem,
        limits: Limits,
        seed: int,
        threads: int,
        operators: Operators | None = None,
    ) -> None:
        self._limits = limits
        self._random = random.Random(seed)
        self._threads = threads
        self._nursery = _native.FastNursery(
            problem,
            threads,
            seed,
            limits.seconds_left() * T("WALL", 1),
            limits.cancelled,
            _native.Operators(*astuple(operators or Operators())),
        )
        self._reachable = len(problem.reachable)
        self._kicks_made = 0
        self._kicks_at_best = 0

    def initial_population(self, routes: Sequence[Sequence[int]]) -> list[Chromosome]:
        population = [self._nursery.adopt(route) for route in routes]
        self._stops = len(population[-1].route)
        self._nodes = self._reachable
        self._kicks = int(T("KK", 0.05) * self._stops + T("K0", 30))
        self._first = Effort(0, int(self._kicks * T("KI", 1)), T("TI", 0.2))
        most = 8 if math.isfinite(self._limits.iterations) else T("NP", 300)
        while len(population) < most and self._limits.progress(0) < T("IS", 0.05):
            population += self._nursery.create(max(self._threads, 2) if most > 8 else 8, self._first)
        self._size = max(len(population), 2)
        return population

    def progress(self, count: Count) -> float:
        if count.stalled == 0:
            self._kicks_at_best = self._kicks_made
        if self._kicks_made - self._kicks_at_best > 2000 + T("ST", 0.5) * self._nodes**3:
            return 1.0
        self._progress = self._limits.progress(count.iterations)
        return self._progress

    def select(self, population: Sequence[Chromosome]) -> list[Pair]:
        ring = list(population[: self.population_limit(self._progress)])
        self._random.shuffle(ring)
        return list(zip(ring, ring[1:] + ring[:1], strict=True))

    def breed(self, parents: list[Pair], progress: float) -> list[Chromosome]:
        self._kicks_made += len(parents) * self._kicks
        effort = Effort(int(T("CY", 1000)), self._kicks, T("TB", 0.1))
        if T("V", 0):
            print(f"{progress:.2f} pop {len(parents)} best {max(p[0].net_score for p in parents)} mean {sum(p[0].net_score for p in parents)/len(parents):.1f} price {parents[0][0].price*parents[0][0].time/parents[0][0].net_score:.2f} kicks {self._kicks_made}")
        return self._nursery.breed(parents, effort)

    def similarity_threshold(self, progress: float) -> float:
        return T("S0", 0.9) + (T("S1", 0.99) - T("S0", 0.9)) * progress

    def population_limit(self, progress: float) -> int:
        return max(2, round(self._size * (1 - progress) ** T("TH", 1)))

    def extinction_due(self, population: Sequence[Chromosome], count: Count) -> bool:
        return len(population) < self.population_limit(self._limits.progress(count.iterations))

    def mass_extinction(self, population: Sequence[Chromosome], _) -> list[Chromosome]:
        count = self.population_limit(self._progress) - len(population)
        self._kicks_made += count * self._kicks
        return [*population, *self._nursery.create(count, self._first)]
