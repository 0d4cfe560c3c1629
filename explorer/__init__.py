"""The Phase Explorer app. Importing it loads no UI library; calling these does."""

from typing import Any

from explorer.samples import sample_path

__all__ = ["create_app", "sample_path", "view"]


def create_app() -> Any:
    """The whole app, for one visitor."""
    from explorer.app import App

    return App().page


def view(tab: str, **settings: Any) -> Any:
    """One tab with its controls, for a notebook. The settings are those of a share link.

    In Jupyter: `panel.extension()`, then `explorer.view("convergence", n=200)`.
    """
    from explorer.app import standalone

    return standalone(tab, settings)
