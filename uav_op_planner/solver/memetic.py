"""Algorithm 1 of the paper. A preset supplies its steps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from sortedcontainers import SortedList

from uav_op_planner.solver._native import Chromosome, screen

Pair = tuple[Chromosome, Chromosome]


def rank(chromosome: Chromosome) -> tuple[float, float, float]:
    """Best first: by (S_total, T_total) as in section 3.2, and those beyond T_max last."""
    return chromosome.excess, -chromosome.net_score, chromosome.time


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
        """Crossover and local search. Returns all candidates for the next population."""

    def similarity_threshold(self, progress: float) -> float: ...

    def population_limit(self, progress: float) -> int: ...

    def extinction_due(self, population: Sequence[Chromosome], count: Count) -> bool: ...

    def mass_extinction(self, population: Sequence[Chromosome], progress: float) -> list[Chromosome]:
        """The survivors, and the new chromosomes that replace the others."""


def evolve(
    preset: Preset, routes: Sequence[Sequence[int]], on_best: Callable[[Chromosome], None]
) -> tuple[Sequence[Chromosome], int]:
    """Returns the last population, best first, and the number of iterations."""
    population = SortedList(preset.initial_population(routes), key=rank)
    best, count = population[0], Count()
    on_best(best)
    while (progress := preset.progress(count)) < 1:
        parents = preset.select(population)
        offspring = preset.breed(parents, progress)
        population = SortedList(
            _dissimilar([best, *offspring], preset.similarity_threshold(progress)), key=rank
        )
        del population[preset.population_limit(progress) :]
        count.iterations += 1
        count.stalled += 1
        if preset.extinction_due(population, count):
            population = SortedList(preset.mass_extinction(population, progress), key=rank)
        if rank(population[0]) < rank(best):
            best, count.stalled = population[0], 0
            on_best(best)
    return population, count.iterations


def _dissimilar(chromosomes: Iterable[Chromosome], threshold: float) -> Iterator[Chromosome]:
    """Of two that are too similar, the better one stays (section 3.5)."""
    ranked = sorted(chromosomes, key=rank)
    return (ranked[index] for index in screen(ranked, threshold))
