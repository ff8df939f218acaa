"""Where the configuration and the examples live: in a checkout, or in an installed package."""

from pathlib import Path
from typing import Any

import yaml

from ssrd.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]


def _checkout() -> Path | None:
    """The one that the user works in, whose edits count even if ssrd is installed; or else ours."""
    marks = ("params.yaml", "conf/config.yaml", "src/ssrd")
    folders = Path(), PACKAGE.parents[1]
    return next((f.resolve() for f in folders if all((f / mark).exists() for mark in marks)), None)


_CHECKOUT = _checkout()
CONF = (_CHECKOUT or PACKAGE) / "conf"
EXAMPLES = (_CHECKOUT or PACKAGE) / "examples"
PARAMS = (_CHECKOUT or CONF) / "params.yaml"


def group_options(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def option_values(group: str, option: str) -> dict[str, Any]:
    """The settings that an option such as `preset=planner` stands for."""
    if option not in (options := group_options(group)):
        raise InputError(f"{group} must be one of {', '.join(options)}, not {option!r}.")
    return yaml.safe_load((CONF / group / f"{option}.yaml").read_text(encoding="utf-8")) or {}
