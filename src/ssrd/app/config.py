"""Between the command line and typed settings: one Hydra configuration for all commands."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ssrd.app.locations import CONF, PARAMS, group_options, option_values
from ssrd.errors import InputError
from ssrd.settings import OPTION, Settings
from ssrd.settings.fields import Entry
from ssrd.settings.jobs import Job
from ssrd.settings.own_solver import is_own_solver

MODEL_GROUPS = ("regime", "spillover", "solver", "preset", "reading")
JOB_GROUPS = ("scenario", "experiment", "launcher")
_FAST_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# A point before three digits is left for the setting, which knows whether it may mark thousands.
_HYDRA_READS = re.compile(r"(?!-?[1-9]\d{0,2}\.\d{3}$)[\d.e+-]*|\[[\d.e+, -]*\]")
_CURES = {
    "scenario": " For a file, use regions=FILE.",
    "solver": " For the function anneal in your own mine.py, use solver=mine:anneal.",
}
SWEPT_FILES = ("regions", "od", "history_file")
SWEPT_TEXT = (*SWEPT_FILES, "study_scenario", "benchmark")  # -m splits these at commas


@dataclass(frozen=True)
class _RunSettings(Job, Settings):
    """All names that `ssrd run` knows."""


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in tree.items():
        is_branch = isinstance(value, Mapping)
        flat.update(flatten(value, f"{prefix}{key}.") if is_branch else {prefix + key: value})
    return flat


def read_params() -> dict[str, Any]:
    params: dict[str, Any] = yaml.load(PARAMS.read_bytes(), _FAST_SAFE_LOADER)
    return params


_DEFAULTS = {name: value for name, value in asdict(_RunSettings()).items() if name != "given"}
ConfigStore.instance().store("settings", _DEFAULTS)


def prepare_overrides(overrides: list[str], *, job: bool, sweep: bool = False) -> list[str]:
    """Check names before Hydra does, for clearer errors, and quote text that it would reject."""
    known = _RunSettings() if job else Settings()
    entries = {entry.name: entry for entry in known.entries()}
    groups = MODEL_GROUPS + JOB_GROUPS if job else MODEL_GROUPS
    prepared = []
    for override in overrides:
        key, _, text = override.partition("=")
        name = key.lstrip("+")
        if name in groups:
            _check_options(name, text, sweep)
        elif name.startswith(OPTION):
            name = f"++{name}"  # since the config cannot list it
        elif name in entries:
            if entries[name].kind is str and not entries[name].spec.choices:
                text = os.path.expanduser(text) if name == "output" else text  # noqa: PTH111
                pieces = text.split(",") if sweep and name in SWEPT_TEXT else [text]
                text = ",".join(map(_quoted, pieces))
            elif entries[name].kind in (int, float, tuple):
                text = _numbers_for_hydra(entries[name], text, sweep)
        elif job and name.startswith(("hydra.", "hydra/")):
            name = key
        elif name in JOB_GROUPS or name in {entry.name for entry in Job().entries()}:
            raise InputError(f"{name} is a setting of `ssrd run`. See this command's --help.")
        else:
            raise known.unknown(name)
        prepared.append(f"{name}={text}")
    return prepared


def _numbers_for_hydra(entry: Entry, text: str, sweep: bool) -> str:
    """Hydra cannot read `£2m` or `2,000`, so such text is quoted, for the setting to read."""
    if "(" in text or "${" in text or text[:1] in ("'", '"'):  # Hydra's own, such as range(1,4)
        return text
    pieces = re.split(r",(?![^\[]*\])", text)  # at the commas outside brackets
    if sweep and any(re.match(r"0\d\d(?!\d)", piece) for piece in pieces[1:]):
        raise InputError(
            f"{entry.name}={text} reads two ways, since commas separate a sweep's values. "
            "Write each number without commas, as in 2m,2.5m."
        )
    if not sweep and entry.kind is not tuple and re.fullmatch(r"\d+,(\d\d?|\d{4,})", text):
        raise InputError(
            f"{entry.name}={text} reads two ways. For a decimal, write a point; only "
            "`ssrd run -m` sweeps over a list."
        )
    pieces = pieces if sweep else [text]
    return ",".join(each if _HYDRA_READS.fullmatch(each) else _quoted(each) for each in pieces)


def _check_options(group: str, text: str, sweep: bool) -> None:
    options = group_options(group)
    if sweep and "(" in text:  # glob() or choice()
        return
    for option in text.split(",") if sweep else [text]:
        if group == "solver" and is_own_solver(option):
            ConfigStore.instance().store(option, {group: option}, group, package="_global_")
        elif option not in options:
            raise InputError(
                f"{group} must be one of {', '.join(options)}, not "
                f"{option!r}.{_CURES.get(group, '')}"
            )


def _quoted(text: str) -> str:
    if text == "null":
        return text
    if quoted := re.fullmatch(r"""(["'])((?:(?!\1).)*)\1""", text):
        text = quoted[2]
    literal = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)  # or OmegaConf would interpolate it
    return QuotedString(literal, Quote.single).with_quotes()


@contextmanager
def hydra_errors() -> Iterator[None]:
    """Turn Hydra's complaints about the command line into a line for the user."""
    try:
        yield
    except OverrideParseException as error:
        raise InputError(f"Cannot read the value in {error.override!r}.") from None
    except (HydraException, OmegaConfBaseException) as error:
        reason = str(error).strip().splitlines()[0]
        if reason.startswith("Ambiguous value"):
            reason += ". Only `ssrd run -m` sweeps over a list."
        elif "hydra/launcher/submitit" in reason:
            reason = "This launcher needs the extra `slurm` (hydra-submitit-launcher)."
        raise InputError(reason) from None


def typed_changes(overrides: list[str]) -> dict[str, Any]:
    """What the command line sets, by dotted name."""
    with hydra_errors(), initialize_config_dir(str(CONF), version_base="1.3"):
        prepared = prepare_overrides(overrides, job=False)
        # Nothing is launched, and the planner's install lacks the default launcher.
        return split_config(compose("config", [*prepared, "launcher=serial"]), prepared)[1]


def split_config(config: DictConfig, overrides: Iterable[str]) -> tuple[Job, dict[str, Any]]:
    """The job, and the changes to the settings. `overrides` tell which defaults were typed."""
    tree: Any = OmegaConf.to_container(config, resolve=True)
    job = Job().updated({item.name: tree.pop(item.name) for item in fields(Job)})
    typed = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    if "spillover" in typed:
        typed["spillover.family"] = typed["spillover"]
    preset = {"preset": typed["preset"]} if "preset" in typed else {}
    untouched = Settings().updated(option_values("preset", typed["preset"]) if preset else {})
    settings = Settings().updated(tree)
    changes = {
        entry.name: entry.value
        for entry in settings.entries()
        if entry.name in typed or entry.value != untouched.get(entry.name)
    }
    return job, preset | changes | {OPTION + name: each for name, each in settings.options.items()}
