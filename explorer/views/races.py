"""Several methods on one problem, pass by pass: the work and the table that three tabs share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import param
from markupsafe import Markup

from explorer.plots.curves import Curve
from explorer.plots.theme import method_key
from explorer.runner import Update
from explorer.settings import Settings, choice, titles
from explorer.ui import markup
from solvers import INITIALIZERS, Result
from solvers.arrays import Array
from solvers.results import Progress, Trace, share_done

OWN_START = "own"
Arguments = dict[str, dict[str, Any]]
"""For each method, the keywords of `solve`."""


def start_choice(default: str) -> param.Selector:
    starts = {"Each method's own": OWN_START} | titles(INITIALIZERS)
    return choice("Start", starts, "One initializer for all, or each method's own.", default)


def solve_arguments(settings: Settings, **shared: Any) -> Arguments:
    start = {} if settings.start == OWN_START else {"init": settings.start}
    return {method: start | shared | settings.tuned(method) for method in settings.methods}


@dataclass(frozen=True, eq=False)
class Lane:
    """One method's run so far."""

    method: str
    residuals: Array
    errors: Array
    seconds: Array
    status: str | None
    route: tuple[str, ...]
    kept: dict[int, Any]
    """Snapshots by pass, the latest among them."""
    result: Callable[[], Result]

    @property
    def passes(self) -> int:
        return len(self.residuals) - 1

    def at(self, frame: int) -> tuple[int, Any]:
        """The last kept pass up to `frame`, and its snapshot."""
        passes = max(k for k in self.kept if k <= frame or frame < 0)
        return passes, self.kept[passes]

    def curve(self, y: str, x: str = "passes", faint: bool = False) -> Curve:
        along = self.seconds if x == "seconds" else np.arange(len(self.residuals))
        values = self.errors if y == "error" else self.residuals
        return Curve(method_key(self.method), along, values, faint=faint)


def is_kept(passes: int, per_doubling: int) -> bool:
    """Every early pass, then ever fewer, so that memory grows as the logarithm of the passes."""
    return passes % 2 ** max(0, (passes // per_doubling).bit_length() - 1) == 0


class _Runner:
    def __init__(self, method: str, snapshot: Callable[[Any], Any], per_doubling: int) -> None:
        self._method, self._snapshot, self._per_doubling = method, snapshot, per_doubling
        self._trace, self._kept = Trace(), dict[int, Any]()
        self._lane: Lane | None = None

    def add(self, state: Progress) -> None:
        self._trace.add(state)
        self._lane = None
        if is_kept(state.passes, self._per_doubling):
            self._kept[state.passes] = self._snapshot(state)
        if state.status:
            self.lane()
            self._trace = Trace()  # its last state holds the whole problem

    def lane(self) -> Lane:
        if self._lane is None:
            trace, last = self._trace, self._trace.last
            latest = {} if last.passes in self._kept else {last.passes: self._snapshot(last)}
            result = partial(_constant, trace.result()) if last.status else trace.frozen().result
            figures = (np.array(v) for v in (trace.residuals, trace.errors, trace.seconds))
            residuals, errors, seconds = figures
            self._lane = Lane(
                self._method, residuals, errors, seconds, last.status, last.route,
                self._kept | latest, result,
            )  # fmt: skip
        return self._lane


def _constant(result: Result) -> Result:
    return result


def race(
    runs: Mapping[str, Iterator[Progress]],
    snapshot: Callable[[Any], Any] = lambda state: None,
    per_doubling: int = 16,
    together: bool = True,
) -> Iterator[Update[list[Lane]]]:
    """A pass of each in turn; or, to save memory, each method to its end before the next."""
    runners: dict[str, _Runner] = {}
    going, shares = dict(runs), dict.fromkeys(runs, 0.0)
    del runs

    def lanes() -> list[Lane]:
        return [runner.lane() for runner in runners.values()]

    if not going:
        yield Update(lanes)
    while going:
        for method in list(going)[: None if together else 1]:
            state = next(going[method])
            if method not in runners:
                runners[method] = _Runner(method, snapshot, per_doubling)
            runners[method].add(state)
            shares[method] = share_done(state)
            if state.status:
                del going[method]
            yield Update(lanes, sum(shares.values()) / len(shares))


def stops_of(lanes: Sequence[Lane]) -> list[int]:
    return sorted({passes for lane in lanes for passes in lane.kept})


def status_text(lane: Lane, running: bool) -> str:
    if lane.status is None:
        return "running" if running else "stopped"
    return "out of passes" if lane.status == "max_passes" else str(lane.status)


def race_table(lanes: Sequence[Lane], running: bool) -> Markup:
    known = all(len(lane.errors) for lane in lanes)
    rows = (
        [
            markup.key(method_key(lane.method)),
            status_text(lane, running),
            lane.passes,
            f"{lane.seconds[-1]:.3f} s",
            *([f"{lane.errors[-1]:.1e}"] if known else []),
            f"{lane.residuals[-1]:.3g}"
            if lane.residuals[-1] > 0.01
            else f"{lane.residuals[-1]:.1e}",
            ", then ".join(lane.route)
            if len(lane.route) > 2 or lane.method == "auto"
            else lane.route[0],
        ]
        for lane in lanes
    )
    header = ["Method", "Status", "Passes", "Time", *["Final error"] * known, "Residual", "Route"]
    return markup.table(header, rows) if lanes else markup.tag("p", "Choose a method to run.")
