"""The four learners, and a Gymnasium environment for agents of your own."""

from ssrd.rl.agent import Agent
from ssrd.rl.training import Training, train

__all__ = ["Agent", "Training", "train"]
