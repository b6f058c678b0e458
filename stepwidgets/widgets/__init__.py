"""Live views, built on ipywidgets and bqplot. They hold no statistics of their own."""

from stepwidgets.widgets._explorer import Explorer

__all__ = ["Explorer"]
