"""One instrument for each idea of the course. `stepwidgets.labs` exports them."""
