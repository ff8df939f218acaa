"""Numbers as people type them in a setting: `15%`, `£2m`, `250k`, `2,000,000`."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

CURRENCIES = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "CNY", "₹": "INR"}
_CURRENCY = rf"(?:[{''.join(CURRENCIES)}]|{'|'.join(CURRENCIES.values())}|CHF|JPY)"
_POWERS = {"": 0, "%": -2, "k": 3, "thousand": 3, "m": 6, "mn": 6, "million": 6}
_POWERS |= {"b": 9, "bn": 9, "billion": 9}
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' _]*\d)?\.?)(?P<exponent>e[+-]?\d{1,3})?"
    rf" ?(?P<suffix>{'|'.join(_POWERS)}) ?(?P<after>{_CURRENCY})?",
    re.IGNORECASE | re.ASCII,
)


class Typed(NamedTuple):
    """What a text could mean. The first value is the likelier."""

    values: tuple[float, ...]
    is_percent: bool
    currency: str


class NumberAsTyped(float):
    """A number that remembers how it was typed, in case that was meant otherwise."""

    text: str


def read_typed(text: str) -> Typed | None:
    """None if it is no number. It has two values if its one mark could be either kind."""
    parts = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).strip().replace("−", "-"))
    if parts is None or (parts["sign"] and parts["inner_sign"]):
        return None
    digits, suffix = parts["digits"], parts["suffix"].lower()
    currency = (parts["before"] or parts["after"] or "").upper()
    point, comma = _plain(digits, ".", ","), _plain(digits, ",", ".")
    spellings = [each for each in dict.fromkeys((point, comma)) if each is not None]
    if len(spellings) == 2 and _is_surely_english(digits, currency, suffix):
        spellings.pop()
    sign, power = parts["sign"] + parts["inner_sign"], _POWERS[suffix]
    # In decimal, so that 7% is exactly 0.07.
    values = (Decimal(sign + each + (parts["exponent"] or "")).scaleb(power) for each in spellings)
    return Typed(tuple(map(float, values)), suffix == "%", currency) if spellings else None


def _plain(digits: str, decimal: str, thousands: str) -> str | None:
    """The digits with a point for this decimal mark, or None if they do not fit these marks."""
    # Groups of two before the last are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}([{thousands}' ])(?:(?:\d{{3}}\1)*|(?:\d\d\1)+)\d{{3}}"
    if not re.fullmatch(rf"(?:{grouped}|\d+(?:_\d+)*|)(?:[{decimal}]\d*)?", digits):
        return None
    return re.sub(f"[{thousands}' _]", "", digits).replace(decimal, ".")


def _is_surely_english(digits: str, currency: str, suffix: str) -> bool:
    """For one mark before three digits: is a point a decimal point, and a comma for thousands?"""
    if "," in digits:  # nobody writes a whole number with three decimals
        return digits.endswith(",000") or (currency in ("£", "$", "₹", "GBP", "USD") and not suffix)
    return bool(suffix) or not currency


def typing_warning(name: str, number: NumberAsTyped, currency: str | None) -> str | None:
    """A warning if the text has another currency than the plan, or may have meant thousands."""
    typed = read_typed(number.text)
    assert typed is not None
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", number.text):
        return (
            f"{name}={number.text} was read as {number:.10g}. If the point marks thousands, "
            f"write {name}={number.text.replace('.', '')}."
        )
    shown = (currency or "").upper()
    codes = {CURRENCIES.get(each, each) for each in (typed.currency, shown)}
    if typed.currency and shown and len(codes) > 1:
        return f"{name}={number.text} was not converted: it counts as {number:,.10g} in {currency}."
    return None
