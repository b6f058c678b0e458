"""Live views, built on ipywidgets and bqplot. They hold no statistics of their own."""

from stepwidgets.widgets import _preload  # noqa: F401 - it does its work when imported
