"""The line under the plots: what the numbers show, warnings, errors and progress."""

import html
from collections.abc import Callable, Sequence

import ipywidgets


class Status:
    """One sentence, with a progress bar and Stop beside it while work is under way."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self.text = ""
        self._line = ipywidgets.HTML(layout={"flex": "1 1 0", "min_width": "0"})
        self._line.add_class("sw-status")
        self._bar = ipywidgets.FloatProgress(max=1, layout={"width": "140px"})
        self.stop_button = ipywidgets.Button(description="Stop", layout={"width": "70px"})
        self.stop_button.on_click(lambda _: stop())
        self._busy = ipywidgets.HBox([self._bar, self.stop_button], layout={"display": "none"})
        self.widget = ipywidgets.HBox([self._line, self._busy], layout={"min_height": "42px"})

    def say(self, sentence: str, warnings: Sequence[str] = ()) -> None:
        """Report a result. Each of the `warnings` is a few words."""
        self._write(sentence, "Warning", [f"{'; '.join(warnings)}."] if warnings else [])
        self._busy.layout.display = "none"

    def progress(self, sentence: str, share: float) -> None:
        """Report work under way, of which `share` is done."""
        self._write(sentence, "", ())
        self._bar.value = share
        self._busy.layout.display = None

    def fail(self, error: Exception) -> None:
        """Report an error, which would otherwise show nowhere on the page."""
        explains_itself = isinstance(error, ValueError | TypeError)
        self._write("", "Error", [str(error) if explains_itself else repr(error)])
        self._busy.layout.display = "none"

    def _write(self, sentence: str, kind: str, notes: Sequence[str]) -> None:
        self.text = " ".join([sentence, *(f"{kind}: {note}" for note in notes)]).strip()
        marked = "".join(
            f' <span class="sw-note"><b>{kind}:</b> {html.escape(note)}</span>' for note in notes
        )
        self._line.value = f'<div role="status">{html.escape(sentence)}{marked}</div>'
