"""What stands behind ``stepwidgets lab`` and ``stepwidgets app``."""
