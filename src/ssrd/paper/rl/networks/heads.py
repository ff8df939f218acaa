"""The heads of the paper's section 4.2.2, on either encoder."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ssrd.paper.rl.environment import GLOBAL_FEATURES, NODE_FEATURES, Observation
from ssrd.paper.rl.networks.distribution import Portfolios
from ssrd.paper.rl.networks.encoders import MlpEncoder, TransformerEncoder, perceptron


@dataclass(frozen=True)
class Architecture:
    transformer: bool
    regions: int
    max_portfolio: int
    width: int
    layers: int
    standard: bool = False  # one plain network: no tokens, fusion head or skip connection

    def encoder(self, outputs: int) -> nn.Module:
        kind = TransformerEncoder if self.transformer else MlpEncoder
        return kind(self.regions, self.width, self.layers, outputs)

    def plain(self, outputs: int) -> nn.Sequential:
        """PPO's usual network: by default, two tanh layers of 64 on the flat features."""
        inputs, hidden = self.regions * NODE_FEATURES + GLOBAL_FEATURES, 2 * self.width
        network = nn.Sequential(nn.Linear(inputs, hidden), nn.Tanh())
        for _ in range(self.layers):
            network.extend([nn.Linear(hidden, hidden), nn.Tanh()])
        network.append(nn.Linear(hidden, outputs))
        _start_at_zero(network[-1])
        return network


def _flat(nodes: Tensor, overall: Tensor) -> Tensor:
    return torch.cat([nodes.flatten(1), overall], dim=1)


def _features(seen: Observation, network: nn.Module) -> tuple[Tensor, Tensor]:
    weights = next(network.parameters())
    return torch.from_numpy(seen.nodes).to(weights), torch.from_numpy(seen.overall).to(weights)


def _start_at_zero(*layers: nn.Module) -> None:
    for layer in layers:
        for parameter in layer.parameters():
            nn.init.zeros_(parameter)


class Scorer(nn.Module):
    """Scores each size and each region: a policy's logits, or the terms of SAC's Q-value.

    The quantity head reads the class token. The selection head fuses a region's token with its raw
    features: u_i = w . LayerNorm(ReLU(W [o_i; MLP_raw(x_i)])).
    """

    def __init__(self, architecture: Architecture) -> None:
        super().__init__()
        width = architecture.width
        self.architecture = architecture
        if architecture.standard:
            self.network = architecture.plain(architecture.max_portfolio + architecture.regions)
            return
        self.encoder = architecture.encoder(1 + architecture.regions)
        self.quantity_head = perceptron(width, width, architecture.max_portfolio)
        self.embed_raw = perceptron(NODE_FEATURES, width, width)
        self.fuse = nn.Sequential(nn.Linear(2 * width, width), nn.ReLU(), nn.LayerNorm(width))
        self.selection_head = nn.Linear(width, 1, bias=False)
        # So the untrained policy is exactly the `random` solver.
        _start_at_zero(self.quantity_head[-1], self.selection_head)

    def forward(self, seen: Observation) -> tuple[Tensor, Tensor]:
        """Scores (B, K) of sizes and (B, N) of regions, on the CPU."""
        nodes, overall = _features(seen, self)
        if self.architecture.standard:
            scores, sizes = (
                self.network(_flat(nodes, overall)).cpu(),
                self.architecture.max_portfolio,
            )
            return scores[:, :sizes], scores[:, sizes:]
        tokens = self.encoder(nodes, overall)
        fused = self.fuse(torch.cat([tokens[:, 1:], self.embed_raw(nodes)], dim=2))
        return self.quantity_head(tokens[:, 0]).cpu(), self.selection_head(fused).squeeze(2).cpu()

    def portfolios(self, seen: Observation) -> Portfolios:
        """The policy that has these scores as its logits."""
        size_logits, region_logits = self(seen)
        sizes, free = torch.from_numpy(seen.sizes), torch.from_numpy(seen.free)
        return Portfolios(size_logits, region_logits, sizes, free)


class Critic(nn.Module):
    """V(s) = MLP_vh([o_cls; g]): an encoder like the policy's, and the global skip connection."""

    def __init__(self, architecture: Architecture) -> None:
        super().__init__()
        self.standard = architecture.standard
        if self.standard:
            self.network = architecture.plain(1)
            return
        self.encoder = architecture.encoder(1)
        self.value_head = perceptron(architecture.width + GLOBAL_FEATURES, architecture.width, 1)
        _start_at_zero(self.value_head[-1])

    def forward(self, seen: Observation) -> Tensor:
        """Values (B,), on the CPU."""
        nodes, overall = _features(seen, self)
        if self.standard:
            values: Tensor = self.network(_flat(nodes, overall))
        else:
            whole = self.encoder(nodes, overall)[:, 0]
            values = self.value_head(torch.cat([whole, overall], dim=1))
        return values.squeeze(1).cpu()
