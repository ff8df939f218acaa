"""Plans with fixed dates, whose values are exact."""
