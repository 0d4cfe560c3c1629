"""Random problems for the tabs. Small ones are remembered, since most changes leave them alone."""

from functools import lru_cache
from typing import Any

from solvers import Problem, random_problem

_REMEMBERED_ENTRIES = 500_000
_remembered = lru_cache(8)(random_problem)


def problem_for(model: str, n: int, ratio: float, **options: Any) -> Problem:
    build = _remembered if ratio * n * n <= _REMEMBERED_ENTRIES else random_problem
    return build(model, n, ratio, **options)
