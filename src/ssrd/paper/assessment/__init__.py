"""From the sequences that a solver found to a result."""
