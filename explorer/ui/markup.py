"""HTML in which text stays text: `Markup.format` and `Markup.join` escape what they are given."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup

from explorer.plots.theme import Key

NOTHING = Markup()


def joined(parts: Iterable[Any]) -> Markup:
    return NOTHING.join(parts)


def tag(name: str, *parts: object, css: str = "") -> Markup:
    return Markup('<{0} class="{1}">{2}</{0}>').format(name, css, joined(parts))


def row(*parts: object, css: str = "") -> Markup:
    return tag("div", *parts, css=f"row {css}")


def button(label: str, action: str, css: str = "", hint: str = "") -> Markup:
    template = Markup('<button class="{}" data-action="{}" title="{}">{}</button>')
    return template.format(css, action, hint, label)


def box(*parts: object, kind: str = "") -> Markup:
    role = "alert" if kind == "error" else "note"
    return Markup('<div class="box {}" role="{}">{}</div>').format(kind, role, joined(parts))


@lru_cache(512)
def formula(tex: str) -> Markup:
    """Our own TeX as MathML, which browsers draw with no script. Lines may break at \\quad."""
    mathml = " ".join(convert(part) for part in tex.split(r"\quad"))
    # Browsers space a bare bar as if it were a relation.
    return Markup(
        re.sub(
            r"<mo[^>]*>(&#x0007C;|&#x02016;)",
            r'<mo lspace="0" rspace="0" stretchy="false">\1',
            mathml,
        )
    )


def key(entry: Key) -> Markup:
    if entry.symbol:
        swatch = Markup('<b style="color:{}">{}</b>').format(entry.colour, entry.symbol)
    else:
        swatch = Markup('<i class="{}" style="color:{}"></i>').format(entry.style, entry.colour)
    return tag("span", swatch, entry.label, css="key")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    body = (tag("tr", *(tag("td", cell) for cell in cells)) for cells in rows)
    return tag("table", tag("tbody", tag("tr", *(tag("th", name) for name in header)), *body))
