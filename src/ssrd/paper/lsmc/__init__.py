"""The paper's method: a rule for one sequence, by least-squares Monte Carlo."""
