"""The learners, and two Gymnasium environments for agents of your own, which it registers."""

from ssrd.errors import require_full_install

try:
    import gymnasium

    from ssrd.business.trying.environment import OperatorEnv
    from ssrd.paper.rl.agent import Agent
    from ssrd.paper.rl.gymnasium_env import RolloutEnv
    from ssrd.paper.rl.training import Training, train
except ModuleNotFoundError:
    require_full_install("ssrd.rl", "torch", "gymnasium")
    raise

__all__ = ["Agent", "OperatorEnv", "RolloutEnv", "Training", "train"]

# A version rises with any change to the observations, the actions or the rewards.
gymnasium.register("ssrd/Rollout-v0", "ssrd.rl:RolloutEnv", kwargs={"mask_type": "int8"})
gymnasium.register(
    "ssrd/Operator-v0",
    "ssrd.rl:OperatorEnv",
    vector_entry_point="ssrd.business.trying.environment:OperatorVectorEnv",
)
