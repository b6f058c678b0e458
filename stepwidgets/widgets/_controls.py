"""Sliders, menus and buttons that show a state and write to it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from stepwidgets.widgets._menus import Dial
from stepwidgets.widgets._state import State

# Steps of a logarithmic slider in each factor of ten.
_STEPS_PER_DECADE = 40
_LABEL = {"description_width": "56px"}


class Controls:
    """Makes controls for one state, and keeps them in step with it.

    Each takes a function `read` for its value, which returns None while the control does not
    apply, and a function `write` for the user's choice. `name` becomes the class sw-`name`.
    """

    def __init__(self, state: State, on_error: Callable[[Exception], None]) -> None:
        self.by_name: dict[str, Any] = {}
        self._state, self._on_error = state, on_error
        self._refreshers: list[Callable[[], None]] = []
        self._refreshing = False
        state._listen(self.refresh)

    def refresh(self) -> None:
        """Show the state in every control."""
        self._refreshing = True
        try:
            for refresher in self._refreshers:
                refresher()
        finally:
            self._refreshing = False

    def follow(self, refresher: Callable[[], None]) -> None:
        """Call `refresher` at every refresh."""
        self._refreshers.append(refresher)

    def act(self, action: Callable[[], None]) -> None:
        """Do what the user asked. If that is refused, say why and put the controls back."""
        if self._refreshing:
            return
        try:
            action()
        except Exception as error:
            self._on_error(error)
        self.refresh()

    def slider(
        self,
        name: str,
        dial: Callable[[], Dial],
        read: Callable[[], float | None],
        write: Callable[[float], None],
    ) -> Any:
        """A slider, whose range stretches to a value that was set from code."""
        step = dial().step
        if step is None:
            widget = ipywidgets.FloatLogSlider(step=1 / _STEPS_PER_DECADE, readout_format=".2g")
        else:
            decimals = max(-math.floor(math.log10(step)), 0)
            widget = ipywidgets.FloatSlider(step=step, readout_format=f".{decimals}f")
        widget.readout_format = dial().readout or widget.readout_format
        widget.style.description_width = _LABEL["description_width"]

        def show(value: float) -> None:
            widget.description = dial().label
            _set_range(widget, dial(), value)
            # Putting back the rounded value would make the handle jump under the pointer.
            if _rounded(widget.value, step) != value:
                widget.value = value

        return self._bind(name, widget, read, show, lambda raw: write(_rounded(raw, step)))

    def menu(
        self,
        name: str,
        label: str,
        options: Callable[[], Sequence[tuple[str, Any]]],
        read: Callable[[], Any],
        write: Callable[[Any], None],
    ) -> Any:
        """A drop-down list of labels and values."""
        widget = ipywidgets.Dropdown(description=label, style=_LABEL)

        def show(value: Any) -> None:
            with widget.hold_sync():
                if tuple(widget.options) != tuple(options()):
                    widget.options = tuple(options())
                widget.value = value

        return self._bind(name, widget, read, show, write)

    def checkbox(self, name: str, label: str, tooltip: str) -> Any:
        """A yes or no for the setting `name`."""
        widget = ipywidgets.Checkbox(description=label, tooltip=tooltip, indent=False)
        return self._bind(
            name,
            widget,
            lambda: getattr(self._state, name),
            lambda value: setattr(widget, "value", value),
            lambda value: setattr(self._state, name, value),
        )

    def button(self, name: str, label: str, tooltip: str, action: Callable[[], None]) -> Any:
        """A button as wide as its label."""
        widget = ipywidgets.Button(description=label, tooltip=tooltip, layout={"width": "auto"})
        widget.on_click(lambda _: self.act(action))
        return self._register(name, widget)

    def fold(self, name: str, label: str, tooltip: str, content: Any) -> Any:
        """A button that shows and hides `content`, which starts hidden."""
        widget = ipywidgets.ToggleButton(description=label, tooltip=tooltip)
        widget.layout.width, content.layout.display = "auto", "none"
        widget.observe(lambda change: _display(content, change["new"]), "value")
        return self._register(name, widget)

    def _bind(
        self,
        name: str,
        widget: Any,
        read: Callable[[], Any],
        show: Callable[[Any], None],
        write: Callable[[Any], None],
    ) -> Any:
        def refresher() -> None:
            value = read()
            _display(widget, value is not None)
            if value is not None:
                show(value)

        widget.layout.width, widget.layout.min_width = "auto", "0"
        self.follow(refresher)
        widget.observe(lambda change: self.act(lambda: write(change["new"])), "value")
        return self._register(name, widget)

    def _register(self, name: str, widget: Any) -> Any:
        self.by_name[name] = widget
        return widget.add_class(f"sw-{name}")


def columns(cells: Sequence[Any]) -> Any:
    """Controls, or lists of them, in up to four columns. A hidden control leaves no gap."""
    boxes = [ipywidgets.VBox(cell) if isinstance(cell, list) else cell for cell in cells]
    return ipywidgets.GridBox(boxes).add_class("sw-columns")


def _display(widget: Any, shown: bool) -> None:
    widget.layout.display = None if shown else "none"


def _rounded(value: float, step: float | None) -> float:
    """The number that the readout shows."""
    return float(f"{value:.2g}") if step is None else round(value, 10)


def _set_range(widget: Any, dial: Dial, value: float) -> None:
    low, high = min(dial.low, value or dial.low), max(dial.high, value)
    if dial.step is None:
        low, high = math.log10(low), math.log10(high)
        # A whole number of steps, or the top of the range could not be reached.
        widget.step = (high - low) / math.ceil((high - low) * _STEPS_PER_DECADE)
    with widget.hold_trait_notifications():
        widget.min, widget.max = low, high
