"""A study as a short, commented file."""

import json
import os
import re
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ssrd.app.choices import to_text
from ssrd.app.studies.sequel import one_way
from ssrd.app.studies.study import Choices, Study, is_bundled
from ssrd.business.posing import missing_inputs
from ssrd.engines import assumed_settings
from ssrd.errors import OpenQuestionsError
from ssrd.model.estimation.od import widened_doubt
from ssrd.model.position import estimated_by_review, position_warnings
from ssrd.model.problem import Problem
from ssrd.report.assumption_words import hint
from ssrd.settings.mapping import FILES, INFERRED, FileMapping
from ssrd.settings.typed import NumberAsTyped, typing_warning

COMMENT_COLUMN = 32
_FINANCE = ("ramp", "costs.overhead", "cost_growth", "tax_rate", "terminal_multiple", "cash")
_FEATURES = "forecast.features"
_EXAMPLE = ["# scenarios:", "#   dear money:", "#     discount_rate: 0.15"]


def relative_to(study: Path, name: str) -> str:
    """With forward slashes, so that the study opens on any system."""
    if is_bundled(name):
        return name
    place = os.path.abspath(os.path.expanduser(name))  # noqa: PTH100, PTH111  (take any text)
    # Windows resolves a mapped drive to its share, which counts as another drive.
    for folder in (study.resolve().parent, study.absolute().parent):
        with suppress(ValueError):  # no relative path leads to another drive
            place = os.path.relpath(place, folder)
            break
    return place.replace(os.path.sep, "/")


def study_text(study: Study, problem: Problem | None) -> str:
    """`problem` is the study's own, which knows what was assumed and what is still missing.

    It is None where the study's files cannot be read.
    """
    choices = {name: value for name, value in study.choices.items() if value is not None}
    if problem is not None and problem.city.forecast is not None:
        # So that a new column changes nothing until it is named.
        choices[_FEATURES] = "+".join(problem.city.forecast.read) or "none"
    choices = with_doubtful_texts(choices, choices.get("currency"))
    files = {name: choices.pop(name) for name in FILES if name in choices}
    estimated = set() if problem is None else estimated_by_review(problem.settings)
    of_review = [name for name in choices if name in estimated or name.startswith("position.")]
    provisional = [] if problem is None else position_warnings(problem.settings)
    position = {name: choices.pop(name) for name in of_review}
    missing, ours = ({}, {}) if problem is None else (_missing(problem), _ours(problem))
    mappings = (
        [FileMapping(file, inferred=pins) for file, pins in study.mapping.items()]
        if problem is None
        else problem.city.mappings
    )
    lines = [
        "# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.",
        *(f"# {line}" for line in textwrap.wrap(" ".join(provisional), 98)),
        f"format_version: {study.format_version}",
        *_lines({"preset": choices.pop("preset", "business")}),
        *_section("Your files, relative to this one.", _lines(files)),
        *_section("Required. Fill these in; a cost may be 0.", _lines(missing)),
        *_section("Your figures.", _lines(choices)),
        *([] if problem is None else _not_counted(problem)),
        *_section(
            "Where a review left off. Its figures are ours, and become yours when you change them.",
            _lines(position),
        ),
        *_section(
            "How your files were read. No other column is, so a new one changes nothing until you\n"
            "# add it here. `ssrd inspect` shows the other candidates.",
            _mapping(mappings),
        ),
        *_section(
            "Ours: defaults, not facts about your city. A line becomes yours when you change it,\n"
            "# or confirm it by moving it up to your figures.",
            ["assumed:", *_lines(ours, "  ", "ours: ")] if ours else [],
        ),
    ]
    scenarios = ["scenarios:"] if study.scenarios else _EXAMPLE
    for name, changes in study.scenarios.items():
        if changes.get("regions") and choices.get(_FEATURES) != study.choices.get(_FEATURES):
            changes = {_FEATURES: study.choices.get(_FEATURES)} | changes  # its columns are its own
        typed = with_doubtful_texts(changes, study.case(name).choices.get("currency"))
        scenarios += [f"  {_scalar(name)}:", *_lines(typed, "    ")]
    lines += _section("Other cases, which `ssrd compare` sets beside this one.", scenarios)
    return "\n".join(lines) + "\n"


def with_doubtful_texts(choices: Choices, currency: str | None) -> Choices:
    """An amount whose text draws a warning stays that text, so that the warning stays too."""
    return choices | {
        name: value.text
        for name, value in choices.items()
        if isinstance(value, NumberAsTyped) and typing_warning(name, value, currency)
    }


def _mapping(mappings: Sequence[FileMapping]) -> list[str]:
    lines = []
    for mapping in mappings:
        pins = mapping.as_pins()
        lines += [f"  {mapping.file}:"] if pins else []
        for name, text in pins.items():
            line, assignment = f"    {name}: {_scalar(text)}", mapping.roles.get(name)
            is_doubted = (
                assignment.certainty in ("likely", "guess") if assignment else name in INFERRED
            )
            lines.append(
                f"{line:{COMMENT_COLUMN}}  # our guess"
                if is_doubted and name not in ("sheet", "shape")
                else line
            )
    return ["mapping:", *lines] if lines else []


def _ours(problem: Problem) -> Choices:
    """Without a doubt that follows from the files, which would read as the user's own."""
    assumed = assumed_settings(problem)
    if widened_doubt(problem.settings, problem.gravity) != problem.settings.doubt:
        assumed.pop("doubt.region", None)
    if "cash_years" in assumed:  # so that it follows `years` when the user changes that
        assumed["cash_years"] = None
    return assumed


def _not_counted(problem: Problem) -> list[str]:
    unset = [name for name in _FINANCE if name not in problem.settings.given]
    if not (unset and problem.settings.is_business):
        return []
    lines = ["", f"# You can also add: {', '.join(unset)}."]
    if problem.overlap is None and not problem.has_rival:
        lines.append(
            "# Where sites compete: overlaps or overlap_km, rival.chance, constraints.cover."
        )
    return lines


def _missing(problem: Problem) -> Choices:
    if not problem.settings.is_business:
        return {}
    error = missing_inputs(problem.city, problem.settings, problem.served)
    questions = error.questions if isinstance(error, OpenQuestionsError) else []
    return dict.fromkeys(question.setting for question in questions)


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", f"# {title}", *lines] if lines else []


def _lines(choices: Choices, indent: str = "", mark: str = "") -> list[str]:
    lines = []
    for name, value in choices.items():
        line = f"{indent}{name}: {_scalar(value)}"
        comment = hint(name)
        lines.append(f"{line:{COMMENT_COLUMN}}  # {mark}{comment}" if comment else line)
    return lines


def _scalar(value: Any) -> str:
    if isinstance(value, str) and not re.fullmatch(r"[\w./][\w./+ -]*(?<! )", value):
        return json.dumps(value, ensure_ascii=False)
    return one_way(to_text(value)) if isinstance(value, float) else to_text(value)
