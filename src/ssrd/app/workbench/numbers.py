"""Numbers as the workbench shows them, and as people type them there."""

import re
import unicodedata

from ssrd.app.studies.sequel import one_way
from ssrd.errors import InputError
from ssrd.settings.typed import read_typed

NEAR = 10  # as a factor


def shown_percent(share: float) -> str:
    return f"{one_way(f'{100 * share:.10g}')}%"


def shown_number(number: float) -> str:
    """With spaces between thousands, which no one takes for a decimal mark."""
    return f"{number:,.15g}".replace(",", " ") if abs(number) >= 1e4 else one_way(f"{number:.15g}")


def typed_percent(text: str) -> str:
    """Where rates show as percentages, 8 is 8%. But 0.5 could be either."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if re.fullmatch(r"[+-]?0*[.,]\d*[1-9]\d*", text):
        share = shown_percent(float(text.replace(",", ".")))
        raise InputError(f"{text} reads two ways. Write {text}% or {share}.")
    return f"{text}%" if re.fullmatch(r"[+-]?0*[1-9]\d*([.,]\d*)?", text) else text


def refuse_two_ways(text: str) -> None:
    """The point in 250.000 may mark thousands."""
    if one_way(text := text.strip()) != text:
        raise InputError(
            f"{text} reads two ways. Write {text.replace('.', '')} or {one_way(text)}."
        )


def typed_number(text: str, *, is_share: bool, usual: float = 0.0) -> float:
    """Of two ways to read it, one near the `usual` size of its column is taken."""
    typed = read_typed(typed_percent(text) if is_share else text)
    if typed is None or (typed.is_percent and not is_share):
        raise InputError(f"{text.strip()!r} is not {'an amount' if typed else 'a number'}.")
    if not is_share:
        refuse_two_ways(text)
    near = [value for value in typed.values if usual / NEAR < abs(value) < usual * NEAR]
    if len(typed.values) > 1 and not near:
        first, second = (one_way(f"{value:.10g}") for value in typed.values)
        raise InputError(f"{text.strip()} reads two ways. Write {first} or {second}.")
    return (near or typed.values)[0]
