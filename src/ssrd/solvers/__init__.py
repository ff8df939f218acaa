"""Released import paths. The code is in `ssrd.paper.solvers`."""
