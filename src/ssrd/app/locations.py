"""Where the configuration lives: at the top of a checkout, or inside an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = (PACKAGE / "conf").is_dir()
CONF = PACKAGE / "conf" if _INSTALLED else PACKAGE.parents[1] / "conf"
PARAMS = (CONF if _INSTALLED else CONF.parent) / "params.yaml"


def group_options(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))
