"""What happens when a policy is followed. This is the one statement of it, in plain NumPy."""
