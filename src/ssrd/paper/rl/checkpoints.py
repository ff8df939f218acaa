"""A policy on disk. The file holds tensors and plain types only, so loading it runs no code."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

import torch

from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.paper.rl.networks.heads import Architecture, Scorer
from ssrd.paper.rl.pretrained.network import CityPolicy, Generalist, widened
from ssrd.paper.rl.runtime import seeded
from ssrd.settings.learning import Learning

FORMAT_VERSION = 1

Policy = Scorer | CityPolicy


def _decision_process(problem: Problem) -> dict[str, Any]:
    """What fixes the meaning of a policy's inputs and outputs."""
    return {
        "regions": [str(name) for name in problem.names],
        "served": [str(problem.names[row]) for row in problem.served.nonzero()[0]],
        "k": problem.max_portfolio,
        "horizon": problem.settings.horizon,
        "optional": problem.settings.optional,
    }


def _shape(policy: Policy) -> dict[str, Any]:
    if isinstance(policy, CityPolicy):
        return {"pretrained": True}
    names = ("transformer", "standard", "width", "layers")
    return {name: getattr(policy.architecture, name) for name in names}


def _blank_policy(content: dict[str, Any], problem: Problem) -> Policy:
    """Of the shape that a file holds."""
    if content.get("pretrained"):
        return CityPolicy(Generalist(), problem)
    regions = len(content["problem"]["regions"])
    sizes = Learning(width=content["width"], layers=content["layers"])
    return Scorer(
        Architecture(
            bool(content["transformer"]),
            regions,
            min(content["problem"]["k"], regions),
            sizes.width,
            sizes.layers,
            bool(content.get("standard", False)),
        )
    )


def write_policy(path: Path, problem: Problem, policy: Policy) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        "problem": _decision_process(problem),
        **_shape(policy),
        "weights": {name: weights.cpu().clone() for name, weights in policy.state_dict().items()},
    }
    buffer = io.BytesIO()
    torch.save(content, buffer)
    draft = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(buffer.getvalue())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot save the agent as {path}: {error.strerror}.") from None


def read_policy(path: Path, problem: Problem) -> Policy:
    damaged = InputError(f"{path} is not a saved agent, or is damaged. Train and save it again.")
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            content = dict(torch.load(io.BytesIO(raw), map_location="cpu", weights_only=True))
        version = int(content["format_version"])
    except Exception as error:  # what the unpickler raises depends on where the bytes go wrong
        raise damaged from error
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this ssrd reads {FORMAT_VERSION}. "
            "Load it with the version that saved it, or train again."
        )
    try:
        trained_on = {name: content["problem"][name] for name in _decision_process(problem)}
        with seeded(0):
            policy = _blank_policy(content, problem)
        weights = content["weights"]
        policy.load_state_dict(widened(weights) if content.get("pretrained") else weights)
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, RuntimeError) as error:
        raise damaged from error
    if not all(weights.isfinite().all() for weights in policy.parameters()):
        raise damaged
    for name, wanted in _decision_process(problem).items():
        if trained_on[name] != wanted:
            raise InputError(
                f"{path} was trained with {name}={trained_on[name]}, but this problem has "
                f"{name}={wanted}. Load it for the problem that it learned, or train again."
            )
    return policy
