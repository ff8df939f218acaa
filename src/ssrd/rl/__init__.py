"""The learners, and a Gymnasium environment for agents of your own."""

from ssrd.errors import require_full_install

try:
    from ssrd.rl.agent import Agent
    from ssrd.rl.gymnasium_env import RolloutEnv
    from ssrd.rl.training import Training, train
except ModuleNotFoundError:
    require_full_install("ssrd.rl", "torch", "gymnasium")
    raise

__all__ = ["Agent", "RolloutEnv", "Training", "train"]
