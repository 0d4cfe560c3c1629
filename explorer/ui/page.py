"""The page around the views.

It is plain HTML because plots inside `pmui.Page` wait for React, and are then restyled and laid
out again: that doubles the time to the first plot.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from explorer.plots.theme import PRIMARY
from explorer.samples import asset_text
from explorer.ui.components import data_url

TITLE = "Phase Explorer"
PRESENTING_SCALE = 1.4


class Chrome(JSComponent):
    """The state of the header and the tabs, and their clicks."""

    tab = param.String()
    presenting = param.Boolean()

    _esm = asset_text("web/page.js")

    def __init__(self, tab: str, on_action: Callable[[str, str], None]) -> None:
        super().__init__(tab=tab, margin=0, width=0, height=0)
        self._on_action = on_action

    def _handle_msg(self, data: Any) -> None:
        verb, _, argument = str(data).partition(" ")
        with pn.io.hold():
            self._on_action(verb, argument)


class Page(pn.Template):
    def __init__(
        self, sidebar: Any, main: Any, tabs: Mapping[str, str], tab: str, lessons: Mapping[str, str]
    ) -> None:
        """`tabs` and `lessons` give titles by name."""
        super().__init__(asset_text("web/page.html"), items={"sidebar": sidebar, "main": main})
        variables = {"tabs": tabs.items(), "tab": tab, "lessons": lessons.items(), **_constants()}
        for name, value in variables.items():
            self.add_variable(name, value)


@cache
def _constants() -> dict[str, str]:
    font = data_url("fonts/math.woff2", "font/woff2")
    colours = "".join(f"--primary-{mode}: {colour};" for mode, colour in PRIMARY.items())
    return {
        "heading": TITLE,
        "app_favicon": data_url("web/logo.svg", "image/svg+xml"),
        "page_css": f'@font-face {{ font-family: "Explorer Math"; src: url({font}); }}'
        f":root {{ {colours} --presenting-scale: {PRESENTING_SCALE}; }}"
        + asset_text("web/page.css"),
    }
