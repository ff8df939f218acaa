"""Trying any policy on the model's futures, or on the user's own: `ssrd.evaluate`."""
