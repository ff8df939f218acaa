"""Every setting, for `ssrd settings` and the manual."""

import json

from ssrd.errors import InputError
from ssrd.report.console import Screen
from ssrd.settings import Settings
from ssrd.settings.jobs import Job

HEADER = ("Setting", "Default", "Meaning", "Range")


def settings_rows() -> list[tuple[str, ...]]:
    return [
        (
            entry.name,
            f"{entry.value:g}"
            if isinstance(entry.value, float)
            else json.dumps(entry.value).strip('"'),
            prefix + entry.spec.meaning,
            entry.allowed,
        )
        for section, prefix in ((Settings(), ""), (Job(), "`ssrd run` only. "))
        for entry in section.entries()
    ]


def print_settings(word: str = "") -> None:
    """Those whose name or meaning has `word`."""
    rows = [row for row in settings_rows() if word.casefold() in f"{row[0]} {row[2]}".casefold()]
    if not rows:
        raise InputError(f"No setting mentions {word!r}. Without a word, all are listed.")
    screen = Screen()
    screen.lines(
        "These are the paper's defaults. preset=business has its own (see docs/business.md), and "
        "preset=planner sets payoff, optional and tail_years."
    )
    screen.table(HEADER, rows)
