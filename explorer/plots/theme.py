"""One look for all figures, and one colour for each method."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from bokeh.models import ColumnDataSource, MultiLine
from bokeh.plotting import figure

from solvers import INITIALIZERS, METHODS

# Okabe and Ito's colour-blind-safe hues first, all of a middle lightness that shows on white and
# on black. No eye can tell fifteen hues apart, so lines past the eighth are dashed as well.
_PALETTE = (
    *("#1B7FC4", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#8A8A8A", "#999933"),
    *("#8470E0", "#CC6677", "#44AA99", "#A6761D", "#AA4499", "#6699CC", "#5C8A3A"),
)
_SOLID = 8
NEUTRAL = "#8A8A8A"
PRIMARY = {"light": "#1c5d8f", "dark": "#7db8e8"}
_TICK_PIXELS, _LABEL_PIXELS = 12, 13
GOOD, BAD = _PALETTE[:2]

Table = Callable[[], Iterable[tuple[object, ...]]]
"""Gives rows of (series, x, y, value)."""


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    label: str
    colour: str
    style: str = "solid"
    """"solid", "dashed" or "area"."""
    symbol: str = ""


def nth_key(label: str, index: int) -> Key:
    return Key(label, _PALETTE[index % len(_PALETTE)], "solid" if index < _SOLID else "dashed")


def _key_in(registry: Mapping[str, Any], name: str) -> Key:
    if name not in registry:  # a result saved by a later release
        return Key(name, NEUTRAL)
    return nth_key(registry[name].title, list(registry).index(name))


def method_key(name: str) -> Key:
    return _key_in(METHODS, name)


def initializer_key(name: str) -> Key:
    return _key_in(INITIALIZERS, name)


class Plot:
    """A Bokeh figure and the data behind it."""

    def __init__(self, name: str, tools: str = "box_zoom,reset", **options: Any) -> None:
        self.name, self.caption = name, ""
        self.table: Table | None = None
        self.figure = figure(name=name, tools=tools, sizing_mode="stretch_width", **options)
        self.figure.height = None  # left to CSS
        self.figure.toolbar.update(logo=None, autohide=True)
        self.figure.update(toolbar_inner=True, outline_line_color=None)
        self.figure.syncable = False  # or the browser reports every change of its size
        for axis in self.figure.axis:
            lines = ("axis_line_color", "major_tick_line_color", "minor_tick_line_color")
            axis.update(
                axis_label_text_font_style="normal", major_tick_out=2, **dict.fromkeys(lines)
            )
        self._widths: dict[Any, float] = {}

    def draw(self, glyph: Any, source: ColumnDataSource) -> Any:
        """Unlike figure.line and its kin, makes no spare glyphs for selections."""
        spares = dict.fromkeys(("selection_glyph", "nonselection_glyph", "muted_glyph"))
        renderer = self.figure.add_glyph(source, glyph, **spares)
        if isinstance(glyph, MultiLine):
            self._widths[glyph] = glyph.line_width
        return renderer

    def emphasise(self, factor: float) -> None:
        """Scales the curves and the text."""
        for axis in self.figure.axis:
            axis.major_label_text_font_size = f"{_TICK_PIXELS * factor:g}px"
            axis.axis_label_text_font_size = f"{_LABEL_PIXELS * factor:g}px"
        for glyph, width in self._widths.items():
            glyph.line_width = width * factor
