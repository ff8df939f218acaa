"""Where the configuration lives: at the top of a checkout, or inside an installed package."""

from pathlib import Path
from typing import Any

import yaml

from ssrd.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = (PACKAGE / "conf").is_dir()
CONF = PACKAGE / "conf" if _INSTALLED else PACKAGE.parents[1] / "conf"
PARAMS = (CONF if _INSTALLED else CONF.parent) / "params.yaml"


def group_options(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def preset_values(preset: str) -> dict[str, Any]:
    if preset not in (presets := group_options("preset")):
        raise InputError(f"preset must be one of {', '.join(presets)}, not {preset!r}.")
    return yaml.safe_load((CONF / "preset" / f"{preset}.yaml").read_text(encoding="utf-8")) or {}
