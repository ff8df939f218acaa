"""The paper's engine: sequences of launches, valued by least-squares Monte Carlo."""
