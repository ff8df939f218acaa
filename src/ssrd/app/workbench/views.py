"""The workbench's HTML: a form made from the settings, and the page's own templates."""

from dataclasses import dataclass
from typing import Any

from jinja2 import ChoiceLoader, PackageLoader

from ssrd.app.choices import to_text
from ssrd.app.studies.study import FILE_SETTINGS
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.folder import UPLOADS
from ssrd.app.workbench.marks import mark_of
from ssrd.engines import assumed_settings
from ssrd.errors import OpenQuestionsError
from ssrd.model.unused import SETTING_OF_COLUMN, fills_every_row
from ssrd.report import assumption_words
from ssrd.report.comparison import side_by_side
from ssrd.report.page.render import page_context, templates
from ssrd.report.text import TextTable
from ssrd.settings import Settings
from ssrd.settings.fields import Entry
from ssrd.settings.mapping import FILES

ENTRIES = {entry.name: entry for entry in Settings().entries()}
FILE_TITLES = dict(zip(FILES, ("Regions", "Trips", "History", "Outlines", "Overlaps"), strict=True))
GROUPS = {
    "Money": "margin costs.launch costs.intra discount_rate years currency start_year",
    "Tax, overhead and the end": "costs.overhead cost_growth tax_rate depreciation_years "
    "terminal_multiple",
    "Demand": "calibration.demand_per_person growth growth_years drift volatility correlation "
    "doubt.city doubt.region observed ramp ramp_years calibration.od_model "
    "calibration.mean_trip_km",
    "Limits": "cash max_risk k budget served horizon steps_per_year closable costs.exit "
    "contiguous "
    "constraints.order constraints.not_before constraints.no_later_than costs.inter flows_at",
    "Sites that compete": "overlap_km constraints.cover rival.chance rival.takes rival.takes_later",
    "How the files are read": " ".join(
        name
        for name in ENTRIES
        if name.startswith(("input.", "columns.", "history."))
        and name not in FILE_SETTINGS.values()
    ),
}
EDITABLE = [name for names in GROUPS.values() for name in names.split()]
_TEMPLATES = templates().overlay(
    loader=ChoiceLoader([PackageLoader("ssrd.app.workbench"), PackageLoader("ssrd.report.page")])
)


@dataclass(frozen=True)
class Field:
    name: str
    meaning: str
    options: tuple[str, ...]


def _field(entry: Entry) -> Field:
    options = ("true", "false") if entry.kind is bool else entry.spec.choices
    return Field(entry.name, assumption_words.hint(entry.name), options)


def frame(desk: Desk) -> str:
    groups = {title: [_field(ENTRIES[n]) for n in names.split()] for title, names in GROUPS.items()}
    return _TEMPLATES.get_template("workbench.html").render(
        study=desk.study, groups=groups, files=FILE_TITLES, accepted=",".join(UPLOADS)
    )


def state(desk: Desk, seen: str) -> dict[str, Any]:
    """Progress; and the form's values and the answer, unless the browser has `seen` them."""
    attempt = desk.attempt
    stage = attempt.stage  # read once, since the attempt's thread may move on
    version = f"{attempt.number}.{stage}"
    news: dict[str, Any] = {
        "version": version,
        "working": stage != "finished",
        "final": stage == "finished" and attempt.is_final,
        "activity": attempt.activity,
        "share": attempt.share,
        "saved": desk.is_saved,
    }
    if version == seen:
        return news
    news["values"] = {name: to_text(value) for name, value in desk.study.choices.items()}
    if stage != "started":  # until then the older answer stays in view, dimmed
        ours = assumed_settings(attempt.problem) if attempt.problem else {}
        news["ours"] = {name: to_text(value) or "no limit" for name, value in ours.items()}
        news["in_file"] = [
            name
            for column, name in SETTING_OF_COLUMN.items()
            if attempt.problem and fills_every_row(attempt.problem.city, column)
        ]
        news["answer"] = _answer(desk)
    return news


def _answer(desk: Desk) -> str:
    attempt, problem, previous = desk.attempt, desk.problem, desk.previous
    final, result, error, choices = (
        attempt.is_final,
        attempt.result,
        attempt.error,
        desk.study.choices,
    )
    context: dict[str, Any] = {"result": None, "beside": None, "changes": []}
    if result is not None and result.problem is not None:
        context |= page_context(result.problem, result, attempt.sensitivities if final else [])
        if previous is not None and previous.result is not None:
            now = "This plan" if final else "First look"
            table = side_by_side({"Previous plan": previous.result, now: result})
            header, *rows = zip(table.header, *table.rows, strict=True)  # a column for each plan
            context["beside"] = TextTable(header, rows)
            before = previous.study.choices
            context["changes"] = [
                (name, to_text(before.get(name)), to_text(choices.get(name)))
                for name in dict(before, **choices)
                if before.get(name) != choices.get(name)
            ]
    marks = {}
    if problem is not None:
        names = (problem.names[row] for row in problem.candidates)
        marks = {name: mark_of(problem, choices, name) for name in names}
    return _TEMPLATES.get_template("answer.html").render(
        context,
        final=final,
        error=error,
        questions=error.questions if isinstance(error, OpenQuestionsError) else [],
        notes=attempt.problem.city.notes if attempt.problem else (),
        marks=marks,
    )
