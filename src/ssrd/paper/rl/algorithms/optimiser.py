"""The gradient step and the schedules that both algorithms share."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn.utils import parameters_to_vector, vector_to_parameters

# A batch is followed by only a few steps, and the usual 0.9 would carry the policy past the clip.
GRADIENT_MEMORY = 0.5
SQUARE_MEMORY = 0.99
MAX_GRADIENT_NORM = 1.0
FINAL_RATE_SHARE = 0.5
EXPLORING_SHARE = 0.8


def exploration(progress: float) -> float:
    """Falls from 1 to 0 before training ends, which leaves the policy time to settle."""
    return max(0.0, 1 - progress / EXPLORING_SHARE)


def gather_weights(networks: Sequence[nn.Module]) -> Tensor:
    """Move the networks' weights into one vector. Changing it in place then changes them."""
    parameters = [parameter for network in networks for parameter in network.parameters()]
    weights = parameters_to_vector(parameters).detach()
    vector_to_parameters(weights, parameters)
    return weights


class Adam:
    """Adam on one vector of weights, with a clipped gradient and a falling rate.

    On networks this small, torch.optim's work for each tensor would be a sixth of the training.
    """

    def __init__(self, networks: Sequence[nn.Module], rate: float) -> None:
        self.weights = gather_weights(networks)
        self._parameters = [parameter for each in networks for parameter in each.parameters()]
        self._mean, self._square = torch.zeros_like(self.weights), torch.zeros_like(self.weights)
        self._rate, self._steps = rate, 0

    def descend(self, loss: Tensor, progress: float) -> None:
        gradients = torch.autograd.grad(loss, self._parameters)
        gradient = torch.cat([each.flatten() for each in gradients])
        gradient /= (gradient.norm() / MAX_GRADIENT_NORM).clamp(min=1)
        self._steps += 1
        self._mean.lerp_(gradient, 1 - GRADIENT_MEMORY)
        self._square.lerp_(gradient.square(), 1 - SQUARE_MEMORY)
        mean = self._mean / (1 - GRADIENT_MEMORY**self._steps)
        square = self._square / (1 - SQUARE_MEMORY**self._steps)
        rate = self._rate * (1 - (1 - FINAL_RATE_SHARE) * progress)
        self.weights.addcdiv_(mean, square.sqrt() + 1e-8, value=-rate)
