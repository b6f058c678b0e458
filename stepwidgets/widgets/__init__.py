"""Live views, built on ipywidgets and bqplot. They hold no statistics of their own."""
