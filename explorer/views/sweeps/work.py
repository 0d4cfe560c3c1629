from collections.abc import Iterator
from typing import Any

from explorer.runner import Update
from explorer.views.sweeps.settings import build_sweep
from solvers.experiments import Band, Trial, iterate_sweep, quartiles, success_rate

Bands = dict[str, dict[str, Band]]
"""By figure, then by method."""


def sweep(entries: list[dict[str, Any]], shared: dict[str, Any]) -> Iterator[Update[Bands]]:
    plan = build_sweep(entries, shared)
    trials: list[Trial] = []

    def bands() -> Bands:
        if plan.axis != "ratio":
            return {"error": quartiles(trials, "error")}
        return {"success": success_rate(trials)} | {
            k: quartiles(trials, k) for k in ("passes", "seconds")
        }

    for trial in iterate_sweep(plan):
        trials.append(trial)
        yield Update(bands, len(trials) / len(plan))
