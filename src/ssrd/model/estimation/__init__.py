"""Estimating the model's rates from observed demand."""
