"""What the Explorer and the labs share: a simulated model, its legend, and the code behind it."""

import html
from typing import Any

import ipywidgets

from stepwidgets.widgets import _code
from stepwidgets.widgets._controls import Controls
from stepwidgets.widgets._light import light
from stepwidgets.widgets._state import ModelState
from stepwidgets.widgets._view import View


class ModelView(ModelState, View):
    """A subclass makes its plots and controls in `_build`, and starts its work in `_compute`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._controls = Controls(self, self._fail)
        self._legend = light(ipywidgets.HTML)
        self._listing = light(ipywidgets.HTML, "listing")
        self._build()
        self._controls.refresh()
        self._listen(self._redraw)
        self._send_rows()

    @property
    def code(self) -> str:
        """The lines that reproduce the numbers in the picture."""
        return _code.script(self.model, self._code_lines())

    def _build(self) -> None:
        raise NotImplementedError

    def _compute(self) -> None:
        raise NotImplementedError

    def _code_lines(self) -> list[str]:
        """What follows the definition of `model` and its parts."""
        raise NotImplementedError

    def _sample_button(self) -> Any:
        return self._controls.button("sample", "New sample", "Draw the data again", self.new_sample)

    def _action_rows(self, actions: list[Any], more: list[Any]) -> list[Any]:
        """The `actions` with Reset, More and Show code, and under them what those two unfold."""
        controls = self._controls
        reset = controls.button("reset", "Reset", "Go back to the first settings", self.reset)
        buttons, drawers = zip(
            controls.fold("more", "More", "Further settings", more),
            controls.fold(
                "code", "Show code", "The lines that give these numbers", [self._listing]
            ),
            strict=True,
        )
        return [light(ipywidgets.HBox, "actions", children=[*actions, reset, *buttons]), *drawers]

    def _redraw(self) -> None:
        self._listing.value = f"<pre>{html.escape(self.code)}</pre>"
        self._compute()
