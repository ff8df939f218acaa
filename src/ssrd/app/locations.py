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


def option_values(group: str, option: str) -> dict[str, Any]:
    """The settings that an option such as `preset=planner` stands for."""
    if option not in (options := group_options(group)):
        raise InputError(f"{group} must be one of {', '.join(options)}, not {option!r}.")
    return yaml.safe_load((CONF / group / f"{option}.yaml").read_text(encoding="utf-8")) or {}
