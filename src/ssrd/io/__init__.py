"""Readers, and the bundled scenarios."""
