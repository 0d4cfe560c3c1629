"""Luo and Zhang: tanh Wirtinger flow."""

from dataclasses import replace

import numpy as np

from solvers.experiments.papers.bench import (
    Bench,
    Chart,
    Claim,
    Reproduction,
    curves_of,
    histories,
    history_chart,
    listed,
)
from solvers.experiments.summaries import success_rate
from solvers.experiments.trials import Entry, Sweep, grid

_ENTRIES = [
    Entry(
        method, {"step": 0.15, "momentum": 0.7}, init, {"iterations": 100}, f"{method} from {init}"
    )
    for method in ("tanh-wf", "twf")
    for init in ("tanh", "truncated")
]


def tanh_success(bench: Bench) -> Reproduction:
    """TanhWF paper, Figure 1: success rates from two starts."""
    n, trials = bench.pick(200, 1000), bench.trials(10, 100)
    values = grid(1.75, 3, bench.pick(0.25, 0.125))
    found = bench.sweep(Sweep(_ENTRIES, values, trials=trials, n=n, max_passes=500, tol=1e-4))
    rates = success_rate(replace(trial, success=trial.least_error < 0.01) for trial in found)
    overall = {label: float(band.middle.mean()) for label, band in rates.items()}
    paper = "tanh-wf above twf, and the tanh start above the truncated"
    return Reproduction(
        f"n = {n}, m = 1.75n to 3n, {trials} trials",
        [Claim("success rate over all m", paper, listed(overall, ".0%"))],
        [Chart("Error under 0.01 in 500 passes", "m/n", "success rate", curves_of(rates))],
    )


def tanh_histories(bench: Bench) -> Reproduction:
    """TanhWF paper, Figure 2: error histories at m = 2.5n."""
    n, trials = bench.pick(200, 1000), bench.trials(10, 100)
    problem = {"model": "real", "n": n, "ratio": 2.5}
    runs = bench.map(histories, [(problem, _ENTRIES, 0, 500, trial) for trial in range(trials)])
    medians = {
        entry.label: np.median(
            [np.pad(r[entry.label], (0, 501 - len(r[entry.label])), "edge") for r in runs], axis=0
        )
        for entry in _ENTRIES
    }
    ours = listed({label: errors[-1] for label, errors in medians.items()}, ".1e")
    return Reproduction(
        f"n = {n}, {trials} trials",
        [Claim("median error after 500 passes", "tanh-wf ends lower than twf", ours)],
        [history_chart("Median error", medians)],
    )


EXPERIMENTS = (tanh_success, tanh_histories)
