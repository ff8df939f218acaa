"""A section of params.yaml as a sweep, and how the command line changes it."""

import sys
from collections.abc import Iterable
from typing import Any

from omegaconf import DictConfig, OmegaConf

from ssrd.app.config import flatten, prepare_overrides, read_params
from ssrd.app.instances import instance_names
from ssrd.errors import InputError

_SAME_SETTING = {"scenario": "regions", "spillover": "spillover.family"}


def setting_of(override: str) -> str:
    """A group that stands for one setting goes by that setting's name."""
    name = override.lstrip("+").partition("=")[0]
    return _SAME_SETTING.get(name, name)


def says_where_to_run(name: str) -> bool:
    """Hydra needs these before it sweeps, so they cannot be axes."""
    return name == "launcher" or name.startswith("hydra.")


def _section(name: str) -> dict[str, Any]:
    params = read_params()
    if not isinstance(params.get(name), dict):
        raise InputError(f"params.yaml has no section {name}.")
    common = flatten(params.get("common") or {})
    own = flatten(params[name])
    replaced = set(map(setting_of, own))
    return {k: v for k, v in common.items() if k in own or setting_of(k) not in replaced} | own


def _override(name: str, value: Any) -> str:
    return prepare_overrides([f"{name}={'null' if value is None else value}"], job=True)[0]


def launch_overrides(section: str, typed: Iterable[str]) -> list[str]:
    """The section's launcher and its settings, unless the command line has its own."""
    names = set(map(setting_of, typed))
    if section not in read_params() or "launcher" in names:
        return []
    wanted = {key: value for key, value in _section(section).items() if says_where_to_run(key)}
    return [_override(key, value) for key, value in wanted.items() if key not in names]


def common_overrides() -> set[str]:
    common = flatten(read_params().get("common") or {})
    return {_override(key, value) for key, value in common.items() if not isinstance(value, list)}


def _grid(section: str) -> DictConfig:
    """The axes in the form of Hydra's sweeper, less those that the command line replaces."""
    typed = sys.argv[1:]  # Hydra asks for the grid before its config holds the overrides
    names = {override.lstrip("+").partition("=")[0] for override in typed}
    replaced, axes = set(map(setting_of, typed)), {}
    for name, value in _section(section).items():
        # An axis that is typed under its own name keeps its place, and so the jobs their names.
        if not says_where_to_run(name) and (name in names or setting_of(name) not in replaced):
            values = value if isinstance(value, list) else [value]
            values = instance_names(values) if name == "benchmark" else values
            keys, _, texts = zip(*(_override(name, e).partition("=") for e in values), strict=True)
            axes[keys[0]] = ",".join(texts)
    return OmegaConf.create(axes)


def check_section(section: str) -> None:
    """Before Hydra, which would bury a mistake in an error of its own."""
    for name, value in _section(section).items() if section in read_params() else ():
        for each in value if isinstance(value, list) else [value]:
            try:
                _override(name, each)
            except InputError as error:
                raise InputError(f"params.yaml: {error}") from None


OmegaConf.register_new_resolver("grid", _grid, replace=True)
