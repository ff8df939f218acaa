"""Simulated demand."""
