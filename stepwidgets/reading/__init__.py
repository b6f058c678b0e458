"""Read a table as people and instruments save it, or say what is unclear about it."""

from stepwidgets.reading._read import read

__all__ = ["read"]
