"""Our sentences as HTML. They are escaped first, since they hold users' names."""

import re

from markupsafe import Markup, escape

from ssrd.settings import Settings

_SETTINGS = "|".join(re.escape(entry.name) for entry in Settings().entries())
_NAMED_SETTING = re.compile(rf" \((?:max_risk|(?:{_SETTINGS})=[^\s)]*)\)")
# A sign, or a word for the size, belongs on the line of its number.
_AMOUNT = re.compile(
    r"((?<![^\s(])[-+−][^\s\d]{0,3}\d(?:[\d,.]*\d)?(?: [mb]illion)?(?: [A-Z]{3}\b)?|"
    r"\d[\d,.]*(?: [mb]illion(?: [A-Z]{3}\b)?| [A-Z]{3}\b))"
)


def unbroken(text: str) -> Markup:
    """No line breaks within an amount."""
    pieces = _AMOUNT.split(text)
    return Markup().join(
        Markup('<span class="amount">{}</span>').format(piece) if place % 2 else escape(piece)
        for place, piece in enumerate(pieces)
    )


def for_a_board(text: str) -> Markup:
    """Without the names of settings, which sentences give in brackets."""
    return unbroken(_NAMED_SETTING.sub("", text))


def with_minus(amount: str) -> str:
    return re.sub(r"(?<!\S)-", "−", amount)
