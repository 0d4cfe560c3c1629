"""Many runs at once, as plain functions that return data."""

from solvers.experiments.summaries import Band, quartiles, success_rate
from solvers.experiments.sweeps import iterate_sweep, run_sweep
from solvers.experiments.trials import Entry, Sweep, Trial

__all__ = [
    "Band",
    "Entry",
    "Sweep",
    "Trial",
    "iterate_sweep",
    "quartiles",
    "run_sweep",
    "success_rate",
]
