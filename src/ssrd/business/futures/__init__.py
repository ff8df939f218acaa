"""How demand moves, and what is known of it."""
