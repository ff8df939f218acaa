"""Settings of the file readers."""

from dataclasses import dataclass

from ssrd.settings.fields import Section, setting


@dataclass(frozen=True)
class Columns(Section):
    prefix = "columns."
    name: str | None = setting(None, "Column of region names")


@dataclass(frozen=True)
class Input(Section):
    prefix = "input."
    encoding: str | None = setting(None, "Text encoding; null detects it")


@dataclass(frozen=True)
class History(Section):
    prefix = "history."
    first_year: int | None = setting(None, "First year to estimate from", 1000, 9999)
    last_year: int | None = setting(None, "Last year to estimate from", 1000, 9999)
