"""The learners, and a Gymnasium environment for agents of your own. They live in `paper/rl`."""

from ssrd.errors import require_full_install

try:
    from ssrd.paper.rl.agent import Agent
    from ssrd.paper.rl.gymnasium_env import RolloutEnv
    from ssrd.paper.rl.training import Training, train
except ModuleNotFoundError:
    require_full_install("ssrd.rl", "torch", "gymnasium")
    raise

__all__ = ["Agent", "RolloutEnv", "Training", "train"]
