"""`ssrd serve`: a study in the browser."""
