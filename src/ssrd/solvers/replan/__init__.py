"""`solver=replan`: today's action and the hurdles of the business model's policy."""
