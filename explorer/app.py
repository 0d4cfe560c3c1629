"""The shell: header, tabs, and the views that fill them when first opened."""

from collections.abc import Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui

from explorer.lessons import LESSONS
from explorer.links import read_query, write_query
from explorer.teaching import Teacher
from explorer.ui.components import column, data_url, font_face
from explorer.ui.session import Session
from explorer.views import VIEWS, View
from solvers import checks

TITLE = "Phase Explorer"
_PRESENTING = 1.4
_THEME = {
    "light": {"palette": {"primary": {"main": "#1c5d8f"}}},
    "dark": {"palette": {"primary": {"main": "#7db8e8"}}},
}
_SHARED_THEME = {
    "typography": {
        "fontFamily": "Helvetica, Arial, sans-serif",
        "fontSize": 12.5,
        "button": {"textTransform": "none"},
    },
    "components": {
        "MuiAppBar": {"styleOverrides": {"root": {"background": "#1c3d5a", "color": "#fff"}}}
    },
}
_HEADER = {"variant": "text", "margin": (0, 2), "sx": {"color": "#fff", "fontSize": "15px"}}


class App:
    def __init__(self) -> None:
        pn.extension()  # naming none keeps the scripts of unused extensions off the page
        self._session = Session()
        self._bridge = self._session.bridge
        self._session.on_leave = self._stop
        self._views: dict[str, View] = {}
        self._sidebar, self._stage = column(margin=(10, 16)), column()
        self._teacher = Teacher(self._show, self._make_room)
        link = read_query(pn.state.session_args, VIEWS)
        self._slug = link.tab or next(iter(VIEWS))
        self._tabs = pmui.TabMenu(
            items=[view.title for view in VIEWS.values()],
            active=list(VIEWS).index(self._slug),
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=0,
            sx={
                "minHeight": 40,
                "& .MuiTab-root": {"minHeight": 40, "minWidth": 0, "fontSize": 15},
            },
        )
        self._tabs.param.watch(self._switched, "active")
        self._main = column(
            self._tabs, self._teacher.text, self._stage, self._bridge, margin=(0, 18, 12, 18)
        )
        self._presenting = False
        self._present = pmui.Button(
            label="Present",
            on_click=self._toggle_presenting,
            **_HEADER,
        )
        self.page = pmui.Page(
            title=TITLE,
            header=[pn.Row(*self._header(), margin=(0, 0, 0, 0), styles={"margin-left": "auto"})],
            sidebar=[self._sidebar],
            main=[self._main],
            sidebar_width=280,
            sidebar_resizable=False,
            busy_indicator=None,
            site_url="",
            favicon=data_url("web/logo.svg", "image/svg+xml"),
            raw_css=[font_face()],
            theme_config={mode: theme | _SHARED_THEME for mode, theme in _THEME.items()},
            sx={"& .title": {"fontSize": "21px", "fontWeight": 500, "whiteSpace": "nowrap"}},
        )
        # Page follows the whole server's busy flag, and walks all its models at every flip of it.
        self.page.param.busy.readonly = False
        self.page.busy = False
        faults = link.faults + self._open(self._slug, link.values)
        if link.values.get("sample") == "upload":
            faults.append("the picture was an upload, which a link cannot hold")
        if faults:
            self._teacher.warn(faults)
        elif link.tab is None:
            self._teacher.welcome()
        if pn.state.curdoc is not None and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(self._close)

    @property
    def view(self) -> View:
        return self._views[self._slug]

    def _header(self) -> list[Any]:
        items = [
            {"label": f"{i}. {lesson.title}", "name": name}
            for i, (name, lesson) in enumerate(LESSONS.items(), 1)
        ]
        lessons = pmui.MenuButton(
            label="Lessons", items=items, on_click=self._chose_lesson, **_HEADER
        )
        return [
            lessons,
            pmui.Button(
                label="Share",
                on_click=self._share,
                **_HEADER,
            ),
            pmui.Button(
                label="Copy as Python",
                on_click=self._copy_script,
                **_HEADER,
            ),
            self._present,
        ]

    def _open(self, slug: str, values: Mapping[str, Any] | None) -> list[str]:
        """Shows a tab: as it was left, or at these settings over the defaults."""
        self._slug, known = slug, self._views.get(slug)
        settings = known.settings if known else VIEWS[slug].settings_type()
        faults = [] if values is None else settings.apply(values, reset=True)
        if known is None:
            self._views[slug] = VIEWS[slug](settings, self._session)
            self._sidebar.append(self.view.sidebar)
            self._stage.append(self.view.main)
            self.view.emphasise(_PRESENTING if self._presenting else 1)
        for name, view in self._views.items():
            view.main.visible = view.sidebar.visible = name == slug
        self._tabs.active = list(VIEWS).index(slug)
        return faults

    def _show(self, slug: str, values: Mapping[str, Any]) -> None:
        self._open(slug, values)

    def _switched(self, event: Any) -> None:
        if (slug := list(VIEWS)[event.new]) != self._slug:
            with pn.io.hold():
                self._teacher.close()
                self._open(slug, None)

    def _chose_lesson(self, item: dict[str, str]) -> None:
        with pn.io.hold():
            self._teacher.teach(item["name"])

    def _make_room(self, teaching: bool) -> None:
        """A lesson's text takes the place of the view's own sentence."""
        self._stage.styles = {"--guide": "none" if teaching else "block"}

    def _share(self, event: Any) -> None:
        remark = "It brings back this tab, every control and the seed."
        if self.view.shows_upload():
            remark += " Your uploaded file is not in the link: send it along."
        self._bridge.copy("Share", remark, query=write_query(self._slug, self.view.settings.flat()))

    def _copy_script(self, event: Any) -> None:
        self._bridge.copy(
            "Copy as Python", "It runs wherever Phase Explorer is installed.", self.view.script()
        )

    def _toggle_presenting(self, event: Any) -> None:
        self._presenting = not self._presenting
        factor = _PRESENTING if self._presenting else 1
        with pn.io.hold():
            self._present.label = "Leave presenting" if self._presenting else "Present"
            self.page.sidebar_open = not self._presenting
            self._main.styles = {
                "--text-scale": str(factor),
                "--bokeh-font-size": f"{12 * factor}px",
            }
            for view in self._views.values():
                view.emphasise(factor)

    def _stop(self) -> None:
        for view in self._views.values():
            view.status.stop()

    def _close(self, context: Any) -> None:
        self._session.close()
        for view in self._views.values():
            view.close()


def standalone(tab: str, values: Mapping[str, Any]) -> View:
    kind = VIEWS[checks.one_of("tab", tab, VIEWS)]
    settings, session = kind.settings_type(), Session()
    if faults := settings.apply(values):
        raise ValueError("; ".join(faults))
    return kind(settings, session)
