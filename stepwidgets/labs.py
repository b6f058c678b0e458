"""The labs of the course: one live instrument for each idea."""
