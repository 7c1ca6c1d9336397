"""The best chromosomes that a search has seen."""

from collections.abc import Callable, Iterable

from uav_op_planner.solver._native import Chromosome


def rank(chromosome: Chromosome) -> tuple[float, float, float]:
    """Best first: by (S_total, T_total) as in section 3.2, and those beyond T_max last."""
    return chromosome.excess, -chromosome.net_score, chromosome.time


class Elite:
    """Up to `size` chromosomes, best first. No two visit the same set of nodes."""

    def __init__(self, size: int, on_best: Callable[[Chromosome], None]) -> None:
        self._size, self._on_best = size, on_best
        self.members: list[Chromosome] = []

    def admit(self, candidates: Iterable[Chromosome]) -> bool:
        """Returns whether one of the candidates is a new best."""
        before = self.members[:1]
        distinct: dict[frozenset[int], Chromosome] = {}
        for chromosome in sorted([*self.members, *candidates], key=rank):
            distinct.setdefault(frozenset(chromosome.route), chromosome)
            if len(distinct) == self._size:
                break
        self.members = list(distinct.values())
        improved = not before or self.members[0] is not before[0]
        if improved:
            self._on_best(self.members[0])
        return improved
