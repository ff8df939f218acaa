"""What a study holds, and the files and settings that follow from it."""

import json
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ssrd.app.choices import chosen_settings
from ssrd.errors import InputError
from ssrd.io import SCENARIOS
from ssrd.io.messages import listed
from ssrd.model.restrictions.launches import LAUNCH
from ssrd.settings import Settings
from ssrd.settings.mapping import FILES, Pins

FORMAT_VERSION = 3
_BEFORE_FORMAT_3 = {
    "sees": "everywhere",
    "input.od_seasons": False,
    "input.site_columns": False,
    "input.any_code_page": False,
    "input.checked": True,
}
EARLIER_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {
        "input.growth_header": "drift",
        "history.estimator": "own",
        "calibration.fill_in": "plain",
        **_BEFORE_FORMAT_3,
    },
    2: _BEFORE_FORMAT_3,
}
"""For each earlier format, the defaults that keep a study's meaning as it was."""
FILE_SETTINGS = {"outlines": "input.outlines", "overlaps": "input.overlaps"}
GENERATED = re.compile(r"generated([1-9]\d{0,2})-(\d{1,9})")

Choices = dict[str, Any]
"""Files and settings, by dotted name. None leaves a setting to its default."""


class Inputs(NamedTuple):
    """Each source is a path, a frame, a `City`, the name of a bundled city, or None."""

    regions: Any
    od: Any
    history: Any
    settings: Settings
    study: Path | None = None


@dataclass(frozen=True)
class Study:
    path: Path
    choices: Choices  # paths are as written, and so relative to the study
    scenarios: dict[str, Choices] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION
    mapping: dict[str, Pins] = field(default_factory=dict)  # of the study's own files

    @property
    def base_name(self) -> str:
        """What the study itself is called among its scenarios."""
        return "base (the study)" if "base" in self.scenarios else "base"

    @property
    def has_regions(self) -> bool:
        return any(self.choices.get(role) for role in ("regions", "od", "outlines"))

    def changed(self, changes: Choices, scenario: str | None = None) -> "Study":
        """A scenario holds only what differs from the study."""
        if scenario is None:
            choices = {k: v for k, v in (self.choices | changes).items() if v is not None}
            return replace(self.without_mapping_of(changes), choices=choices)
        own = {
            name: value
            for name, value in (self.scenarios[scenario] | changes).items()
            if name not in changes or value != self.choices.get(name)
        }
        return replace(self, scenarios=self.scenarios | {scenario: own})

    def case(self, scenario: str | None) -> "Study":
        """One scenario as a study of its own."""
        if scenario is not None and scenario not in self.scenarios:
            known = listed(self.scenarios, 20) or "none"
            raise InputError(f"{self.path.name} has no scenario {scenario!r}. It has {known}.")
        own = self.scenarios.get(scenario or "", {})
        choices = self.choices | own
        if own.get(LAUNCH) and self.choices.get(LAUNCH):  # the later clause wins, region by region
            choices[LAUNCH] = f"{self.choices[LAUNCH]}; {own[LAUNCH]}"
        replaced = [file for file in FILES if choices.get(file) != self.choices.get(file)]
        return replace(self.without_mapping_of(replaced), choices=choices, scenarios={})

    def without_mapping_of(self, files: Collection[str]) -> "Study":
        return replace(
            self, mapping={f: pins for f, pins in self.mapping.items() if f not in files}
        )

    def inputs(self, scenario: str | None = None, changes: Mapping[str, Any] = {}) -> Inputs:
        """`changes` win over the scenario, and that over the study."""
        case, changes = self.case(scenario), dotted(changes)
        replaced = [file for file, setting in FILE_SETTINGS.items() if setting in changes]
        choices, mapping = (
            {"preset": "business"} | case.choices,
            case.without_mapping_of(replaced).mapping,
        )
        choices |= {"input.mapping": json.dumps(mapping, ensure_ascii=False)} if mapping else {}
        regions, od, history, *others = (self.place(choices.pop(name, None)) for name in FILES)
        choices |= dict(zip(FILE_SETTINGS.values(), others, strict=True)) | changes
        chosen = {name: value for name, value in choices.items() if value is not None}
        defaults = Settings().updated(EARLIER_DEFAULTS.get(self.format_version, {}))
        return Inputs(regions, od, history, chosen_settings(defaults, chosen), self.path)

    def place(self, written: str | None) -> str | None:
        if written is None or is_bundled(written):
            return written
        # On Windows, release 0.2 wrote backslashes. Elsewhere a name may really hold one.
        as_written, with_slashes = (
            self.path.parent / os.path.expanduser(each)  # noqa: PTH111  (takes any text)
            for each in (written, written.replace("\\", "/"))
        )
        return str(as_written if os.path.lexists(as_written) else with_slashes)


def is_study(source: object) -> bool:
    return isinstance(source, str | Path) and str(source).lower().endswith((".yaml", ".yml"))


def is_bundled(name: str) -> bool:
    return name in SCENARIOS or bool(GENERATED.fullmatch(name))


def dotted(changes: Mapping[str, Any], prefix: str = "") -> Choices:
    flat: Choices = {}
    for name, value in changes.items():
        if isinstance(value, Mapping):
            flat |= dotted(value, f"{prefix}{name}.")
        else:
            flat["spillover.family" if prefix + name == "spillover" else prefix + name] = value
    return flat
