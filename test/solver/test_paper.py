"""The steps of the `paper` preset against the paper's text."""

import math

import pytest

from uav_op_planner.solver import _native, paper
from uav_op_planner.solver.elite import rank
from uav_op_planner.solver.limits import StoppingRule
from uav_op_planner.solver.memetic import Count
from uav_op_planner.solver.solving import _native_problem


@pytest.fixture
def steps(field):
    limits = StoppingRule(None, 100, lambda: False)
    return paper.PaperPreset(_native_problem(field(40, end=1)), limits, seed=0, threads=1)


@pytest.fixture
def population(steps):
    return sorted(steps.initial_population([[0, 1]]), key=rank)


def test_a_tenth_of_the_first_population_is_built_by_pbia(population):
    assert len(population) == 60
    assert population[5].net_score > 1.5 * population[6].net_score


def test_every_chromosome_holds_every_node_once(steps, population):
    for chromosome in population + steps.breed(steps.select(population), 0.0):
        assert sorted(chromosome.route + chromosome.tail) == list(range(40))
        assert (chromosome.route[0], chromosome.route[-1]) == (0, 1)


def test_a_small_population_doubles_and_a_large_one_holds_its_size(steps, population):
    sizes = [len(steps.breed(steps.select(population[:size]), 0.5)) for size in (44, 48, 60)]
    assert sizes == [88, 48, 60]


def test_the_worst_chromosome_never_wins_a_tournament(steps, population):
    for _ in range(20):
        assert all(population[-1] not in pair for pair in steps.select(population))


def test_lox_keeps_a_piece_in_place_and_takes_the_rest_in_the_second_parents_order(field):
    nursery = _native.PaperNursery(_native_problem(field(12, t_max=1e9)), 1, 0, math.inf, bool)
    first, second = nursery.create(2)
    ours, theirs = first.route[1:-1], second.route[1:-1]
    allowed = []
    for end in range(1, 12):
        for begin in range(end):
            piece = ours[begin:end]
            rest = [node for node in theirs[end:] + theirs[:end] if node not in piece]
            allowed.append(rest[11 - end :] + piece + rest[: 11 - end])
    children = [child.route[1:-1] for child in nursery.breed([(first, second)] * 30, 0.0)]
    assert all(child in allowed for child in children)
    assert len(set(map(tuple, children))) > 10


def test_p_m_falls_to_its_least_and_rises_to_the_mean():
    schedule = [paper.local_search_probability(progress) for progress in (0, 0.25, 0.5, 1)]
    assert schedule == pytest.approx([0.2, 0.105, 0.01, 0.105])


def test_screening_drops_clones_and_lets_more_pass_later(steps, population):
    assert _native.screen([population[0], population[-1], population[0]], 0.99) == [0, 1]
    assert steps.similarity_threshold(0) < steps.similarity_threshold(1) < 1


def test_mass_extinction_replaces_the_worst_third(steps, population):
    due = [n for n in range(70) if steps.extinction_due(population, Count(99, stalled=n))]
    assert due == [30, 60]
    after = steps.mass_extinction(population, Count())
    assert after[:40] == population[:40]
    assert len(after) == 60
    assert not set(after[40:]) & set(population)
