"""The solver at 1 s against the optimum that CP-SAT proves, on generated drone missions.

python benchmarks/drone_exact.py [--cases 50] [--quick] [--threads 2] [--fresh]

CP-SAT needs integers. Every rounding here favours the route, so its model is a relaxation and its
bound holds for the real problem. The routes it finds are re-added in floating point; a case is
proven only when a real route comes within TOLERANCE of the bound. Proofs are kept in
the user's cache folder, so that only the first run waits for them.
"""

import argparse
import hashlib
import json
import math
import os
import statistics
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import hardware, print_table
from ortools.sat.python import cp_model
from tqdm import tqdm

from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.planning.paths import PathTimer
from uav_op_planner.planning.planner import Planner
from uav_op_planner.solver import Penalty, Problem, solve

PENALTIES = (
    Penalty(type="none"),
    Penalty(type="linear", rate=6),
    Penalty(type="ceil", rate=6),
    Penalty(type="power", rate=4, exponent=2),
    Penalty(type="table", table_times=(30, 60, 120), table_values=(1, 9, 14)),
)
#: Integer units in a second and in a score point.
TICKS, POINTS = 10**5, 10**5
#: Net scores this close count as equal. Rounding 40 legs by a tick each moves them by less.
TOLERANCE = 1e-3
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "uav_op_planner", "proofs")


@dataclass(frozen=True)
class Case:
    """Node 0 is the start and the last node the goal."""

    times: np.ndarray
    scores: np.ndarray
    dwell_times: np.ndarray
    required: list
    t_safe: float
    t_max: float
    penalty: Penalty

    def duration(self, route):
        return math.fsum(self.times[a, b] + self.dwell_times[b] for a, b in pairwise(route))

    def net_score(self, route):
        """Minus infinity for a route that breaks a rule."""
        valid = (
            (route[0], route[-1]) == (0, len(self.times) - 1)
            and len(set(route)) == len(route)
            and set(self.required) <= set(route)
            and self.duration(route) <= self.t_max
        )
        penalty = self.penalty(self.duration(route) - self.t_safe)
        return self.scores[list(route)].sum() - penalty if valid else -math.inf


def generate(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(30, 41))
    points = rng.uniform((-500, -500, 15), (500, 500, 90), (count, 3))
    start = (0, 0, 0) if seed % 2 else rng.uniform((-300, -300, 20), (300, 300, 60))
    heading = rng.uniform(0, math.tau)
    wind = rng.uniform(0, 12) * np.array([math.cos(heading), math.sin(heading)])
    vehicle, airways = Vehicle(start, [(0, 0, 0)], wind=wind), Planner(Config()).airways
    times = PathTimer(Config(), airways, vehicle, vehicle.goals[0], ()).matrix(points, points)
    scores = np.pad(rng.integers(1, 21, count), 1).astype(float)
    dwell_times = np.pad(rng.uniform(0, 15, count), 1)
    required = rng.choice(np.arange(1, count + 1), rng.integers(1, 4), replace=False).tolist()
    # Always enough for the required waypoints, in the order drawn.
    least = sum(times[a, b] + dwell_times[b] for a, b in pairwise([0, *required, count + 1]))
    t_max = max(rng.uniform(350, 800), 1.05 * least)
    return Case(times, scores, dwell_times, required, 0.75 * t_max, t_max, PENALTIES[seed % 5])


def route_model(case):
    """A circuit closed from goal to start. Returns the model, its arcs, score and duration."""
    model, goal = cp_model.CpModel(), len(case.times) - 1
    pairs = [(a, b) for a in range(goal) for b in range(1, goal + 1) if a != b]
    arcs = {pair: model.new_bool_var("") for pair in pairs}
    skips = {node: model.new_bool_var("") for node in range(1, goal) if node not in case.required}
    model.add_circuit(
        [(a, b, used) for (a, b), used in arcs.items()]
        + [(node, node, skipped) for node, skipped in skips.items()]
        + [(goal, 0, True)]
    )
    duration = model.new_int_var(0, math.ceil(case.t_max * TICKS), "duration")
    ticks = np.floor((case.times + case.dwell_times) * TICKS).astype(int)
    model.add(duration == sum(int(ticks[pair]) * used for pair, used in arcs.items()))
    lost = sum(int(case.scores[node]) * skipped for node, skipped in skips.items())
    return model, arcs, int(case.scores.sum()) - lost, duration


def penalty_model(model, case, duration, tangents):
    """A variable, in POINTS, that can be as low as the true penalty for any duration."""
    penalty, span = case.penalty, case.t_max - case.t_safe
    lost = model.new_int_var(0, math.ceil((penalty(span) + 1) * POINTS), "penalty")
    overrun = duration - math.ceil(case.t_safe * TICKS)

    def above_line(seconds, value, slope):
        # Both sides times a million, so that rounding the slope down loses next to nothing. The
        # line is anchored at no overrun; before that it is below 0 or not enforced.
        per_tick = math.floor(1e6 * slope * POINTS / TICKS)
        offset = math.floor(1e6 * (value - slope * seconds) * POINTS)
        return model.add(10**6 * (lost + 1) >= per_tick * overrun + offset)

    slope = penalty.rate / penalty.time_unit
    if penalty.type in ("linear", "ceil"):
        above_line(0, 0, slope)
    if penalty.type == "ceil":
        model.add(lost == POINTS * model.new_int_var(0, math.ceil(penalty(span)) + 1, "steps"))
    if penalty.type == "power":  # convex, so it lies above each tangent
        for seconds in tangents:
            above_line(seconds, penalty(seconds), penalty.exponent * penalty(seconds) / seconds)
    if penalty.type == "table":  # not convex: one piece is chosen
        knots = [0, *(seconds for seconds in penalty.table_times if seconds < span), span]
        pieces = [model.new_bool_var("") for _ in knots]
        model.add_exactly_one(pieces)
        model.add(overrun <= 0).only_enforce_if(pieces[0])
        for piece, (low, high) in zip(pieces[1:], pairwise(knots), strict=True):
            limits = math.floor(low * TICKS), math.ceil(high * TICKS)
            model.add_linear_constraint(overrun, *limits).only_enforce_if(piece)
            slope = (penalty(high) - penalty(low)) / (high - low)
            above_line(low, penalty(low), slope).only_enforce_if(piece)
    return lost


def prove(case, time_limit):
    """The best real net score that CP-SAT finds unaided, and its bound on all of them."""
    deadline = time.monotonic() + time_limit
    tangents = list(np.linspace(0, case.t_max - case.t_safe, 200)[1:])
    best, bound, seen = -math.inf, math.inf, []
    while bound - best > TOLERANCE and time.monotonic() < deadline:
        model, arcs, score, duration = route_model(case)
        model.maximize(POINTS * score - penalty_model(model, case, duration, tangents))
        for route in seen:  # their real value is known, and is in `best`
            model.add_bool_or([~arcs[pair] for pair in pairwise(route)])
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(0.0, deadline - time.monotonic())
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        status = solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return best, best
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        following, route = dict(pair for pair, used in arcs.items() if solver.value(used)), [0]
        while route[-1] in following:
            route.append(following[route[-1]])
        seen.append(route)
        best = max(best, case.net_score(route))
        bound = min(bound, max(best, solver.best_objective_bound / POINTS))
    return best, bound


def cached_proof(case, time_limit, fresh):
    """What `prove` returns, and its seconds. The file's name is a digest of the whole case."""
    facts = [
        np.round(v, 9).tolist() if isinstance(v, np.ndarray) else v for v in vars(case).values()
    ]
    file = CACHE / f"{hashlib.sha256(repr(facts).encode()).hexdigest()}.json"
    if file.exists() and not fresh:
        return json.loads(file.read_text())
    began = time.perf_counter()
    best, bound = prove(case, time_limit)
    proof = best, bound, time.perf_counter() - began
    if bound - best <= TOLERANCE:
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(proof))
        partial.replace(file)
    return proof


def compare(seed, options):
    case = generate(seed)
    began = time.perf_counter()
    problem = Problem(
        case.times,
        case.scores,
        case.t_max,
        t_safe=case.t_safe,
        end=len(case.times) - 1,
        dwell_times=case.dwell_times,
        required=case.required,
        penalty=case.penalty,
    )
    ours = case.net_score(solve(problem, time_limit=1.0, threads=options.threads).best.nodes)
    solved = time.perf_counter()
    best, bound, exact_time = cached_proof(case, options.exact_limit, options.fresh)
    if not -math.inf < ours <= bound + 1e-9:
        raise AssertionError(f"case {seed}: our net score {ours} against a bound of {bound}")
    if ours < bound - TOLERANCE:
        tqdm.write(f"case {seed}: ours {ours:.4f}, CP-SAT {best:.4f}, bound {bound:.4f}")
    return {
        "penalty": case.penalty.type,
        "proven": max(best, ours) >= bound - TOLERANCE,
        "optimal": ours >= bound - TOLERANCE,
        "gap": 100 * (bound - ours) / bound,
        "ours": solved - began,
        "exact": exact_time,
    }


def summary(name, results):
    return (
        name,
        len(results),
        sum(result["proven"] for result in results),
        sum(result["optimal"] for result in results),
        f"{max(result['gap'] for result in results):.3f}%",
        *(f"{statistics.median(r[key] for r in results):.2f} s" for key in ("ours", "exact")),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=50)
    parser.add_argument("--quick", action="store_const", const=5, dest="cases", help="5 cases")
    parser.add_argument("--exact-limit", type=float, default=60, help="seconds for each proof")
    parser.add_argument("--threads", type=int, default=2, help="for our solver")
    parser.add_argument("--fresh", action="store_true", help="prove again what the cache holds")
    options = parser.parse_args()
    results = [compare(seed, options) for seed in tqdm(range(options.cases))]
    groups = {p.type: [r for r in results if r["penalty"] == p.type] for p in PENALTIES}
    print(hardware(), end="\n\n")
    print_table(
        ["Penalty", "Cases", "Proven", "Ours optimal", "Worst gap", "Our time", "CP-SAT's time"],
        [summary(name, group) for name, group in (groups | {"all": results}).items() if group],
    )


if __name__ == "__main__":
    main()
