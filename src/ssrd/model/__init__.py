"""Regions, calibration, demand, payoff and sequences, in NumPy alone."""
