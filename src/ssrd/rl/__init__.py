"""The learners, and a Gymnasium environment for agents of your own."""

from ssrd.rl.agent import Agent
from ssrd.rl.gymnasium_env import RolloutEnv
from ssrd.rl.training import Training, train

__all__ = ["Agent", "RolloutEnv", "Training", "train"]
