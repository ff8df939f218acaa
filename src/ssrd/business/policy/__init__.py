"""Re-planning at every date, and choosing today's action and the hurdles by simulation."""
