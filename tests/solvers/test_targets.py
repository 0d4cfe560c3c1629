"""The papers' pass counts, and recovery from fewer measurements than theirs."""

import numpy as np
import pytest

import solvers as pr


@pytest.mark.parametrize(
    ("field", "paper"),
    [("real", {"rwf": 72, "wf": 319, "irwf": 9}), ("complex", {"rwf": 176, "wf": 932, "irwf": 21})],
)
def test_passes_to_1e14_match_the_paper(field, paper):
    problem = pr.gaussian_problem(1000, 8000, field)
    start = pr.initialize(problem, "reshaped")
    for method, passes in paper.items():
        run = pr.iterate(problem, method, start, tol=0)
        assert next(s.passes for s in run if s.error < 1e-14) == pytest.approx(passes, rel=0.15)


@pytest.mark.parametrize("method", ["vamp", "auto"])
@pytest.mark.parametrize(("field", "n", "ratio"), [("real", 500, 1.3), ("complex", 256, 2.3)])
def test_recovery_from_few_measurements(method, field, n, ratio):
    problems = (pr.random_problem(field, n, ratio, seed) for seed in range(20))
    assert sum(pr.solve(p, method, tol=1e-8).errors[-1] < 1e-5 for p in problems) >= 18


@pytest.mark.parametrize("method", ["vamp", "auto"])
@pytest.mark.parametrize(("masks", "constraint"), [(3, None), (2, "real"), (2, "nonnegative")])
def test_a_photograph_from_few_masks(method, masks, constraint, photograph):
    result = pr.solve(pr.cdp_problem(photograph(128), masks, constraint=constraint), method)
    assert result.errors[-1] < 1e-8


@pytest.mark.parametrize("snr", [15, 40])
@pytest.mark.parametrize(("model", "ratio"), [("real", 6), ("complex", 4), ("cdp", 6)])
def test_auto_is_as_close_as_rwf_under_noise(model, ratio, snr):
    problem = pr.random_problem(model, 128, ratio, noise="gaussian", snr=snr)
    result = pr.solve(problem)
    assert result.status == "stalled"
    assert result.errors[-1] < 1.1 * pr.solve(problem, "rwf").errors[-1]


def test_auto_says_what_it_chose():
    assert pr.solve(pr.random_problem("real", 100, 8)).route == ("flat start", "irwf")
    assert pr.solve(pr.random_problem("real", 100, 2)).route == ("optimal start", "vamp")


def test_auto_turns_to_vamp_when_the_fast_route_stalls():
    result = pr.solve(pr.random_problem("real", 100, 8), init=np.zeros(100))
    assert result.route[1] == "irwf"
    assert result.route[-1] == "vamp"
    assert result.status == "converged"
