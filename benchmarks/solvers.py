"""Our solver and its peers behind one call: solver(path, seconds, seed) gives a closed route.

Our time limit covers reading the file and building the matrix. The peers get theirs for the
search alone.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from uav_op_planner import Problem, solve
from uav_op_planner.formats.benchmarks.detection import read_instance

#: The peers minimise length plus missed prizes. All prizes together are worth this many T_max:
#: the best of 1.5, 3, 5, 20 and 100 for PyVRP, and of 1.2, 2, 5 and 50 for OR-Tools.
PYVRP_PRIZES, ORTOOLS_PRIZES = 3, 5


def ours(path, seconds, seed=0, threads=1):
    began = time.monotonic()
    instance = read_instance(path)
    problem = Problem(instance.times, instance.scores, instance.t_max)
    left = max(seconds - (time.monotonic() - began), 0.001)
    return solve(problem, time_limit=left, seed=seed, threads=threads).best.nodes


def _integers(path, prize_total):
    """Lengths, T_max and prizes, scaled so that rounding the prizes loses little."""
    instance = read_instance(path)
    scale = max(1, round(1e6 / instance.t_max))
    limit = int(instance.t_max) * scale
    prizes = np.rint(instance.scores * prize_total * limit / instance.scores.sum())
    return instance.times.astype(np.int64) * scale, limit, prizes.astype(np.int64).tolist()


def pyvrp(path, seconds, seed=0, prize_total=PYVRP_PRIZES):
    """One vehicle with a maximum distance, and optional clients with prizes."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    lengths, limit, prizes = _integers(path, prize_total)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in prizes],
        clients=[
            pyvrp.Client(node, prize=prizes[node], required=False) for node in range(1, len(prizes))
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(max_distance=limit)],
        distance_matrices=[lengths],
        duration_matrices=[np.zeros_like(lengths)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    stops = [
        activity.idx + 1 for route in best.routes() for activity in route if activity.is_client()
    ]
    return [0, *stops, 0] if best.is_feasible() else [0, 0]


def ortools(path, seconds, seed=0, prize_total=ORTOOLS_PRIZES):
    """The routing library: a disjunction per node, a length dimension, guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    lengths, limit, prizes = _integers(path, prize_total)
    manager = pywrapcp.RoutingIndexManager(len(prizes), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(lengths.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 0, limit, True, "length")
    for node in range(1, len(prizes)):
        model.AddDisjunction([manager.NodeToIndex(node)], prizes[node])
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(parameters)
    route, index = [], model.Start(0)
    while solution and not model.IsEnd(index):
        route.append(manager.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    return [*(route or [0]), 0]


def ea4op(binary, path, seconds=None, seed=0):
    """EA4OP has no time limit: it runs to its own stop."""
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(binary).resolve(), "opt", "--op-exact", "0", "--seed", str(seed + 1)]
        subprocess.run(
            [*command, Path(path).resolve()], cwd=folder, check=True, capture_output=True
        )
        last = Path(folder, "stats.json").read_text().strip().splitlines()[-1]
    cycle = [node - 1 for node in json.loads(last)["sol"]["cycle"]]
    home = cycle.index(0)
    return [*cycle[home:], *cycle[:home], 0]
