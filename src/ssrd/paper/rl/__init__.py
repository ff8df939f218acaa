"""The learners. `ssrd.rl` is their public face."""
