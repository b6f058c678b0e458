"""The page of lecture mode: a menu over one view at a time."""

import html
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any, NamedTuple

import ipywidgets

from stepwidgets import labs
from stepwidgets.widgets._explorer import Explorer
from stepwidgets.widgets._workbench import Workbench


class Topic(NamedTuple):
    """A view, and the question that it answers."""

    make: Callable[[], Any]
    question: str


TOPICS = {
    "Explorer": Topic(Explorer, "Where are the steps behind the blur?"),
    "Identifiability": Topic(labs.Identifiability, "Can two signals have the same blur?"),
    "Consistency": Topic(labs.Consistency, "How fast do the errors fall?"),
    "Penalty": Topic(labs.Penalty, "How many jumps are there?"),
    "Normality": Topic(labs.Normality, "What shape do the errors have?"),
    "Minimax": Topic(labs.Minimax, "Could any method do better?"),
    "Singular kernels": Topic(labs.SingularKernels, "What lies between blur and no blur?"),
    "Design": Topic(labs.Design, "Where should we measure?"),
    "Workbench": Topic(Workbench, "Where are the steps in real data?"),
}


class Lecture(ipywidgets.VBox):  # type: ignore[misc]
    """Each view is built when it is first opened, and keeps its settings from then on."""

    children: Sequence[ipywidgets.Widget]

    def __init__(self) -> None:
        self.views: dict[str, Any] = {}
        # The stylesheet shows the tabs on a wide screen, and the list on a narrow one.
        self.tabs = ipywidgets.ToggleButtons(options=list(TOPICS), style={"button_width": "auto"})
        menu = ipywidgets.Dropdown(options=list(TOPICS)).add_class("sw-topics")
        ipywidgets.link((self.tabs, "index"), (menu, "index"))
        self._heading = ipywidgets.HTML().add_class("sw-question")
        css = resources.files(__package__).joinpath("lecture.css").read_text(encoding="utf-8")
        style = ipywidgets.HTML(f"<style>{css}</style>", layout={"display": "none"})
        super().__init__([style, self.tabs.add_class("sw-tabs"), menu, self._heading])
        self.add_class("sw-lecture")
        self.tabs.observe(lambda change: self._open(change["new"]), "value")
        self._open(self.tabs.value)

    def _open(self, name: str) -> None:
        self._heading.value = f"<h1>{html.escape(TOPICS[name].question)}</h1>"
        for other, view in self.views.items():
            view.layout.display = None if other == name else "none"
        if name not in self.views:
            try:
                self.views[name] = TOPICS[name].make()
            except Exception as error:  # it would show nowhere on the page
                self._heading.value += f"<p>Error: {html.escape(repr(error))}</p>"
            else:
                self.children = [*self.children, self.views[name]]
