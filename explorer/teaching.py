"""The box above a view: the welcome, a lesson, or what was wrong with a link."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from explorer.lessons import LESSONS
from explorer.ui import markup
from explorer.ui.components import Text

_WELCOME = (
    "Detectors record how strong a wave is but not its phase, and phase retrieval recovers a "
    "signal x from those magnitudes |Ax| alone. Begin with the first lesson, or drag the red dot."
)
_MOST_FAULTS = 6
_CLOSE = markup.button("Close", "close", "quiet")


class Teacher:
    def __init__(
        self, show: Callable[[str, Mapping[str, Any]], object], relayout: Callable[[bool], None]
    ) -> None:
        """`show` opens a tab at some settings; `relayout` hears whether a lesson is open."""
        self._show, self._relayout = show, relayout
        self.lesson: str | None = None
        self.text = Text(on_action=self._act)

    def welcome(self) -> None:
        begin = markup.button("First lesson", f"lesson {next(iter(LESSONS))}", "strong")
        self.text.show(markup.box(markup.row(markup.tag("p", _WELCOME, css="grow"), begin, _CLOSE)))

    def warn(self, faults: Sequence[str]) -> None:
        more = [f"and {len(faults) - _MOST_FAULTS} more"] if len(faults) > _MOST_FAULTS else []
        listed = "; ".join([*faults[:_MOST_FAULTS], *more])
        said = f"Part of this link fell back to the default: {listed}."
        self.text.show(
            markup.box(markup.row(markup.tag("p", said, css="grow"), _CLOSE), kind="notice")
        )

    def teach(self, name: str, variation: int | None = None) -> None:
        self.lesson, lesson, names = name, LESSONS[name], list(LESSONS)
        self._show(lesson.tab, lesson.settings_for(variation))
        number = names.index(name) + 1
        tries = [
            markup.button(
                f"Now try: {tried.label}", f"try {index}", "strong" * (index == variation)
            )
            for index, tried in enumerate(lesson.tries)
        ]
        back = [] if variation is None else [markup.button("Back", f"lesson {name}", "quiet")]
        onward = [
            markup.button("Next lesson", f"lesson {n}", "quiet") for n in names[number : number + 1]
        ]
        ends = markup.tag("span", *back, *onward, _CLOSE, css="end")
        text = lesson.text if variation is None else lesson.tries[variation].text
        heading = markup.row(markup.tag("h2", f"{number}. {lesson.title}"), *tries, ends)
        self.text.show(markup.box(heading, markup.tag("p", text)))
        self._relayout(True)

    def close(self) -> None:
        self.lesson = None
        self.text.show("")
        self._relayout(False)

    def _act(self, action: str) -> None:
        verb, _, argument = action.partition(" ")
        if verb == "lesson" and argument in LESSONS:
            self.teach(argument)
        elif verb == "try" and self.lesson:
            self.teach(self.lesson, int(argument))
        else:
            self.close()
