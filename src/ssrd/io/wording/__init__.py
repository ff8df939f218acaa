"""What headers and labels say: their words, units and periods, and the roles that they name."""
