"""A candidate's demand, from the sites that are open. Start with `forecasts.py`."""
