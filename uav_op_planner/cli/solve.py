"""`uav-op solve`: the solver alone, on a benchmark file."""

import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from uav_op_planner.cli._common import config_option, json_option, print_fields, print_json
from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.detection import read_instance
from uav_op_planner.formats.benchmarks.instance import Instance
from uav_op_planner.formats.benchmarks.problems import rounded, single_problem, team_problem
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated
from uav_op_planner.solver import (
    Problem,
    Route,
    TeamProblem,
    solve,
    solve_team,
)
from uav_op_planner.solver.settings import PRESETS, SolverSettings
from uav_op_planner.solver.team.problem import MAX_SORTIES


@click.command("solve")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--vehicles", type=click.IntRange(1, MAX_SORTIES), help="Routes.  [default: the file's, or 1]"
)
@click.option("--time-limit", type=float, help="Seconds, reading the file included.  [default: 1]")
@click.option("--iterations", type=click.IntRange(1), help="Instead of a time limit; repeatable.")
@click.option("--preset", type=click.Choice(PRESETS), help="[default: fast]")
@click.option("--seed", type=int, help="[default: 0]")
@click.option("--threads", type=int, help="0 chooses.  [default: 0]")
@click.option("--round-times", type=float, metavar="STEP", help="Round legs, as the paper does.")
@click.option("--t-safe", type=float, help="The penalty applies beyond this.  [default: T_max]")
@click.option("--top", type=click.IntRange(1), default=1, help="How many routes to give.")
@config_option
@json_option
def command(
    file: Path,
    vehicles: int | None,
    round_times: float | None,
    t_safe: float | None,
    top: int,
    config: Config,
    as_json: bool,
    **given: Any,
) -> None:
    """Solve an orienteering benchmark FILE: classic, OPLib, team, or with time windows.

    The config's `solver` and `penalty` sections apply. The file's times count as seconds.
    """
    began = time.monotonic()
    if given["time_limit"] is not None:
        if given["iterations"] is not None:
            raise InputError("Give --time-limit or --iterations, not both.")
        given["iterations"] = 0
    settings = updated(config.solver, {k: v for k, v in given.items() if v is not None})
    step = _step(round_times)
    instance = read_instance(file)
    vehicles = vehicles or instance.vehicles or 1
    with blaming(file):
        if step is not None:
            instance = rounded(instance, step)
        if vehicles == 1 and instance.windows is None:
            problem = single_problem(instance, t_safe, config.penalty)
            answer = _one_route(problem, instance, settings, top, began)
        else:
            if top > 1 or settings.preset == "paper":
                raise InputError("--top and --preset paper are for one route without windows.")
            team = team_problem(instance, vehicles, t_safe, config.penalty)
            answer = _several_routes(team, instance, settings, began)
    answer["runtime"] = time.monotonic() - began
    if as_json:
        print_json(answer)
    else:
        _print(answer, instance.in_units(instance.t_max))


def _step(round_times: float | None) -> Fraction | None:
    if round_times is None:
        return None
    if not 1e-6 <= round_times <= 1e6:
        raise InputError(f"--round-times must be 1e-06 to 1e+06, not {round_times:g}.")
    return Fraction(str(round_times))


def _search_options(settings: SolverSettings, began: float) -> dict[str, Any]:
    seconds = max(settings.time_limit - (time.monotonic() - began), 0.001)
    return {
        "time_limit": None if settings.iterations else seconds,
        "iterations": settings.iterations or None,
        "seed": settings.seed,
        "threads": settings.threads,
    }


def _one_route(
    problem: Problem, instance: Instance, settings: SolverSettings, top: int, began: float
) -> dict[str, Any]:
    result = solve(problem, preset=settings.preset, top=top, **_search_options(settings, began))
    best, *others = (_described(route, instance) for route in result.routes)
    return {
        **best,
        "routes": [best["route"]],
        "iterations": result.iterations,
        "alternatives": others,
    }


def _several_routes(
    problem: TeamProblem, instance: Instance, settings: SolverSettings, began: float
) -> dict[str, Any]:
    result = solve_team(problem, **_search_options(settings, began))
    sorties = [
        {
            **_described(route, instance),
            "start_times": [instance.in_units(moment) for moment in route.start_times],
        }
        for route in result.routes
    ]
    # The depot's score counts once, as it does on one route.
    depot = float(instance.scores[list({instance.start, instance.end})].sum())
    return {
        "routes": [sortie["route"] for sortie in sorties],
        "score": result.score + depot,
        "penalty": result.penalty,
        "net_score": result.net_score + depot,
        "sorties": sorties,
        "iterations": result.iterations,
    }


def _described(route: Route, instance: Instance) -> dict[str, Any]:
    return {
        "route": list(route.nodes),
        "score": route.score,
        "penalty": route.penalty,
        "net_score": route.net_score,
        "time": instance.in_units(route.time),
    }


def _print(answer: dict[str, Any], t_max: float) -> None:
    for route in answer.get("sorties") or [answer, *answer["alternatives"]]:
        print_fields(
            {
                "Net score": f"{route['net_score']:.10g}",
                "Score": f"{route['score']:.10g}",
                "Penalty": f"{route['penalty']:.10g}",
                "Time": f"{route['time']:.10g} of {t_max:.10g}",
                "Route": " ".join(map(str, route["route"])),
            }
        )
        click.echo()
    if "sorties" in answer:
        click.echo(f"Net score of all routes: {answer['net_score']:.10g}")
    click.echo(f"{answer['iterations']} iterations in {answer['runtime']:.3f} s")
