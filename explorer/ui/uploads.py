"""A user's file on its way in."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import panel as pn
import panel_material_ui as pmui

from explorer.ui.controls import WIDE
from solvers import limits


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)


def upload_button(label: str, hint: str, receive: Callable[[Upload], None]) -> pmui.FileInput:
    """It accepts any extension, since the content decides. The browser enforces the size."""
    widget = pmui.FileInput(
        label=label,
        uploaded_label=label,
        description=f"{hint} Up to {limits.size_text(limits.UPLOAD_BYTES)}.",
        max_file_size=limits.UPLOAD_BYTES,
        variant="outlined",
        size="small",
        **WIDE,
    )

    def arrived(event: Any) -> None:
        if widget.value is not None:
            upload = Upload(str(widget.filename), widget.value)
            # So that the same file can come again, and a refused one is not kept.
            widget.value = None
            with pn.io.hold():
                receive(upload)

    widget.param.watch(arrived, "value")
    return widget
