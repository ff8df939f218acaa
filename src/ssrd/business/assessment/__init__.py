"""From the business model's policy to a result."""
