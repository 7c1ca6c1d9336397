"""The search's last step: `solve` for one route among plain points, else `solve_team`.

On one route of 1,000 nodes the team's engine scores 4% less, but only it knows of windows, of
either direction of a line, and of several routes.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.stops import Order, Stops
from uav_op_planner.solver import (
    Penalty,
    Problem,
    Route,
    Sortie,
    TeamProblem,
    TimedRoute,
    solve,
    solve_team,
)
from uav_op_planner.vehicle.legs import Array

#: No bonus is larger, so that the scores beside it still count.
_MOST_BONUS = 1e9
#: The part of the time left that choosing among required waypoints may take.
_REQUIRED_SHARE = 0.4
#: What a waypoint without a score is worth where the fewest packs are sought.
_LEAST_SCORE = 1e-3


class Round(NamedTuple):
    """What an engine is given. Times count from when the first vehicle is ready."""

    stops: Stops
    sorties: Sequence[Sortie]
    #: One for each sortie, to start from.
    orders: Sequence[Order]
    earliest: Array
    latest: Array
    #: A waypoint more is worth any penalty.
    wants_all: bool
    #: By id, what a score is multiplied by.
    weights: Mapping[str, float]

    @property
    def is_one_route(self) -> bool:
        return len(self.sorties) == 1 and self.stops.are_plain


class Found(NamedTuple):
    orders: Sequence[Order]
    #: Of the team's engine: when it took each stop to be reached.
    routes: Sequence[TimedRoute] = ()
    #: Of the other: the next best routes.
    others: Sequence[Order] = ()


def run(
    given: Round,
    effort: Effort,
    share: float,
    options: SearchOptions,
    on_best: Callable[[Sequence[Order]], None] | None,
) -> Found:
    """With this share of the time left. As many required waypoints as fit come before any score."""
    stops = given.stops

    def report(routes: Sequence[Route | TimedRoute]) -> None:
        if on_best is not None:
            on_best([stops.order(route.nodes[1:-1]) for route in routes])

    scores = np.maximum([stop.score for stop in stops.all], _LEAST_SCORE * options.fewest)
    if given.weights:
        scores *= [given.weights.get(stop.id, 1.0) for stop in stops.all]
    penalties = sum(each.penalty(each.t_max - each.t_safe) for each in given.sorties)
    bonus = min(1 + scores.sum() + penalties, max(_MOST_BONUS, scores.sum()))
    scores = np.pad(scores + bonus * given.wants_all, 1)
    if given.is_one_route:
        routes = _one_route(given, scores, effort, share, options, lambda route: report([route]))
        best, *others = (stops.order(route.nodes[1:-1]) for route in routes)
        return Found([best], others=others)
    problem = TeamProblem(
        given.sorties,
        scores + bonus * np.pad([stop.required for stop in stops.all], 1),
        earliest=np.minimum(given.earliest, given.latest),
        latest=given.latest,
        groups=[nodes for nodes in stops.nodes.values() if nodes[1:]],
    )
    result = solve_team(
        problem,
        warm_start=list(map(stops.nodes_of, given.orders)),
        cancel=options.cancel,
        on_best=on_best and report,
        **effort.arguments(share),
    )
    return Found([stops.order(route.nodes[1:-1]) for route in result.routes], result.routes)


def _one_route(
    given: Round,
    scores: Array,
    effort: Effort,
    share: float,
    options: SearchOptions,
    on_best: Callable[[Route], None],
) -> Sequence[Route]:
    sortie, order = given.sorties[0], given.stops.nodes_of(given.orders[0])
    goal = len(scores) - 1
    required = [node for node, stop in enumerate(given.stops.all, 1) if stop.required]

    def solved(problem: Problem, order: list[int], share: float, **more: Any) -> Sequence[Route]:
        warm_start = [0, *order, problem.end] if order else None
        more |= effort.arguments(share) | {"preset": effort.preset, "cancel": options.cancel}
        return solve(problem, warm_start=warm_start, **more).routes

    def through(required: list[int], order: list[int]) -> Sequence[Route]:
        problem = Problem(
            sortie.times,
            scores,
            max(sortie.t_max, float(sortie.times[0, -1])),
            t_safe=sortie.t_safe,
            end=goal,
            dwell_times=sortie.dwell_times,
            required=required,
            penalty=sortie.penalty,
        )
        return solved(problem, order, share, top=options.alternatives + 1, on_best=on_best)

    def most_required() -> list[int]:
        """As many as fit, in an order that does; by score among equals."""
        nodes = [0, *required, goal]
        problem = Problem(
            sortie.times[np.ix_(nodes, nodes)],
            np.pad(1 + scores[required] / (1 + scores[required].sum()), 1),
            max(sortie.t_max, float(sortie.times[0, -1])),
            end=len(nodes) - 1,
            dwell_times=sortie.dwell_times[nodes],
            penalty=Penalty(type="none"),
        )
        places = {node: place for place, node in enumerate(nodes)}
        kept = [places[node] for node in order if node in places]
        if (
            kept[len(required) - 1 :]
            and problem.evaluate([0, *kept, problem.end]).time <= problem.t_max
        ):
            return [nodes[place] for place in kept]
        return [nodes[place] for place in solved(problem, kept, _REQUIRED_SHARE)[0].nodes[1:-1]]

    if not (required and options.drop_required):
        try:
            return through(required, order)
        except NoRouteError as error:
            if error.code is not ErrorCode.REQUIRED_UNREACHABLE:
                raise
    most = most_required()
    is_kept = [node for node in order if node in set(most)] == most
    return through(most, order if is_kept else most)
