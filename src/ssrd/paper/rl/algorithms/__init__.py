"""PPO and SAC, and what they share."""
