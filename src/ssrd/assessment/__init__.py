"""From what a solver found to a result: finalists, the run on untouched paths, sensitivities."""
