"""The questions that stand between the files and a plan, each with the controls that answer it."""

import re
from dataclasses import replace
from typing import NamedTuple

from ssrd.app.workbench.mapping import OWN_SETTINGS, role_title
from ssrd.app.workbench.showing.form import Field, SettingsForm
from ssrd.app.workbench.showing.messages import MENU_SETTINGS, Button, tried_answers
from ssrd.errors import InputError, OpenQuestionsError, Question
from ssrd.settings.figures import SETTING_OF_COLUMN
from ssrd.settings.mapping import FileMapping

_PER_PERSON = "calibration.demand_per_person"
_COLUMN_OF_SETTING = {setting: column for column, setting in SETTING_OF_COLUMN.items()}
_COLUMN_OF_SETTING[_PER_PERSON] = "demand"
_SHEETS = {settings[0] for settings in OWN_SETTINGS.values()}
_INSTRUCTION = re.compile(
    r" (Choose with [\w.]+\.|Set [\w.]+\.|Name it with .*|Say so with .*|If so, set .*"
    r"|If it really is the same again, set .*)$"
)
_ANSWERS = {"true": "Yes, it is right", "auto": "Forecast it", "all": "All are", "none": "None is"}


class Asked(NamedTuple):
    """Any one of its controls answers it."""

    setting: str
    text: str
    fields: list[Field]
    buttons: list[Button]


def questions_of(
    error: InputError | None,
    mappings: tuple[FileMapping, ...],
    form: SettingsForm,
    has_population: bool,
) -> list[Asked]:
    """The sheet comes alone, since the other questions are of its columns."""
    questions = error.questions if isinstance(error, OpenQuestionsError) else []
    questions = [each for each in questions if each.setting in _SHEETS][:1] or questions
    tried = [each for each in tried_answers(str(error)) if len(each.texts) == 1]
    gives = {answer: each.note for each in tried for answer in each.texts.items()}
    asked = []
    for question in questions:
        if not question.options:
            asked.append(_for_a_figure(question, mappings, form, has_population))
        elif question.setting in MENU_SETTINGS:
            asked.append(_for_a_column(question, mappings, form))
        else:
            asked.append(_for_a_choice(question, gives, form))
    return asked


def _for_a_choice(
    question: Question, gives: dict[tuple[str, str], str], form: SettingsForm
) -> Asked:
    name, buttons = question.setting, []
    for option in question.options:
        label = option if name in _SHEETS else _ANSWERS.get(option, option.replace("_", " "))
        if name == "review.names":
            label = "No, another place" if option.endswith(":new") else "Yes, a slip"
        elif name == "review.years":
            label = f"{option} {'year has' if option == '1' else 'years have'} passed"
        note = gives.get((name, option))
        buttons.append(Button(label, {name: option}, f"gives {note}" if note else ""))
    if name == "served":
        text = "Are the sites that have sales in the file open today?"
        return Asked(name, text, [form.field(name, "Or only these")], buttons)
    text = _INSTRUCTION.sub("", question.text)
    if name == "input.decimal" and (ways := re.search(r"could be (\S+) or (\S+)\. Set ", text)):
        buttons = [
            each._replace(label=f"It is {ways[1 if each.texts[name] == 'point' else 2]}")
            for each in buttons
        ]
        text = text[: ways.end(2) + 1]
    return Asked(name, text, [], buttons)


def _for_a_column(
    question: Question, mappings: tuple[FileMapping, ...], form: SettingsForm
) -> Asked:
    """The reader's candidates come first, but any column may be chosen."""
    name, text = question.setting, _INSTRUCTION.sub("", question.text)
    own = [each for each in mappings if text.startswith(each.source) and each.headers]
    menu = _menu(own[0], question.options) if own else {each: each for each in question.options}
    if "found no demand" in text and name in ("columns.population", "columns.demand"):
        source = text.partition(": ")[0]
        fields = [
            _unanswered(form, "columns.demand", "The yearly demand is in", menu),
            _unanswered(form, "columns.population", "Or the population is in", menu),
        ]
        return Asked(name, f"Which column of {source} says how large each region is?", fields, [])
    if which := re.fullmatch(r"(.+?): (?:found no .* The )?(\w+) could be column .*", text):
        text = f"Which column of {which[1]} has the {role_title(which[2]).lower()}?"
    return Asked(name, text, [_unanswered(form, name, "", menu)], [])


def _unanswered(form: SettingsForm, name: str, title: str, menu: dict[str, str]) -> Field:
    return replace(form.field(name, title), options=menu, text="", blank="Choose one")


def _for_a_figure(
    question: Question, mappings: tuple[FileMapping, ...], form: SettingsForm, has_population: bool
) -> Asked:
    """One for all regions, or else a column that has each one's."""
    name, column = question.setting, _COLUMN_OF_SETTING.get(question.setting)
    fields = [replace(form.field(name), blank="")]
    regions = next((each for each in mappings if each.file == "regions"), None)
    if column is None or regions is None:
        return Asked(name, "", fields, [])
    if column in regions.roles and regions.roles[column].places:
        whose = question.text.rpartition("` for ")[2]
        return Asked(name, "", [replace(fields[0], title=f"{fields[0].title}, for {whose}")], [])
    if menu := _menu(regions, ()):
        title = f"Or the column that has each region's {role_title(column).lower()}"
        if name == _PER_PERSON and not has_population:
            fields, title = [], "The column of yearly demand"
        fields.append(_unanswered(form, f"columns.{column}", title, menu))
    return Asked(name, "", fields, [])


def _menu(mapping: FileMapping, first: tuple[str, ...]) -> dict[str, str]:
    """These, and then the columns that are not read, each with its first values."""
    taken = (each for each in mapping.roles.values() if each.certainty != "open")
    read = {place for each in taken for place in each.places}
    unread = (name for place, name in enumerate(mapping.names) if place not in read)
    menu = {}
    for name in (*first, *unread):
        menu[name] = "None of them" if name == "none" else name
        if name in mapping.names:
            cells = (str(row[mapping.names.index(name)])[:20] for row in mapping.first_rows)
            first_two = list(filter(None, cells))[:2]
            menu[name] += f" ({', '.join(first_two)}, …)" if first_two else ""
    return menu
