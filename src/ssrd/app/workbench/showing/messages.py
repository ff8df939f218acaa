"""Messages that were written for the command line, in the workbench's words and controls."""

import html
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ssrd.app.choices import from_text
from ssrd.app.studies.study import Choices
from ssrd.app.workbench.drafts.store import ENTRIES
from ssrd.app.workbench.mapping import ROLE_TITLES
from ssrd.app.workbench.showing.form import (
    EDITABLE,
    Field,
    SettingsForm,
    described,
    shown,
    title_for,
)
from ssrd.errors import InputError
from ssrd.settings.mapping import SETTING_OF_ROLE

MENU_SETTINGS = {setting for settings in SETTING_OF_ROLE.values() for setting in settings.values()}
MOST_FIELDS = 3
_PLACEHOLDERS = ("NUMBER", "HEADER", "YEAR", "AMOUNT", "A+B")
_PHRASES = {
    r"[Pp]ass it with --(od|outlines)": r"add it with --\1",
    r" \(--od\)": "",
    r"with --od": "under Files, as Trips",
    r"with --outlines": "under Files, as Outlines",
    r"--outlines": "a file of outlines",
    r"--overlaps": "a file of overlaps",
    r"--history": "a file of history",
    r"(The command )?`?ssrd fund`?": "Funding",
    r"`?ssrd review`?": "Review",
    r"`?ssrd forecast`?": "The page to download under Regions",
    r"preset=business": "the plan",
    r"If that is wrong, set \S+; .* says that it is right\.": "If that is wrong, choose another.",
    r" If that is right, \S+ says so\.": "",
    r"Write (`sees: open`) in it": r"Choose \1",
    r" Join several with \+ to add them up\.": " “Add to” in a column's menu sums several.",
    r"(?m)^To take the first, add: .*\n?": "",
}


def _either(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(names, key=len, reverse=True)))


_ANY, _DOTTED = _either(ENTRIES), _either(name for name in ENTRIES if "." in name)
_UNMISTAKABLE = _either(name for name in (*ENTRIES, *ROLE_TITLES) if re.search("[._]", name))
_MENTION = (
    rf"""(?P<quote>["`]|'(?={_DOTTED}))(?P<quoted>(?:{_ANY})=.*?)(?P=quote)"""
    r"|(?<!\w)'[^'\n]*'(?!\w)"  # the user's own text
    rf"|(?<![\w./-])(?P<plain>(?:{_ANY})=(?:\[[^\]]*\]|[^\s()]*[^\s.,;:()]))"
    rf"|(?<![\w./-])`?(?P<bare>{_UNMISTAKABLE})`?(?![\w=-]|\.\w)"
)
_IN_BRACKETS = re.compile(rf" \((?:{_UNMISTAKABLE}|(?:or )?(?:{_ANY})=[^\s)]*)\)")
_AS_IN_A_STUDY = re.compile(rf"`({_ANY}): ")
_TRIED = re.compile(r"(?m)^  (\S.*?)  +gives (.*)$\n?")


class Button(NamedTuple):
    label: str
    texts: dict[str, str]  # of the settings that it sets
    note: str = ""


class Message(NamedTuple):
    text: str
    buttons: list[Button]
    fields: list[Field]
    is_about_columns: bool


def plain(text: str, theirs: Iterable[str] = ()) -> str:
    """Without flags, commands or the names of settings. The user's texts, `theirs`, stay."""

    def worded(found: re.Match[str]) -> str:
        name, _, value = (found["quoted"] or found["plain"] or found["bare"] or "").partition("=")
        if not name:
            return found[0]
        if not value or value in _PLACEHOLDERS:
            return f"“{title_for(name)}”"
        with suppress(InputError):
            return f"“{described({name: from_text(ENTRIES[name], value)})}”"
        return f"“{title_for(name)}: {value}”"

    for phrase, words in _PHRASES.items():
        text = re.sub(phrase, words, text)
    text = _AS_IN_A_STUDY.sub(r"`\1=", text)
    pattern = "|".join(filter(None, (_either(theirs), _MENTION)))
    return re.sub(r"`([^`]*)`", r"“\1”", re.sub(pattern, worded, _IN_BRACKETS.sub("", text)))


def plain_page(page: str, names: Iterable[str]) -> str:
    """Only paragraphs hold our sentences. Tables and fields hold the user's texts."""
    theirs = [name for name in names if re.search("[-=._`]|ssrd", name) and plain(name) != name]

    def reworded(found: re.Match[str]) -> str:
        text = html.unescape(found[0])
        return found[0] if (words := plain(text, theirs)) == text else html.escape(words)

    def paragraph(found: re.Match[str]) -> str:
        return re.sub(r"(?<=>)[^<]+", reworded, found[0])

    return re.sub(r"(?s)<p[ >].*?</p>", paragraph, page)


def message_of(text: str, form: SettingsForm) -> Message:
    """A value that it suggests becomes a button, and any other setting that it names a field."""
    buttons = [tried._replace(note=f"gives {tried.note}") for tried in tried_answers(text)]
    text = _TRIED.sub("", re.sub(r"(?m)^To take the first, add: .*$", "", text)).strip()
    named = []
    for run, verb in _runs(_AS_IN_A_STUDY.sub(r"`\1=", text)):
        if changes := _changes(run, form.choices):
            button = _button(changes)
            buttons.append(button._replace(label=f"{verb} “{button.label}”"))
        named += [name for name in run if name in EDITABLE and name not in changes]
    offered = {name for each in buttons for name in each.texts}
    fields = [name for name in dict.fromkeys(named) if name not in MENU_SETTINGS | offered]
    return Message(
        text,
        list({each.label: each for each in buttons}.values()),
        [form.field(name) for name in fields[:MOST_FIELDS]],
        not MENU_SETTINGS.isdisjoint(named),
    )


def tried_answers(text: str) -> list[Button]:
    """The readers list them one to a line, each with what the files then give."""
    answers = (
        (_changes(next(_runs(said), ({}, ""))[0], {}), gives)
        for said, gives in _TRIED.findall(text)
    )
    return [_button(changes, gives) for changes, gives in answers if changes]


def _button(changes: Choices, note: str = "") -> Button:
    texts = {name: shown(name, value) for name, value in changes.items()}
    return Button(described(changes), texts, note)


def _runs(text: str) -> Iterator[tuple[dict[str, str], str]]:
    """The settings that are named, with any value. Those that stand side by side go together.

    Each comes with the verb for its button.
    """

    def verb(end: int) -> str:
        return "Confirm" if text.startswith((" says ", " confirms"), end) else "Set"

    run, end = dict[str, str](), 0
    for found in re.finditer(_MENTION, text):
        name, _, value = (found["quoted"] or found["plain"] or found["bare"] or "").partition("=")
        if run and text[end : found.start()].strip():
            yield run, verb(end)
            run = {}
        run, end = run | ({name: value} if name in ENTRIES else {}), found.end()
    if run:
        yield run, verb(end)


def _changes(run: dict[str, str], choices: Choices) -> Choices:
    changes = {}
    for name, text in run.items():
        if name in EDITABLE and text and text not in _PLACEHOLDERS:
            with suppress(InputError):
                value = from_text(ENTRIES[name], text)
                # A number that is our default is being quoted, as in `where k=3 allows only`.
                usual = ENTRIES[name].value if ENTRIES[name].kind in (int, float) else None
                if value != choices.get(name, usual):
                    changes[name] = value
    return changes
