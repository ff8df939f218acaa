"""The environment, the networks and the learning algorithms."""
