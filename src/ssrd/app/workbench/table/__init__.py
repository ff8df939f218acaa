"""The regions as a table to edit."""
