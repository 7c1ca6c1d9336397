"""Algorithm 1 of the paper. A preset supplies its steps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from sortedcontainers import SortedList

from uav_op_planner.solver._native import Chromosome, screen
from uav_op_planner.solver.elite import Elite, rank

Pair = tuple[Chromosome, Chromosome]


@dataclass
class Count:
    iterations: int = 0
    #: Iterations since the last new best: the paper's `iter`.
    stalled: int = 0


class Preset(Protocol):
    def initial_population(self, routes: Sequence[Sequence[int]]) -> list[Chromosome]:
        """Holds each of `routes`, repaired."""

    def progress(self, count: Count) -> float:
        """From 0 to 1, where the search ends."""

    def select(self, population: Sequence[Chromosome]) -> list[Pair]: ...

    def breed(self, parents: list[Pair], progress: float) -> list[Chromosome]:
        """Crossover, then local search."""

    def similarity_threshold(self, progress: float) -> float: ...

    def extinction_due(self, population: Sequence[Chromosome], count: Count) -> bool: ...

    def mass_extinction(self, population: Sequence[Chromosome], count: Count) -> list[Chromosome]:
        """The survivors, and the new chromosomes that replace the others."""


def evolve(preset: Preset, routes: Sequence[Sequence[int]], elite: Elite) -> int:
    """Leaves the top-n chromosomes in `elite`, and returns the number of iterations."""
    population = SortedList(preset.initial_population(routes), key=rank)
    elite.admit(population)
    count = Count()
    while (progress := preset.progress(count)) < 1:
        parents = preset.select(population)
        offspring = preset.breed(parents, progress)
        population = _screened([population[0], *offspring], preset.similarity_threshold(progress))
        count.iterations += 1
        count.stalled = 0 if elite.admit(offspring) else count.stalled + 1
        if preset.extinction_due(population, count):
            population = SortedList(preset.mass_extinction(population, count), key=rank)
    elite.admit(population)
    return count.iterations


def _screened(chromosomes: Iterable[Chromosome], threshold: float) -> SortedList:
    """Of two that are too similar, the better one stays (section 3.5)."""
    ranked = sorted(chromosomes, key=rank)
    return SortedList((ranked[index] for index in screen(ranked, threshold)), key=rank)
