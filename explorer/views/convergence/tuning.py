"""The tuning map beside the race."""

import panel as pn

from explorer.plots.tuning import MAP_KEYS, PassesMap
from explorer.ui import markup
from explorer.ui.cards import framed
from explorer.ui.components import Text
from explorer.ui.controls import label_of
from explorer.views.base import View
from explorer.views.convergence import work
from explorer.views.convergence.settings import MAP_TOL, ConvergenceSettings
from solvers import METHODS
from solvers.experiments.tuning import RATIO


class TuningCard:
    def __init__(self, view: View, height: str) -> None:
        self._view, self._settings = view, view.settings
        self._plot, self._note = PassesMap("tuning map", self._apply), Text()
        self.run = view.run(work.chart_passes, self._plot.show)
        self._pane = framed(self._plot, height=height)
        self._card = view.card("Tuning map", [self._pane, self._note], [self._plot])
        self.layout = self._card.layout

    def update(self, memory: int) -> None:
        s: ConvergenceSettings = self._settings
        method, keys = s.focused(), s.map_keys()
        self._card.label(MAP_KEYS, f"Tuning {METHODS[method].title}")
        self._pane.visible = bool(keys) and method in s.methods
        if not self._pane.visible:
            self.run.clear()
            self._note.show("This method has no parameter to tune; choose another.")
            return
        names, values = (
            [key.rpartition(".")[2] for key in keys],
            [s.map_values(key) for key in keys],
        )
        self._plot.lay_out(
            [label_of(n, s.declaration(k)) for n, k in zip(names, keys, strict=True)], values
        )
        defaults = METHODS[method].defaults(s.defaults_model()) | {RATIO: s.ratio}
        self._plot.mark([defaults[name] for name in names], [s.get(key) for key in keys])
        note = f"Passes to residual {MAP_TOL:g}, or to the noise floor. Click a cell to apply it."
        self._note.show(markup.tag("small", note))
        # Without what the axes set, so that a click does not start the map again.
        given = {k: v for k, v in s.arguments()[method].items() if k not in names}
        self._view.request(
            self.run,
            memory,
            problem={k: v for k, v in s.problem().items() if k not in names},
            method=method,
            axes=[(name, ticks.tolist()) for name, ticks in zip(names, values, strict=True)],
            arguments=given | {"tol": MAP_TOL},
        )

    def _apply(self, *cell: int) -> None:
        s = self._settings
        axes = [(key, s.map_values(key), i) for key, i in zip(s.map_keys(), cell, strict=False)]
        if all(0 <= index < len(values) for _, values, index in axes):
            with pn.io.hold():
                s.apply({key: values[index].item() for key, values, index in axes})
