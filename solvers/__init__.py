"""Phase retrieval: recover x from the magnitudes |Ax|.

The names below are the public interface, with those in `solvers.experiments.__all__`.
"""

from solvers.initializers import INITIALIZERS
from solvers.methods import METHODS
from solvers.metrics import relative_error
from solvers.noise import NOISES
from solvers.operators import CodedDiffraction, random_masks
from solvers.problem import Problem
from solvers.results import Result, State
from solvers.simulate import cdp_problem, gaussian_problem, random_problem
from solvers.solving import initialize, iterate, solve
from solvers.stopping import Status

__all__ = [
    "INITIALIZERS",
    "METHODS",
    "NOISES",
    "CodedDiffraction",
    "Problem",
    "Result",
    "State",
    "Status",
    "cdp_problem",
    "gaussian_problem",
    "initialize",
    "iterate",
    "random_masks",
    "random_problem",
    "relative_error",
    "solve",
]
