"""The two encoders. Each turns a state into 1 + N tokens: one for the whole, one per region."""

import math

import torch
from torch import Tensor, nn

from ssrd.paper.rl.environment import GLOBAL_FEATURES, NODE_FEATURES

MOST_HEADS = 2


def perceptron(inputs: int, width: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, outputs))


class AttentionLayer(nn.Module):
    """Self-attention and a feed-forward step. No dropout: it would move PPO's first ratio off 1."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.heads = math.gcd(width, MOST_HEADS)
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.merge = nn.Linear(width, width)
        self.feed_forward = nn.Sequential(nn.LayerNorm(width), perceptron(width, 2 * width, width))

    def forward(self, tokens: Tensor, wanted: int) -> Tensor:
        """The first `wanted` of `tokens` (B, 1 + N, W), after attending to all of them."""
        projected = self.project(tokens).unflatten(2, (3, self.heads, -1))
        query, key, value = projected.permute(2, 0, 3, 1, 4).unbind()
        mixed = nn.functional.scaled_dot_product_attention(query[:, :, :wanted], key, value)
        tokens = tokens[:, :wanted] + self.merge(mixed.transpose(1, 2).flatten(2))
        output: Tensor = tokens + self.feed_forward(tokens)
        return output


class TransformerEncoder(nn.Module):
    """o_i = MLP_node(x_i) + E_id(i) and o_cls = MLP_global(g) + w_cls, through L layers."""

    def __init__(self, regions: int, width: int, layers: int, outputs: int) -> None:
        """Only the first `outputs` tokens are returned, which spares a critic most of a layer."""
        super().__init__()
        self.embed_nodes = perceptron(NODE_FEATURES, width, width)
        self.embed_overall = perceptron(GLOBAL_FEATURES, width, width)
        self.identity = nn.Parameter(torch.randn(regions, width))
        self.class_token = nn.Parameter(torch.zeros(width))
        self.layers = nn.ModuleList(AttentionLayer(width) for _ in range(layers))
        self.wanted = [1 + regions] * (layers - 1) + [outputs]

    def forward(self, nodes: Tensor, overall: Tensor) -> Tensor:
        whole = self.embed_overall(overall) + self.class_token
        tokens = torch.cat([whole[:, None], self.embed_nodes(nodes) + self.identity], dim=1)
        for layer, wanted in zip(self.layers, self.wanted, strict=True):
            tokens = layer(tokens, wanted)
        return tokens


class MlpEncoder(nn.Module):
    """The same features side by side, through L + 1 dense layers of twice the tokens' width."""

    def __init__(self, regions: int, width: int, layers: int, outputs: int) -> None:
        super().__init__()
        hidden = 2 * width
        self.layers = nn.Sequential(nn.Linear(regions * NODE_FEATURES + GLOBAL_FEATURES, hidden))
        for size in [hidden] * layers + [outputs * width]:
            self.layers.extend([nn.ReLU(), nn.Linear(hidden, size)])
        self.layers.append(nn.Unflatten(1, (outputs, width)))

    def forward(self, nodes: Tensor, overall: Tensor) -> Tensor:
        tokens: Tensor = self.layers(torch.cat([nodes.flatten(1), overall], dim=1))
        return tokens
