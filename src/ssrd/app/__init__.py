"""Commands, configuration and tracking."""
