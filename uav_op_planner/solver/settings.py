"""The `solver` section of the configuration."""

from dataclasses import dataclass

from uav_op_planner.settings import Settings, setting

PRESETS = ("fast", "paper")
MAX_TIME_LIMIT = 600.0
MAX_THREADS = 64


@dataclass(frozen=True)
class SolverSettings(Settings):
    _prefix = "solver."

    preset: str = setting(
        "fast", "The tuned operators, or those of the paper as published", choices=PRESETS
    )
    time_limit: float = setting(
        1.0, "Longest time one plan may take", unit="s", low=0.001, high=MAX_TIME_LIMIT
    )
    iterations: int = setting(
        0,
        "Above 0, search for this many iterations instead of time_limit, so that plans repeat "
        "exactly. For tests and replays, not for flight",
        low=0,
        high=10**9,
    )
    seed: int = setting(0, "Seed of the search's random numbers", low=0, high=2**32 - 1)
    threads: int = setting(0, "Search threads; 0 chooses", low=0, high=MAX_THREADS)
