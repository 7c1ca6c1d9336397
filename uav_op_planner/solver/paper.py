"""The `paper` preset: the steps of Algorithm 1 as published (sections 3.3 to 3.6)."""

import math
import random
from collections.abc import Sequence

from uav_op_planner.solver import _native
from uav_op_planner.solver._native import Chromosome
from uav_op_planner.solver.elite import rank
from uav_op_planner.solver.limits import StoppingRule
from uav_op_planner.solver.memetic import Count, Pair

POPULATION = 60
PBIA_SHARE = 0.1
P_M_HIGH, P_M_LOW = 0.2, 0.01
SIMILARITY_FIRST, SIMILARITY_LAST = 0.7, 0.95
#: Without an iteration limit, the largest of the paper's experiment applies.
DEFAULT_ITERATIONS = 200


def local_search_probability(progress: float) -> float:
    """p_m falls to its lowest by half way, then rises to the mean of its bounds (section 3.5)."""
    if progress < 0.5:
        return P_M_HIGH + (P_M_LOW - P_M_HIGH) * 2 * progress
    return P_M_LOW + (P_M_HIGH - P_M_LOW) * (progress - 0.5)


class PaperPreset:
    def __init__(
        self, problem: _native.Problem, limits: StoppingRule, seed: int, threads: int
    ) -> None:
        self._limits = limits
        self._random = random.Random(seed)
        self._nursery = _native.PaperNursery(
            problem, threads, seed, limits.seconds_left(), limits.cancelled
        )

    def initial_population(self, routes: Sequence[Sequence[int]]) -> list[Chromosome]:
        greedy = [*routes, *[routes[-1]] * (round(POPULATION * PBIA_SHARE) - len(routes))]
        population = [self._nursery.adopt(route) for route in greedy]
        return population + self._nursery.create(POPULATION - len(population))

    def progress(self, count: Count) -> float:
        """Algorithm 1 counts only the iterations since the last new best."""
        progress = self._limits.progress(count.stalled)
        if math.isinf(self._limits.iterations):
            return max(progress, count.stalled / DEFAULT_ITERATIONS)
        return progress

    def select(self, population: Sequence[Chromosome]) -> list[Pair]:
        """All of a small population, or the winners of tournaments in a large one (section 3.4)."""
        waiting = list(population)
        self._random.shuffle(waiting)
        chosen = []
        if len(waiting) >= 0.75 * POPULATION:
            while len(waiting) >= 4:
                chosen += [min(waiting.pop(), waiting.pop(), key=rank) for _ in range(2)]
        chosen += waiting
        if len(chosen) % 2:
            chosen.append(chosen[0])
        return list(zip(chosen[::2], chosen[1::2], strict=True))

    def breed(self, parents: list[Pair], progress: float) -> list[Chromosome]:
        """Each pair stays and has two children, so the population regulates its own size."""
        families = [
            member
            for first, second in parents
            for member in ((first, None), (second, None), (first, second), (second, first))
        ]
        return self._nursery.breed(families, local_search_probability(progress))

    def similarity_threshold(self, progress: float) -> float:
        return SIMILARITY_FIRST + (SIMILARITY_LAST - SIMILARITY_FIRST) * progress

    def extinction_due(self, population: Sequence[Chromosome], count: Count) -> bool:
        return count.stalled > 0 and count.stalled % (POPULATION // 2) == 0

    def mass_extinction(self, population: Sequence[Chromosome], count: Count) -> list[Chromosome]:
        survivors = list(population[: len(population) - len(population) // 3])
        return survivors + self._nursery.create(POPULATION - len(survivors))
