"""The steps of Algorithm 1 for several routes, time windows and groups."""

import math
import random
from collections.abc import Sequence

from uav_op_planner.solver import _native
from uav_op_planner.solver._native import Chromosome
from uav_op_planner.solver.limits import StoppingRule
from uav_op_planner.solver.memetic import Count, Pair
from uav_op_planner.solver.settings import MAX_TIME_LIMIT

SMALLEST_POPULATION, LARGEST_POPULATION = 4, 200
#: The first population is as large as this share of the time allows, on whatever computer.
CREATION_SHARE = 0.15
#: The population shrinks with this power of the time left.
THINNING = 1.5
SIMILARITY_FIRST, SIMILARITY_LAST = 0.7, 0.95
#: The kicks of each child: a base, and more with the root of tasks x seconds. A longer search so
#: has both more children and better ones.
BASE_KICKS, KICKS_PER_ROOT = 40, 10
#: With an iteration limit, an iteration counts as this many seconds.
SECONDS_PER_ITERATION = 0.02
#: In values of one stop.
FOUNDER_TEMPERATURE, CHILD_TEMPERATURE = 0.5, 0.15
#: The search has converged after BASE_PATIENCE + PATIENCE x n^3 kicks without a new best.
BASE_PATIENCE, PATIENCE = 3000, 1.0


class TeamPreset:
    def __init__(self, team: _native.Team, limits: StoppingRule, seed: int, threads: int) -> None:
        self._limits, self._threads = limits, threads
        self._random = random.Random(seed)
        self._nursery = _native.TeamNursery(
            team, threads, seed, limits.seconds_left(), limits.cancelled
        )
        self._tasks = team.task_count
        self._first_size = self._size = SMALLEST_POPULATION
        seconds = limits.seconds * threads
        if math.isfinite(limits.iterations):
            seconds = min(limits.iterations * SECONDS_PER_ITERATION, MAX_TIME_LIMIT)
        self._kicks = BASE_KICKS + int(KICKS_PER_ROOT * math.sqrt(self._tasks * seconds))
        self._idle_kicks = 0

    def initial_population(self, routes: Sequence[Sequence[int]]) -> list[Chromosome]:
        population = self._annealed([self._nursery.adopt(route) for route in routes])
        most = min(SMALLEST_POPULATION + self._tasks, LARGEST_POPULATION)
        if math.isfinite(self._limits.iterations):
            size = min(most, 6 + int(self._limits.iterations))
            population += self._founders(size - len(population))
        else:
            while len(population) < most and self._limits.progress(0) < CREATION_SHARE:
                population += self._founders(self._threads)
        self._first_size = len(population)
        return population

    def progress(self, count: Count) -> float:
        """Also thins the population, so that it converges as the search ends."""
        if count.stalled == 0:
            self._idle_kicks = 0
        if self._idle_kicks > BASE_PATIENCE + PATIENCE * self._tasks**3:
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
        return self._nursery.breed(parents, _native.Annealing(self._kicks, CHILD_TEMPERATURE))

    def similarity_threshold(self, progress: float) -> float:
        return SIMILARITY_FIRST + (SIMILARITY_LAST - SIMILARITY_FIRST) * progress

    def extinction_due(self, population: Sequence[Chromosome], count: Count) -> bool:
        """Screening does the killing here, a few chromosomes at a time."""
        return len(population) < self._size and self._limits.progress(count.iterations) < 1

    def mass_extinction(self, population: Sequence[Chromosome], count: Count) -> list[Chromosome]:
        return [*population, *self._founders(self._size - len(population))]

    def _founders(self, count: int) -> list[Chromosome]:
        return self._annealed(self._nursery.create(count))

    def _annealed(self, chromosomes: list[Chromosome]) -> list[Chromosome]:
        annealing = _native.Annealing(self._kicks, FOUNDER_TEMPERATURE)
        made = self._nursery.breed([(one, None) for one in chromosomes], annealing)
        return [*made, *chromosomes[len(made) :]]
