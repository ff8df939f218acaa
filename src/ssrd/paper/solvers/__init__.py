"""Ways to choose a sequence."""
