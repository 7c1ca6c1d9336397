"""The `fast` preset: the steps of Algorithm 1 with stronger operators."""

import math
import random
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from uav_op_planner.solver import _native
from uav_op_planner.solver._native import Chromosome
from uav_op_planner.solver.limits import StoppingRule
from uav_op_planner.solver.memetic import Count, Pair

SMALLEST_POPULATION, LARGEST_POPULATION = 4, 300
#: The first population is as large as this share of the time allows, on whatever computer.
CREATION_SHARE = 0.1
#: The population shrinks with this power of the time left.
THINNING = 1.5
SIMILARITY_FIRST, SIMILARITY_LAST = 0.5, 0.99
#: The kicks of each child: a base, and more for each stop of the route.
BASE_KICKS, KICKS_PER_STOP = 60, 0.025
#: The search has converged after BASE_PATIENCE + PATIENCE x n^3 kicks without a new best.
BASE_PATIENCE, PATIENCE = 3000, 0.1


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
        limits: StoppingRule,
        seed: int,
        threads: int,
        operators: Operators | None = None,
    ) -> None:
        self._limits, self._threads = limits, threads
        self._random = random.Random(seed)
        self._nursery = _native.FastNursery(
            problem,
            threads,
            seed,
            limits.seconds_left(),
            limits.cancelled,
            _native.Operators(*astuple(operators or Operators())),
        )
        self._nodes = len(problem.reachable)
        self._first_size = self._size = SMALLEST_POPULATION
        self._kicks = BASE_KICKS
        self._idle_kicks = 0

    def initial_population(self, routes: Sequence[Sequence[int]]) -> list[Chromosome]:
        population = [self._nursery.adopt(route) for route in routes]
        self._kicks += int(KICKS_PER_STOP * len(population[-1].route))
        most = min(SMALLEST_POPULATION + self._nodes // 2, LARGEST_POPULATION)
        if math.isfinite(self._limits.iterations):
            size = min(most, 8 + int(self._limits.iterations) // 4)
            population += self._nursery.create(size - len(population))
        else:
            until = self._limits.seconds_left() * (1 - CREATION_SHARE)
            while len(population) < most and self._limits.progress(0) < 1:
                population += self._nursery.create(self._threads * (1 + len(population) // 8))
                if self._limits.seconds_left() <= until:
                    break
        self._first_size = len(population)
        return population

    def progress(self, count: Count) -> float:
        """Also thins the population, so that it converges as the search ends."""
        if count.stalled == 0:
            self._idle_kicks = 0
        if self._idle_kicks > BASE_PATIENCE + PATIENCE * self._nodes**3:
            return 1.0
        progress = self._limits.progress(count.iterations)
        self._size = max(SMALLEST_POPULATION, round(self._first_size * (1 - progress) ** THINNING))
        return progress

    def select(self, population: Sequence[Chromosome]) -> list[Pair]:
        """Each survivor is the first parent of one child, which takes its place."""
        ring = list(population[: self._size])
        self._random.shuffle(ring)
        return list(zip(ring, ring[1:] + ring[:1], strict=True))

    def breed(self, parents: list[Pair], progress: float) -> list[Chromosome]:
        self._idle_kicks += len(parents) * self._kicks
        return self._nursery.breed(parents, self._kicks)

    def similarity_threshold(self, progress: float) -> float:
        return SIMILARITY_FIRST + (SIMILARITY_LAST - SIMILARITY_FIRST) * progress

    def extinction_due(self, population: Sequence[Chromosome], count: Count) -> bool:
        """Screening does the killing here, a few chromosomes at a time."""
        return len(population) < self._size and self._limits.progress(count.iterations) < 1

    def mass_extinction(self, population: Sequence[Chromosome], count: Count) -> list[Chromosome]:
        return [*population, *self._nursery.create(self._size - len(population))]
