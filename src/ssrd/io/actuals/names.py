"""Which region a name in the actuals stands for."""

import difflib
import re
from collections.abc import Iterable

from ssrd.errors import InputError
from ssrd.io.messages import Messages, quoted
from ssrd.io.tables.zones import UNKNOWN, keys_of, row_of, unknown_region
from ssrd.io.wording.words import fold
from ssrd.model.city import City
from ssrd.settings import Settings

NEW = "new"
NEAR = 0.8  # by difflib's measure; one slip in five letters reaches it
MOST_ASKED, MOST_COMPARED = 6, 20


class ActualNames:
    """With the user's answers in `review.names`."""

    def __init__(self, city: City, settings: Settings) -> None:
        self._city, self._keys, self._given = city, keys_of(city), settings.review.names
        self._meant: dict[str, str] = {}
        for clause in filter(str.strip, (self._given or "").split(";")):
            label, _, meant = (part.strip() for part in clause.rpartition(":"))
            if not label:
                raise InputError(f'review.names takes "name:region; name:new", not {clause!r}.')
            if meant != NEW and row_of(meant, self._keys) == UNKNOWN:
                raise InputError(f"review.names: {unknown_region(meant, city.names)}")
            self._meant[label] = meant

    def corrected(self, label: str) -> str:
        return label if self._meant.get(label, NEW) == NEW else self._meant[label]

    def row(self, label: str) -> int:
        return row_of(self.corrected(label), self._keys)

    def ask_about_slips(self, strangers: Iterable[str], messages: Messages) -> None:
        """Of these names, which are no region's, any that nearly is."""
        known, slips = {fold(name): name for name in self._city.names}, {}
        for label in [each for each in strangers if each not in self._meant][:MOST_COMPARED]:
            close = difflib.get_close_matches(fold(label), known, n=1, cutoff=NEAR)
            if close and _stem(close[0]) != _stem(fold(label)):
                slips[label] = known[close[0]]
            if len(slips) == MOST_ASKED:
                break
        if not slips:
            return
        asked = " ".join(f"Is {quoted(a)} a slip for {quoted(b)}?" for a, b in slips.items())
        answers = ([f"{a}:{b}" for a, b in slips.items()], [f"{label}:{NEW}" for label in slips])
        same, new = ("; ".join(filter(None, (self._given, *each))) for each in answers)
        messages.ask(
            f"{asked} Say so with review.names, as `{same}`; or, for another place, as `{new}`.",
            "review.names",
            (same, new),
        )


def _stem(folded: str) -> str:
    """`store 12` and `store 13` are no slips for each other, and nor are `site g` and `site h`."""
    return re.sub(r" ?\d+| \w$", "", folded)
