"""From what a user chose, as values or as text, to settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ssrd.app.locations import option_values
from ssrd.errors import InputError
from ssrd.settings import Settings
from ssrd.settings.fields import Entry
from ssrd.settings.own_solver import is_own_solver

_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def chosen_settings(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    changes = dict(changes)
    preset = changes.pop("preset", None)
    if isinstance(changes.get("reading"), str):
        settings = settings.chosen(option_values("reading", changes.pop("reading")))
    return settings.chosen(changes, option_values("preset", preset) if preset else None)


def from_text(entry: Entry, text: str) -> Any:
    """A setting's value in a file or a form. Blank is None, and a name like `No` stays text."""
    text = text.strip()
    if text in ("", "null"):
        return None
    value = _TRUTH.get(text.lower(), text) if entry.kind is bool else text
    value = next((each for each in entry.spec.choices if each.lower() == text.lower()), value)
    if entry.spec.takes_function and is_own_solver(text):
        raise InputError(
            f"A study or a form runs no code. Give {entry.name}={text} in the command."
        )
    return replace(entry, value=value).checked()


def to_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(to_text, value))}]"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
