"""Live views, built on ipywidgets and bqplot. They hold no statistics of their own."""

from stepwidgets.widgets import _preload  # noqa: F401 - first, so that it overlaps with the rest
from stepwidgets.widgets._explorer import Explorer
from stepwidgets.widgets._workbench import Workbench

__all__ = ["Explorer", "Workbench"]
