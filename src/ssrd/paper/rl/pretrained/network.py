"""The pretrained policy: a Transformer without identities, which scores each size on its own."""

import io
from functools import cache

import torch
from torch import Tensor, nn

from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.paper.rl.environment import Observation
from ssrd.paper.rl.networks.distribution import Portfolios
from ssrd.paper.rl.networks.encoders import AttentionLayer, perceptron
from ssrd.paper.rl.pretrained.features import CITY_FEATURES, REGION_FEATURES, SIZE_FEATURES, Eyes
from ssrd.paper.rl.pretrained.scope import WEIGHTS
from ssrd.paper.rl.runtime import seeded

WIDTH, LAYERS = 48, 2


class Generalist(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed_regions = perceptron(REGION_FEATURES, WIDTH, WIDTH)
        self.embed_city = perceptron(CITY_FEATURES, WIDTH, WIDTH)
        self.embed_sizes = nn.Linear(SIZE_FEATURES, WIDTH)
        self.layers = nn.ModuleList(AttentionLayer(WIDTH) for _ in range(LAYERS))
        self.region_head = nn.Sequential(nn.LayerNorm(WIDTH), perceptron(WIDTH, WIDTH, 1))
        self.size_head = nn.Sequential(nn.LayerNorm(WIDTH), perceptron(WIDTH, WIDTH, 1))

    def forward(self, regions: Tensor, city: Tensor, sizes: Tensor) -> tuple[Tensor, Tensor]:
        """From a `Sight`, the scores (B, K) of sizes and (B, N) of regions."""
        whole = self.embed_city(city)[:, None]
        tokens = torch.cat([whole, self.embed_regions(regions) + whole], dim=1)
        for layer in self.layers:
            tokens = layer(tokens, tokens.shape[1])
        size_scores = self.size_head(tokens[:, :1] + self.embed_sizes(sizes))
        return size_scores.squeeze(2), self.region_head(tokens[:, 1:]).squeeze(2)


class CityPolicy(nn.Module):
    """The network as the policy for one problem."""

    def __init__(self, network: Generalist, problem: Problem) -> None:
        super().__init__()
        self.network, self._eyes = network, Eyes(problem)

    def portfolios(self, seen: Observation) -> Portfolios:
        weights = next(self.parameters())
        sight = (torch.from_numpy(each).to(weights) for each in self._eyes.look(seen))
        sizes, free = torch.from_numpy(seen.sizes), torch.from_numpy(seen.free)
        size_scores, region_scores = self.network(*sight)
        return Portfolios(size_scores, region_scores, sizes, free)


def pretrained_policy(problem: Problem) -> CityPolicy:
    """With weights of its own, which training may change."""
    with seeded(0):
        network = Generalist()
    network.load_state_dict(_shipped_weights())
    return CityPolicy(network, problem)


@cache
def _shipped_weights() -> dict[str, Tensor]:
    try:
        stored = torch.load(io.BytesIO(WEIGHTS.read_bytes()), "cpu", weights_only=True)
        return dict(stored["weights"])
    except Exception as error:  # what the unpickler raises depends on where the bytes go wrong
        raise InputError(
            f"The pretrained weights in {WEIGHTS} are missing or damaged. Install ssrd again."
        ) from error


def widened(weights: dict[str, Tensor]) -> dict[str, Tensor]:
    """A `CityPolicy`'s saved weights. They give later features none, and so act as they did."""
    widths = {"network.embed_regions.0.weight": REGION_FEATURES}
    widths["network.embed_city.0.weight"] = CITY_FEATURES
    return dict(weights) | {
        name: nn.functional.pad(weights[name], (0, max(width - weights[name].shape[1], 0)))
        for name, width in widths.items()
    }
