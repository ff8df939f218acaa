"""Ways to choose a sequence, and their one result type."""
