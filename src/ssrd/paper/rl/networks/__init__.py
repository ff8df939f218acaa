"""The policy's and the critics' networks."""
