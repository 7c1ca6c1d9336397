"""`uav-op solve`: the solver alone, on a benchmark file."""

import dataclasses
import math
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import click
import numpy as np

from uav_op_planner.cli._common import config_option, json_option, print_fields, print_json
from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.detection import read_instance
from uav_op_planner.formats.benchmarks.instance import Instance
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.planning.config import Config
from uav_op_planner.settings import updated
from uav_op_planner.solver import Penalty, Problem, Route, solve
from uav_op_planner.solver.settings import PRESETS


@click.command("solve")
@click.argument("file", type=click.Path(path_type=Path))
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
    round_times: float | None,
    t_safe: float | None,
    top: int,
    config: Config,
    as_json: bool,
    **given: Any,
) -> None:
    """Solve an orienteering benchmark FILE, in the classic or the OPLib format.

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
    with blaming(file):
        problem = _problem(instance, t_safe, config.penalty, step)
    seconds = max(settings.time_limit - (time.monotonic() - began), 0.001)
    result = solve(
        problem,
        preset=settings.preset,
        time_limit=None if settings.iterations else seconds,
        iterations=settings.iterations or None,
        seed=settings.seed,
        threads=settings.threads,
        top=top,
    )
    runtime = time.monotonic() - began
    routes = [_described(route, step) for route in result.routes]
    if as_json:
        best, *others = routes
        print_json(
            {**best, "runtime": runtime, "iterations": result.iterations, "alternatives": others}
        )
        return
    for route in routes:
        _print_route(route, instance.t_max)
    click.echo(f"{result.iterations} iterations in {runtime:.3f} s")


def _step(round_times: float | None) -> Fraction | None:
    if round_times is None:
        return None
    if not 1e-6 <= round_times <= 1e6:
        raise InputError(f"--round-times must be 1e-06 to 1e+06, not {round_times:g}.")
    return Fraction(str(round_times))


def _problem(
    instance: Instance, t_safe: float | None, penalty: Penalty, step: Fraction | None
) -> Problem:
    def problem(t_max: float, t_safe: float | None, penalty: Penalty) -> Problem:
        return Problem(
            instance.times,
            instance.scores,
            t_max,
            t_safe=t_safe,
            start=instance.start,
            end=instance.end,
            penalty=penalty,
        )

    exact = problem(instance.t_max, t_safe, penalty)
    if step is None:
        return exact

    def in_steps(seconds: float) -> float:
        return float(Fraction(str(seconds)) / step)

    # Whole steps add up exactly, which tenths do not.
    np.multiply(instance.times, float(1 / step), out=instance.times)
    np.add(instance.times, 0.5, out=instance.times)
    np.floor(instance.times, out=instance.times)
    scaled = dataclasses.replace(
        penalty,
        time_unit=in_steps(penalty.time_unit),
        table_times=tuple(map(in_steps, penalty.table_times)),
    )
    return problem(in_steps(exact.t_max), in_steps(exact.t_safe), scaled)


def _described(route: Route, step: Fraction | None) -> dict[str, Any]:
    return {
        "route": list(route.nodes),
        "score": route.score,
        "penalty": route.penalty,
        "net_score": route.net_score,
        "time": route.time if step is None else float(math.floor(route.time) * step),
    }


def _print_route(route: dict[str, Any], t_max: float) -> None:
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
