"""Adam with the learners' schedule, and the tuned defaults."""

import torch
from torch import Tensor, nn

from ssrd.settings import Settings
from ssrd.settings.learning import TUNED

MAX_GRADIENT_NORM = 1.0
RATE_DECAY = 0.5
MOMENTA = (0.9, 0.99)


def tuned(settings: Settings, name: str) -> float:
    """The setting `rl.<name>`, or the agent's tuned default where that is null."""
    given: float | None = getattr(settings.rl, name)
    return TUNED[settings.solver][name] if given is None else given


class Optimiser:
    def __init__(self, settings: Settings, networks: list[nn.Module]) -> None:
        self.rate = tuned(settings, "learning_rate")
        self.groups = [list(network.parameters()) for network in networks]
        self.adam = torch.optim.Adam(
            [{"params": group} for group in self.groups], betas=MOMENTA, fused=True
        )

    def descend(self, loss: Tensor, progress: float) -> None:
        self.adam.zero_grad()
        torch.autograd.backward(loss)
        for group in self.adam.param_groups:
            group["lr"] = self.rate * (1 - RATE_DECAY * progress)
            nn.utils.clip_grad_norm_(group["params"], MAX_GRADIENT_NORM, foreach=True)
        self.adam.step()
